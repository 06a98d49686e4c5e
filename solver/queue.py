"""The Celery app, and how workers learn that jobs are waiting.

The jobs wait in the database. A message is only a call to look there, so it may be lost or
repeated, a run of any width needs only a few, and a cancelled run leaves nothing in the way.
"""

import logging
import threading
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from typing import Any

from celery import Celery
from django.conf import settings
from django.db import transaction
from kombu.transport import TRANSPORT_ALIASES

from solver.kinds import CHECKS, QUEUES, TASKS
from solver.models import Job
from storage.outage import Outage

WORK_TASK = "takerate.work"
MOST_MESSAGES = 16  # in a queue; the sweeper calls more workers once these are taken

TRANSPORT_ALIASES["database"] = "solver.broker:Transport"

app = Celery("takerate", include=["solver.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
app.add_defaults(
    lambda: {
        "task_queues": {name: {"exchange": name, "routing_key": name} for name in QUEUES},
        "task_default_queue": CHECKS,
        "task_ignore_result": True,
        "task_publish_retry": False,  # the sweeper sends again
        "broker_connection_max_retries": None,
        "broker_connection_retry_on_startup": True,
        "broker_channel_error_retry": True,  # RabbitMQ closes the channel of a long job
        "worker_cancel_long_running_tasks_on_connection_loss": False,
        "worker_enable_remote_control": False,  # not every broker can broadcast
        "worker_hijack_root_logger": False,
        "worker_redirect_stdouts": False,
        **settings.BROKER,
    }
)

_outage = Outage(logging.getLogger(__name__), "The broker")


def enqueue(jobs: Sequence[Job]) -> None:
    """Store new jobs, and announce them once they are committed."""
    announce(Job.objects.bulk_create(jobs))


def announce(jobs: Sequence[Job]) -> None:
    call_workers(Counter(TASKS[job.task].queue for job in jobs))


def call_workers(waiting: Mapping[str, int]) -> None:
    """After the commit, see that each queue has a message for each of so many jobs."""
    if waiting:
        transaction.on_commit(lambda: _send_in_time(waiting), robust=True)


def _send_in_time(waiting: Mapping[str, int]) -> None:
    """A client may retry, and wait again as it closes. The caller waits for one time-out only."""
    if app.conf.broker_url.startswith("database:"):
        _send(waiting, transaction.atomic)
    elif not _outage.is_fresh:
        sender = threading.Thread(target=_try_to_send, args=[waiting], daemon=True)
        sender.start()
        sender.join(settings.SERVICE_TIMEOUT)
        if sender.is_alive():
            _outage.note(TimeoutError(f"it was silent for {settings.SERVICE_TIMEOUT:g} s."))


def _try_to_send(waiting: Mapping[str, int]) -> None:
    try:
        _send(waiting)
    except Exception as error:  # each broker's client has errors of its own
        _outage.note(error)
    else:
        _outage.end()


def _send(waiting: Mapping[str, int], together: Callable[[], Any] = nullcontext) -> None:
    # A fresh connection, since a pooled one may have outlived its broker.
    with app.connection_for_write() as connection:
        for name, jobs in waiting.items():
            queue = app.amqp.queues[name](connection.default_channel)
            lacking = min(jobs, MOST_MESSAGES) - queue.queue_declare().message_count
            with together():
                for _ in range(lacking):
                    app.send_task(WORK_TASK, queue=name, connection=connection, ignore_result=True)
