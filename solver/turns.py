"""Whose job is next. Users take turns, and so do the runs of each user.

The next job goes to whoever has the fewest workers now. Among those it goes to the earliest
`Run.turn_at`: after a job of d seconds, a run stands back for d seconds, as in virtual-clock
scheduling. So runs share the workers' time evenly, whether their jobs are long or short.
"""

from collections import Counter
from collections.abc import Collection
from datetime import timedelta

from django.utils import timezone

from solver.kinds import CHECKS, TASKS
from solver.models import Job, Run, Status
from solver.models.run import ACTIVE

_NOTICE = timedelta(seconds=0.5)  # in this time, an idle worker would have taken a new run


def next_job(queues: Collection[str]) -> int | None:
    """The id of the job that a worker on these queues should claim."""
    tasks = [name for name, task in TASKS.items() if task.queue in queues]
    active = Run.objects.filter(status__in=ACTIVE, kind__in={TASKS[name].kind for name in tasks})
    runs = list(active.only("created_by", "turn_at", "status"))
    if not runs:
        return None
    running = Job.objects.filter(status=Status.RUNNING).order_by()
    on_run = Counter(running.values_list("run", flat=True))
    turn = {run.pk: run.turn_at.timestamp() if run.turn_at else 0.0 for run in runs}
    of_user: dict[int | None, tuple[int, float]] = {}
    for run in runs:
        workers, latest = of_user.get(run.created_by_id, (0, 0.0))
        of_user[run.created_by_id] = workers + on_run[run.pk], max(latest, turn[run.pk])
    runs.sort(key=lambda run: (of_user[run.created_by_id], on_run[run.pk], turn[run.pk], run.pk))
    if is_reserved(queues):
        runs.sort(key=lambda run: run.status != Status.QUEUED)
    for run in runs:
        waiting = Job.objects.filter(run=run.pk, status=Status.QUEUED, task__in=tasks)
        if found := waiting.values_list("pk", flat=True).first():
            return found
    return None


def is_reserved(queues: Collection[str]) -> bool:
    """The worker that is kept for checks serves new runs first, and makes room for them."""
    return set(queues) == {CHECKS}


def newcomer_waits() -> bool:
    """Whether a check or a question has found every worker busy."""
    kinds = {task.kind for task in TASKS.values() if task.queue == CHECKS}
    since = timezone.now() - _NOTICE
    return Run.objects.filter(status=Status.QUEUED, kind__in=kinds, created_at__lt=since).exists()
