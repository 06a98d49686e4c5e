"""Checking a slice, and explaining it afterwards."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from solver import engine
from solver.engine import (
    CheckResult,
    InputError,
    LimitReachedError,
    LockConflictError,
    Mix,
    Settings,
    Step,
)
from solver.engine.model.within import as_rows, measures_of
from solver.engine.oracles.selection import encode, open_oracle
from solver.engine.results import EXACT, SETTLED, Verdict
from solver.engine.settings import Clock, ShouldStop

from .limits import within
from .problem import SliceProblem
from .results import CheckedSlice

MOST_CONFLICTS = 10
EXPLANATION_SECONDS = 60.0  # a verdict should not wait for ever on its reasons
_SHARE_FOR_CONFLICTS = 0.7
_SHARE_FOR_CHECK = 0.6
FIRST_CHECK_SECONDS = 40.0  # so that the first bounds come within a minute
LONG_RECHECK_SECONDS = 60.0
_WORTH_A_PAUSE = 160.0  # a check with this long leaves time for a long recheck


def prepare_rules(problem: SliceProblem, settings: Settings, clock: Clock) -> None:
    """Compile into the cache, for processes that would each do so. The check reports any error."""
    with suppress(InputError, LimitReachedError):
        features = encode(problem.rules, measures_of(as_rows(problem.lines)))
        open_oracle(features.encoding, settings, clock)


def check_slice(
    problem: SliceProblem,
    settings: Settings,
    seconds: float,
    should_stop: ShouldStop,
    *,
    earlier: CheckResult | None = None,
    warm_start: Mix | None = None,
    on_step: Callable[[Step], None] | None = None,
    on_verdict: Callable[[Verdict], None] | None = None,
) -> CheckedSlice:
    """The verdict and the repair. It goes on from an `earlier` result, and is no worse."""
    if seconds <= 0 or should_stop():
        return CheckedSlice(problem.given, earlier or _undecided(settings))
    try:
        result = engine.check_forecast(
            problem.rules,
            problem.lines,
            within(settings, seconds),
            on_step=on_step,
            should_stop=should_stop,
            warm_start=earlier.mix if earlier else warm_start,
            on_verdict=on_verdict,
        )
    except InputError as error:
        locks = isinstance(error, LockConflictError)
        return CheckedSlice(problem.given, None, error=str(error), locks_conflict=locks)
    if earlier:
        best = min(result, earlier, key=_how_open)
        result = replace(best, seconds=result.seconds + earlier.seconds)
    return CheckedSlice(problem.given, result)


def check_before_ranges(
    problem: SliceProblem,
    settings: Settings,
    seconds: float,
    should_stop: ShouldStop,
    **options: Any,
) -> CheckedSlice:
    """Exact whatever the gap asked for, since a loose repair would shift every range."""
    exact = replace(settings, space="hull", gap=min(settings.gap, EXACT))
    return check_slice(problem, exact, seconds, should_stop, **options)


def first_check(
    problem: SliceProblem,
    settings: Settings,
    seconds: float,
    should_stop: ShouldStop,
    *,
    on_step: Callable[[Step], None],
    **options: Any,
) -> CheckedSlice:
    """The check that starts a ranges job. A slow one pauses for the outer bounds of every row.

    It pauses only after a step, since rules that are half compiled would be lost.
    """
    clock, has_stepped = Clock(), False

    def note(step: Step) -> None:
        nonlocal has_stepped
        has_stepped = True
        on_step(step)

    def pause_or_stop() -> bool:
        return should_stop() or (has_stepped and clock.elapsed >= FIRST_CHECK_SECONDS)

    stop = pause_or_stop if seconds >= _WORTH_A_PAUSE else should_stop
    return check_before_ranges(problem, settings, seconds, stop, on_step=note, **options)


def replaces(later: CheckResult, earlier: CheckResult, seconds: float) -> bool:
    """Whether a recheck that had these seconds is worth starting the slice's rows again for."""
    if later.basis in SETTLED:
        return True
    if later.basis == "undecided" or seconds < LONG_RECHECK_SECONDS:
        return False
    return earlier.basis == "undecided" or _gap(later) <= _gap(earlier) / 2


def seconds_for_check(seconds: float, slices: int = 1, processes: int = 1) -> float:
    """What the check before ranges may use, of the seconds that so many slices have in all."""
    return _SHARE_FOR_CHECK * seconds / math.ceil(slices / processes)


def needs_explanation(checked: CheckedSlice) -> bool:
    return checked.locks_conflict or checked.verdict == "inconsistent"


def explain(
    problem: SliceProblem,
    checked: CheckedSlice,
    settings: Settings,
    seconds: float,
    should_stop: ShouldStop,
    conflicts: int = MOST_CONFLICTS,
) -> Iterator[CheckedSlice]:
    """The slice with its conflicts, then with its cost too. A limit leaves either out."""
    clock = Clock(min(seconds, EXPLANATION_SECONDS), should_stop)

    def question(share: float) -> tuple[Any, Any, Settings]:
        clock.raise_if_expired()
        return problem.rules, problem.lines, within(settings, share * clock.remaining)

    with suppress(LimitReachedError):
        if checked.locks_conflict:
            found = engine.find_lock_conflicts(*question(1), should_stop=should_stop)
        else:
            asked = question(_SHARE_FOR_CONFLICTS)
            found = engine.find_conflicts(*asked, limit=conflicts, should_stop=should_stop)
        yield (checked := replace(checked, conflicts=found))
    if not checked.locks_conflict:
        with suppress(LimitReachedError):
            cost = engine.cost_as_bought(*question(1), should_stop=should_stop)
            yield replace(checked, shortfall=cost)


def _undecided(settings: Settings) -> CheckResult:
    return CheckResult(
        "undecided", None, 0.0, 1.0, (), None, False, settings.oracle, settings.space, 0, 0.0
    )


def _how_open(result: CheckResult) -> tuple[bool, bool, float]:
    return result.verdict == "undecided", result.basis not in SETTLED, _gap(result)


def _gap(result: CheckResult) -> float:
    return math.inf if result.distance is None else result.distance - result.lower_bound
