"""The passes of a ranges run, as jobs. `solver.jobs.passes` decides them."""

from collections.abc import Container
from typing import cast

from django.db.models import F
from django.db.models.functions import Greatest
from django.utils import timezone

from solver import jobs
from solver.engine.results import SETTLED
from solver.jobs.passes import Plan, Stage
from solver.models import Job, Run, Status
from solver.models.run import ACTIVE
from solver.queue import enqueue

_TASK_OF_STAGE = {"bounds": "chunk", "recheck": "recheck"}


def seconds_left(run: Run) -> float:
    assert run.deadline is not None
    return max(0.0, (run.deadline - timezone.now()).total_seconds())


def workers_seen(run: Run) -> int:
    """No list of workers is kept, so count those that had the latest jobs of the run."""
    claimed = run.jobs.exclude(worker="").order_by("-heartbeat_at")
    return max(1, len(set(claimed.values_list("worker", flat=True)[:32])))


def pass_of(job: Job) -> jobs.Pass:
    return jobs.Pass(cast(Stage, job.stage), job.allowance)


def queue_first_pass(run: Run, slice_id: int, parts: int, done: Container[int] = ()) -> None:
    sizes = parts, run.rows_per_slice - parts, run.slices.count()
    turn, chunks = jobs.first_pass([slice_id], *sizes, seconds_left(run), workers_seen(run))
    left = [
        each._replace(positions=[p for p in each.positions if p not in done]) for each in chunks
    ]
    _queue(run, (turn, [each for each in left if each.positions]))


def queue_next_pass(run: Run) -> None:
    """Only after the last job of a pass."""
    if run.jobs.filter(status__in=ACTIVE).exists():
        return
    if (last := run.jobs.exclude(stage__in=("", "recheck")).last()) is None:
        return
    waiting = run.rows.exclude(closed=True, estimated=True).annotate(
        gap=Greatest(F("min") - F("min_bound"), F("max_bound") - F("max"))
    )
    rows = waiting.values_list("slice_id", "position", "is_group", "gap", "closed", "estimated")
    unsettled = run.slices.filter(status=Status.DONE).exclude(basis__in=SETTLED)
    plan = jobs.next_pass(
        pass_of(last),
        [jobs.RowState(*row) for row in rows],
        list(unsettled.exclude(jobs__task="recheck").values_list("pk", flat=True)),
        seconds_left(run),
        workers_seen(run),
    )
    if plan:
        _queue(run, plan)


def _queue(run: Run, plan: Plan) -> None:
    turn, chunks = plan
    task = _TASK_OF_STAGE.get(turn.stage, "tighten")
    shared = {"run": run, "task": task, "stage": turn.stage, "allowance": turn.allowance}
    enqueue([Job(slice_id=each.slice, positions=each.positions, **shared) for each in chunks])
