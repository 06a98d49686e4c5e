"""What one process does with one task: check a slice, explain it, or range a chunk of parts."""

import contextlib
import logging
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from forecasting.reports import CheckedSlice
from parts.reports import PartResult
from solver.engine import (
    CheckResult,
    Estimator,
    ForecastLine,
    InputError,
    LimitReachedError,
    LockConflictError,
    Part,
    ProofError,
    RangeSolver,
    RuleSet,
    Settings,
    Slice,
    Step,
    check_forecast,
    cost_as_bought,
    current_practice,
    find_conflicts,
    find_lock_conflicts,
    fit_estimator,
    merge_sources,
)
from solver.engine.settings import Clock, ShouldStop

# A verdict should not wait for ever on its reasons where the user set no limit.
_LONGEST_EXPLANATION = 30.0


@dataclass(frozen=True)
class CheckTask:
    position: int
    earlier: CheckedSlice
    settings: Settings
    deadline: Clock
    turn: float  # seconds
    conflicts: int = 0


@dataclass(frozen=True)
class RangeTask:
    position: int
    check: CheckResult
    items: Sequence[int]
    deadline: Clock
    turn: float  # seconds for each item


@dataclass
class Work:
    """The problem, as every process holds it."""

    rules: RuleSet
    slices: Sequence[Slice]
    settings: Settings
    groups: Sequence[Part] = ()
    parts: Sequence[Part] = ()
    estimate: bool = False
    practice: bool = False
    on_progress: Callable[[str], None] | None = None
    _ready: dict[int, tuple[RangeSolver, Estimator | None]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # Groups take longest, so they start first.
        self.items = [*self.groups, *self.parts]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"on_progress": None, "_ready": {}}

    def say(self, text: str) -> None:
        if self.on_progress:
            self.on_progress(text)

    def problem(self, position: int) -> tuple[RuleSet, tuple[ForecastLine, ...]]:
        forecast = self.slices[position]
        return self.rules.forcing(forecast.forced, forecast.market), merge_sources(forecast.lines)

    def check(self, task: CheckTask, should_stop: ShouldStop) -> CheckedSlice:
        def show(step: Step) -> None:
            if step.seconds > 0.5:
                self.say(
                    f"Iteration {step.iteration}: distance {step.lower:.6f} to {step.upper:.6f}"
                )

        forecast, earlier = task.earlier.slice, task.earlier.result
        clock = Clock(min(task.turn, task.deadline.remaining), should_stop)
        if clock.expired():
            return CheckedSlice(forecast, earlier or _undecided(task.settings))
        try:
            rules, lines = self.problem(task.position)
            result = check_forecast(
                rules,
                lines,
                within(task.settings, clock),
                on_step=show,
                should_stop=should_stop,
                warm_start=earlier.mix if earlier else None,
            )
        except LockConflictError as error:
            settings = within(task.settings, clock.within(_LONGEST_EXPLANATION))
            failed = CheckedSlice(forecast, None, error=str(error))
            with contextlib.suppress(LimitReachedError):
                reasons = find_lock_conflicts(rules, lines, settings, should_stop=should_stop)
                failed = replace(failed, conflicts=reasons)
            return failed
        except InputError as error:
            return CheckedSlice(forecast, None, error=str(error))
        if earlier:
            best = min(result, earlier, key=_openness)
            result = replace(best, seconds=result.seconds + earlier.seconds)
        return CheckedSlice(forecast, result)

    def explain(self, task: CheckTask, should_stop: ShouldStop) -> CheckedSlice:
        checked = task.earlier
        rules, lines = self.problem(task.position)
        turn = _LONGEST_EXPLANATION if task.turn == math.inf else task.turn
        clock = Clock(min(turn, task.deadline.remaining), should_stop)
        with _dispensable("The search for conflicts"):
            clock.raise_if_expired()
            settings = within(task.settings, clock.within(0.7 * clock.remaining))
            found = find_conflicts(
                rules, lines, settings, limit=task.conflicts, should_stop=should_stop
            )
            checked = replace(checked, conflicts=found)
        with _dispensable("The cost as bought"):
            clock.raise_if_expired()
            cost = cost_as_bought(
                rules, lines, within(task.settings, clock), should_stop=should_stop
            )
            checked = replace(checked, shortfall=cost)
        return checked

    def solve(
        self, task: RangeTask, should_stop: ShouldStop
    ) -> tuple[dict[int, PartResult], float]:
        """The results by item, and the seconds taken. An item with no result is left out."""
        clock = Clock(task.deadline.remaining, should_stop)
        results = {}
        with contextlib.suppress(LimitReachedError):
            solver, estimator = self._solver(task, clock)
            for item in task.items:
                part = self.items[item]
                limit = _limit(min(task.turn, clock.remaining))
                with _dispensable(f"The range of {part.name}"):
                    found = solver.solve(part, time_limit=limit, should_stop=should_stop)
                    results[item] = PartResult(found)
                    if not clock.expired():
                        compared = self.practice and item >= len(self.groups)
                        results[item] = PartResult(
                            found,
                            estimator.estimate(part, found) if estimator else None,
                            current_practice(solver, part) if compared else None,
                        )
        return results, clock.elapsed

    def _solver(self, task: RangeTask, clock: Clock) -> tuple[RangeSolver, Estimator | None]:
        """Tasks come slice by slice, so only the latest solver is kept."""
        if task.position not in self._ready:
            clock.raise_if_expired()
            rules, lines = self.problem(task.position)
            solver = RangeSolver(rules, lines, task.check, replace(self.settings, time_limit=None))
            estimator = None
            if self.estimate:
                with _dispensable("The estimate"):
                    estimator = fit_estimator(solver, should_stop=clock.expired)
            self._ready = {task.position: (solver, estimator)}
        return self._ready[task.position]


def within(settings: Settings, clock: Clock) -> Settings:
    """The settings for one call that must end when the clock does."""
    return replace(settings, time_limit=_limit(clock.remaining))


@contextlib.contextmanager
def _dispensable(what: str) -> Iterator[None]:
    """A limit or a failed proof here must not lose the other results."""
    try:
        yield
    except LimitReachedError:
        pass
    except ProofError as error:
        logging.getLogger(__name__).error("%s is left out. %s", what, error)


def _limit(seconds: float) -> float | None:
    return None if seconds == math.inf else seconds


def _undecided(settings: Settings) -> CheckResult:
    return CheckResult(
        "undecided", None, 0.0, 1.0, (), None, False, settings.oracle, settings.space, 0, 0.0
    )


def _openness(result: CheckResult) -> tuple[bool, float]:
    gap = math.inf if result.distance is None else result.distance - result.lower_bound
    return result.verdict == "undecided", gap
