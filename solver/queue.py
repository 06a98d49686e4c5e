"""The Celery app, and how jobs are put on its queues."""

import logging
from collections.abc import Sequence

from celery import Celery
from django.db import transaction
from kombu.exceptions import OperationalError
from kombu.transport import TRANSPORT_ALIASES

from solver.kinds import CHECKS, QUEUES, TASKS
from solver.models import Job

logger = logging.getLogger(__name__)

WORK_TASK = "takerate.work"

TRANSPORT_ALIASES["database"] = "solver.broker:Transport"

app = Celery("takerate", include=["solver.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
app.add_defaults(
    {
        "task_queues": {name: {"exchange": name, "routing_key": name} for name in QUEUES},
        "task_default_queue": CHECKS,
        "task_ignore_result": True,
        "task_publish_retry": False,  # the sweeper sends again, so no page waits for the broker
        "broker_connection_max_retries": None,
        "broker_connection_retry_on_startup": True,
        "broker_transport_options": {
            "queue_order_strategy": "sorted",
            "socket_connect_timeout": 2,
            "max_retries": 0,
        },
        "worker_prefetch_multiplier": 1,
        "worker_enable_remote_control": False,  # not every broker can broadcast
        "worker_hijack_root_logger": False,
        "worker_redirect_stdouts": False,
    }
)


def enqueue(jobs: Sequence[Job]) -> None:
    """Store new jobs, and announce them once they are committed."""
    announce(Job.objects.bulk_create(jobs))


def announce(jobs: Sequence[Job]) -> None:
    if jobs:
        transaction.on_commit(lambda: _send(jobs), robust=True)


def waiting_messages(queue: str) -> int:
    with app.connection_for_write() as connection:
        return app.amqp.queues[queue](connection.default_channel).queue_declare().message_count


def _send(jobs: Sequence[Job]) -> None:
    try:
        # A fresh connection, since a pooled one may have outlived its broker.
        with app.connection_for_write() as connection:
            for job in jobs:
                queue = TASKS[job.task].queue
                app.send_task(
                    WORK_TASK, [job.pk], queue=queue, connection=connection, ignore_result=True
                )
    except OperationalError as error:
        logger.warning("The broker does not answer, so the work will be sent later: %s", error)
