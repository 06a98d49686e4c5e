"""A slice's forecast against the orders that came."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from solver import engine
from solver.engine import CheckResult, ForecastLine, Orders, Part, PartRange, Settings
from solver.engine.results import EXACT, Basis
from solver.engine.settings import Clock, Effort, ShouldStop

from .faults import dispensable
from .limits import as_limit, within
from .orders import cars_on
from .problem import SliceProblem
from .ranger import open_solver

SHARE_TO_HOLD = 0.9
_EFFORTS: tuple[Effort, ...] = ("bounds", "mixes", "exact")
_STEPS = 100  # of the forecast error, up to 100%


@dataclass(frozen=True)
class ReviewedLine:
    label: str
    low: float
    high: float
    actual: float | None


@dataclass(frozen=True)
class ReviewedPart:
    range: PartRange
    actual: float  # units per car
    held: bool | None
    estimate: float | None = None
    unit: str = ""


@dataclass(frozen=True)
class ReviewedSlice:
    market: str | None
    period: str | None
    orders: int
    basis: Basis
    lines: tuple[ReviewedLine, ...]
    parts: tuple[ReviewedPart, ...]
    uncovered_parts: int
    # The least forecast error at which nine parts in ten hold lies between these two.
    error_needed_bound: float | None
    error_needed: float | None
    assumptions: tuple[str, ...]

    @property
    def finished(self) -> bool:
        decided = all(each.held is not None and each.range.finished for each in self.parts)
        return decided and self.error_needed == self.error_needed_bound


def review_slice(
    problem: SliceProblem,
    check: CheckResult,
    orders: Orders,
    settings: Settings,
    seconds: float,
    should_stop: ShouldStop,
) -> ReviewedSlice:
    """Raises `LimitReachedError` if the check has no verdict."""
    clock, total = Clock(seconds, should_stop), orders.total
    solver = None if check.basis == "undecided" else open_solver(problem, check, settings, seconds)
    if solver is None:
        raise engine.LimitReachedError("The limit came before the check had a verdict.")
    lines = tuple(
        ReviewedLine(line.label, *line.interval, count / of if of else None)
        for line, (count, of) in zip(problem.lines, cars_on(orders, problem.lines), strict=True)
    )
    needs = zip(problem.parts, orders.explode(problem.parts), strict=True)
    covered = [(part, units / total) for part, units in needs if units is not None]
    estimator = None
    with dispensable("The estimate"):
        third = clock.within(clock.remaining / 3)
        estimator = engine.fit_estimator(solver, history=problem.history, should_stop=third.expired)
    parts, half = [], clock.within(clock.remaining / 2)
    for done, (part, actual) in enumerate(covered):
        limit = as_limit(half.remaining / (len(covered) - done))
        found = solver.solve(part, time_limit=limit, should_stop=should_stop)
        estimate = estimator.estimate(part, found) if estimator else None
        bare = replace(found, min_steps=(), max_steps=())
        parts.append(ReviewedPart(bare, actual, _holds(found, actual), estimate, part.unit))
    search = _ErrorSearch(problem, solver.lines, check, settings, covered)
    return ReviewedSlice(
        problem.given.market,
        problem.given.period,
        total,
        check.basis,
        lines,
        tuple(parts),
        len(problem.bom) - len(parts),
        *search.bounds([each.held for each in parts], clock),
        problem.all_assumptions,
    )


def _holds(found: PartRange, actual: float) -> bool | None:
    if not found.min_bound - EXACT <= actual <= found.max_bound + EXACT:
        return False
    return True if found.exact or found.min - EXACT <= actual <= found.max + EXACT else None


class _ErrorSearch:
    """Bisection. A range only widens with the error, so each answer settles many other steps."""

    def __init__(
        self,
        problem: SliceProblem,
        lines: Sequence[ForecastLine],
        check: CheckResult,
        settings: Settings,
        covered: Sequence[tuple[Part, float]],
    ) -> None:
        self._rules, self._lines, self._check = problem.rules, lines, check
        self._settings, self._covered = replace(settings, space="hull"), covered
        self._held_from = [math.inf] * len(covered)
        self._missed_to = [-1] * len(covered)
        self._needed = math.ceil(SHARE_TO_HOLD * len(covered) - 1e-9)

    def bounds(
        self, held: Sequence[bool | None], clock: Clock
    ) -> tuple[float | None, float | None]:
        """No error below the first is enough, and the second is. None stands for over 100%."""
        for at, outcome in enumerate(held):
            self._note(at, 0, outcome)
        low = 1
        while low < (high := min(self._enough(), _STEPS + 1)) and not clock.expired():
            step = max(low, self._least(), (low + high) // 2)
            if step >= high:
                break
            with suppress(engine.LimitReachedError):
                self._try(step, clock.within(clock.remaining / (high - low).bit_length()))
            low = low if self._enough() <= step else step + 1
        least, enough = (
            x / _STEPS if x <= _STEPS else None for x in (self._least(), self._enough())
        )
        return least, enough

    def _enough(self) -> int:
        return int(min(sorted([0, *self._held_from])[self._needed], _STEPS + 1))

    def _least(self) -> int:
        return sorted([-1, *self._missed_to])[self._needed] + 1

    def _note(self, at: int, step: int, held: bool | None) -> None:
        if held:
            self._held_from[at] = step
        elif held is not None:
            self._missed_to[at] = step

    def _try(self, step: int, clock: Clock) -> None:
        lines = [line.give_or_take(step / _STEPS) for line in self._lines]
        check = engine.check_forecast(
            self._rules,
            lines,
            within(self._settings, clock.remaining),
            warm_start=self._check.mix,
            should_stop=clock.expired,
        )
        solver = engine.RangeSolver(self._rules, lines, check, within(self._settings, math.inf))
        for effort in _EFFORTS if check.basis != "undecided" else ():
            places = range(len(self._covered))
            waiting = [at for at in places if self._missed_to[at] < step < self._held_from[at]]
            for done, at in enumerate(waiting):
                if self._enough() <= step or self._least() > step or clock.expired():
                    return
                part, actual = self._covered[at]
                limit = as_limit(clock.remaining / (len(waiting) - done))
                found = solver.solve(
                    part, effort=effort, time_limit=limit, should_stop=clock.expired
                )
                self._note(at, step, _holds(found, actual))
