"""Finds the jobs that a dead worker or a lost message has stranded. Several may sweep at once."""

from collections import deque
from datetime import datetime, timedelta

from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone

from solver.kinds import QUEUES, TASKS
from solver.models import Job, Status
from solver.queue import MOST_MESSAGES, call_workers
from solver.work import work_for

IN_TRANSIT = timedelta(seconds=1)
_LONGEST_BLINK = timedelta(seconds=2)


class Watch:
    """Silence counts only while somebody was there to hear a heartbeat.

    While a laptop sleeps or the database is away, workers cannot show that they live. The sweeper
    cannot look either, so it counts a long gap between two of its looks as a short one.
    """

    def __init__(self) -> None:
        self._gaps: deque[tuple[datetime, timedelta]] = deque()  # when each ended, and its excess
        self._looked: datetime | None = None

    def silent_since(self, now: datetime) -> datetime:
        """A worker whose last heartbeat is older than this is dead."""
        if self._looked and now - self._looked > _LONGEST_BLINK:
            self._gaps.appendleft((now, now - self._looked - _LONGEST_BLINK))
        self._looked = now
        since = now - timedelta(seconds=settings.WORKER_TIMEOUT)
        for ended, unwatched in self._gaps:
            if ended > since:
                since -= unwatched
        while self._gaps and self._gaps[-1][0] <= since:
            self._gaps.pop()
        return since


def sweep(watch: Watch | None = None) -> None:
    running = Job.objects.filter(status=Status.RUNNING)
    anything_runs = running.exists()  # first, since a look counts only if the database answers
    silent_since = (watch or Watch()).silent_since(timezone.now())
    if anything_runs:
        _requeue(running.filter(heartbeat_at__lt=silent_since), lost=True)
    call_workers({queue: count for queue in QUEUES if (count := _left_waiting(queue))})


def release(worker: str, *, lost: bool) -> None:
    """Requeue the job of a worker known to be gone: `lost` if it died, not if it was stopped."""
    _requeue(Job.objects.filter(worker=worker), lost=lost)


def _requeue(jobs: QuerySet[Job], *, lost: bool) -> None:
    for job in jobs.filter(status=Status.RUNNING).select_related("run"):
        work_for(job).requeue(lost=lost)


def _left_waiting(queue: str) -> int:
    tasks = [name for name, task in TASKS.items() if task.queue == queue]
    since = timezone.now() - IN_TRANSIT
    waiting = Job.objects.filter(status=Status.QUEUED, task__in=tasks, sent_at__lt=since)
    return waiting.order_by()[:MOST_MESSAGES].count()
