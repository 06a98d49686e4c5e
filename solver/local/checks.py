"""A check of many slices.

Under a limit, time is shared out evenly at first, so that one hard slice cannot starve the rest.
What is left over goes to those that were cut short.
"""

import math
from collections.abc import Sequence, Sized

from solver.engine.model.forecast import Slice
from solver.engine.model.rules import RuleSet
from solver.engine.settings import Settings, ShouldStop
from solver.jobs import CheckedSlice, needs_explanation
from solver.jobs.results import OVER_A_REPAIR

from .scheduler import Scheduler, scheduling
from .tasks import Progress, Workload

_SHORTEST_TURN = 0.25  # seconds


def check_slices(
    rules: RuleSet,
    slices: Sequence[Slice],
    settings: Settings,
    *,
    conflicts: int = 0,
    compared: bool = False,
    rounded: bool = False,
    jobs: int | None = None,
    should_stop: ShouldStop | None = None,
    on_progress: Progress | None = None,
) -> list[CheckedSlice]:
    """Every slice's verdict and repair; then up to `conflicts` reasons for each that fails.

    `compared` adds the other repairs to a slice's `offers`, and `rounded` rounds each.
    """
    workload = Workload(
        rules, slices, settings, on_progress=on_progress, compared=compared, rounded=rounded
    )
    with scheduling(workload, jobs, should_stop) as run:
        run.prepare_rules(run.seconds_left)
        _check(run)
        if compared or rounded:
            _offer_repairs(run)
        _explain(run, conflicts)
        return run.checked


def _check(run: Scheduler) -> None:
    total = len(run.checked)
    pending = set(range(total))
    for last in (False, False, True):
        turn = math.inf if last else _turn(run, pending)
        for at, outcome in run.each_slice(Workload.check, pending, turn):
            run.checked[at] = outcome
            if outcome.result is None or outcome.result.finished:
                pending.remove(at)
            run.workload.say(f"Checked {total - len(pending)} of {total} slices")
        if not pending or run.seconds_left in (0, math.inf):
            return


def _offer_repairs(run: Scheduler) -> None:
    repaired = [at for at, each in enumerate(run.checked) if each.basis in OVER_A_REPAIR]
    if repaired and run.seconds_left:
        run.workload.say("Finding the other repairs" if run.workload.compared else "Rounding")
        for at, outcome in run.each_slice(Workload.offer_repairs, repaired, _turn(run, repaired)):
            run.checked[at] = outcome


def _explain(run: Scheduler, conflicts: int) -> None:
    failed = [
        at
        for at, each in enumerate(run.checked)
        if needs_explanation(each) and (conflicts or each.locks_conflict)
    ]
    if not failed or not run.seconds_left:
        return
    opening = f"Inconsistent: {len(failed)} of {len(run.checked)}. Finding the conflicts"
    run.workload.say(opening)
    outcomes = run.each_slice(Workload.explain, failed, _turn(run, failed), conflicts)
    for done, (at, outcome) in enumerate(outcomes, 1):
        run.checked[at] = outcome
        run.workload.say(f"{opening}: {done} done")


def _turn(run: Scheduler, pending: Sized) -> float:
    return max(_SHORTEST_TURN, run.seconds_left / math.ceil(len(pending) / run.pool.size))
