"""Finds the jobs that a dead worker or a lost message has stranded. Several may sweep at once."""

from datetime import timedelta

from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone

from solver.kinds import QUEUES, TASKS
from solver.models import Job, Status
from solver.queue import announce, waiting_messages
from solver.work import work_for

IN_TRANSIT = timedelta(seconds=2)
OVERDUE = timedelta(minutes=10)


def sweep() -> None:
    silent_since = timezone.now() - timedelta(seconds=settings.WORKER_TIMEOUT)
    _requeue(Job.objects.filter(heartbeat_at__lt=silent_since), lost=True)
    for queue in QUEUES:
        _send_again(queue)


def release(worker: str, *, lost: bool) -> None:
    """Requeue the job of a worker known to be gone: `lost` if it died, not if it was stopped."""
    _requeue(Job.objects.filter(worker=worker), lost=lost)


def _requeue(jobs: QuerySet[Job], *, lost: bool) -> None:
    for job in jobs.filter(status=Status.RUNNING).select_related("run"):
        work_for(job).requeue(lost=lost)


def _send_again(queue: str) -> None:
    """A job that waits on an empty queue has lost its message. On a busy one, it may have."""
    now = timezone.now()
    tasks = [name for name, task in TASKS.items() if task.queue == queue]
    waiting = Job.objects.filter(status=Status.QUEUED, task__in=tasks, sent_at__lt=now - IN_TRANSIT)
    if not waiting.exists():
        return
    if waiting_messages(queue):
        waiting = waiting.filter(sent_at__lt=now - OVERDUE)
    announce(
        [
            job
            for job in waiting
            if Job.objects.filter(pk=job.pk, sent_at=job.sent_at).update(sent_at=now)
        ]
    )
