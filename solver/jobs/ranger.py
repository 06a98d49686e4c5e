"""Taking the rows of one slice through a pass."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from time import monotonic

from solver import engine
from solver.engine import CheckResult, LimitReachedError, Part, PartRange, Settings
from solver.engine.model.booked import Booked
from solver.engine.orders.booking import with_error
from solver.engine.results import SETTLED
from solver.engine.settings import Clock, Effort, ShouldStop

from .booked import whole_evidence
from .faults import Failure, dispensable, failure_of
from .limits import as_limit, within
from .passes import Pass
from .problem import SliceProblem
from .results import Drivers, PartResult, quantity_bounds

_EFFORTS: dict[str, Effort] = {"bounds": "bounds", "mixes": "mixes", "exact": "exact"}
_RANGERS_KEPT = 2
_QUICK_FIT = 5.0  # seconds that estimates may hold up the outer bounds of other rows
_SECONDS_FOR_DRIVERS = 10.0
_MOST_DRIVERS = 5


def open_solver(
    problem: SliceProblem, check: CheckResult, settings: Settings, seconds: float
) -> engine.RangeSolver | None:
    """None if the check is undecided and time runs out. A decided one has opened the rules."""
    booked = problem.given.booked
    options = {"widen": partial(with_error, booked)} if booked else {}
    if check.basis != "undecided":
        unlimited = replace(settings, space="hull", time_limit=None)
        return engine.RangeSolver(problem.rules, problem.lines, check, unlimited, **options)
    if seconds > 0:
        with suppress(LimitReachedError):
            limited = within(replace(settings, space="hull"), seconds)
            return engine.RangeSolver(problem.rules, problem.lines, check, limited, **options)
    return None


def without_error(
    solver: engine.RangeSolver, problem: SliceProblem, check: CheckResult, seconds: float
) -> engine.RangeSolver:
    """For the forecast taken as exact, which estimates and suggestions are about."""
    settings = solver.problem.settings
    exact = settings.error and open_solver(problem, check, replace(settings, error=0.0), seconds)
    return exact or solver


class Ranger:
    """A slice's solver and estimator, which take seconds to build and are kept between chunks."""

    def __init__(
        self,
        problem: SliceProblem,
        check: CheckResult,
        settings: Settings,
        seconds: float,
        *,
        estimate: bool = True,
        practice: bool = False,
    ) -> None:
        self._problem, self._gap, self._practice = problem, settings.gap, practice
        self._solver: engine.RangeSolver | None = None
        self._exact: engine.RangeSolver | None = None  # the same, unless there is an error
        self._failure: Failure | None = None
        try:
            self._solver = open_solver(problem, check, settings, seconds)
            self._exact = self._solver and without_error(self._solver, problem, check, seconds)
        except Exception as error:
            self._failure = failure_of(error, "A slice")
        self._estimator: engine.Estimator | None = None
        self._fitted = not estimate
        self._fit_cut_in: set[str] = set()  # stages
        self._easy = True  # every row so far has closed in its first pass

    def advance(
        self,
        position: int,
        earlier: PartResult | None,
        turn: Pass,
        seconds: float,
        should_stop: ShouldStop,
    ) -> PartResult | Failure:
        """The row after this pass. Whatever happens, it keeps its `earlier` bounds."""
        clock = Clock(seconds, should_stop)
        if earlier and clock.expired():
            return earlier
        if self._failure:
            return _kept(earlier, self._failure)
        name = f"row {position + 1}"
        try:
            part = self._problem.solved(position)
            name = part.name
            if self._solver is None or self._exact is None:
                return earlier or PartResult(quantity_bounds(part), estimated=True, closed=True)
            result = earlier
            if effort := _EFFORTS.get(turn.stage):
                allowance = min(turn.allowance, seconds)
                result = self._advanced(part, earlier, effort, allowance, should_stop)
        except Exception as error:
            return _kept(earlier, failure_of(error, f"The range of {name}"))
        assert result is not None
        self._easy &= result.closed
        if not result.estimated and not clock.expired() and (not effort or self._easy):
            clock = clock.within(min(seconds / 3, _QUICK_FIT) if effort else turn.allowance)
            self._fit(self._exact, turn.stage, clock)
            result = self._estimated(self._exact, position, part, result, clock)
        if part.watched and result.range.finished and result.drivers is None:
            with dispensable(f"The drivers of {part.name}"):
                left = Clock(min(seconds, _SECONDS_FOR_DRIVERS), should_stop)
                drivers = _drivers(self._solver, part, left, self._problem.given.booked)
                result = replace(result, drivers=drivers)
        return result

    def _advanced(
        self,
        part: Part,
        earlier: PartResult | None,
        effort: Effort,
        allowance: float,
        should_stop: ShouldStop,
    ) -> PartResult:
        """With a forecast error, the range without it goes first, in up to half of the time."""
        assert self._solver
        assert self._exact
        if self._exact is self._solver:
            return self._solve(self._solver, part, earlier, effort, allowance, should_stop)
        clock = Clock(allowance)
        before = PartResult(earlier.without_error) if earlier and earlier.without_error else None
        narrow = self._solve(self._exact, part, before, effort, allowance / 2, should_stop)
        wide = self._solve(self._solver, part, earlier, effort, clock.remaining, should_stop)
        found = replace(narrow.range, min_steps=(), max_steps=())
        return replace(wide, without_error=found, closed=wide.closed and narrow.closed)

    def _solve(
        self,
        solver: engine.RangeSolver,
        part: Part,
        earlier: PartResult | None,
        effort: Effort,
        allowance: float,
        should_stop: ShouldStop,
    ) -> PartResult:
        if earlier and (effort == "bounds" or earlier.range.basis != solver.basis):
            earlier = None  # it is from before a recheck
        started = monotonic()
        found = solver.solve(
            part,
            effort=effort,
            earlier=earlier.range if earlier else None,
            time_limit=as_limit(allowance),
            should_stop=should_stop,
        )
        gave_up = effort == "exact" and monotonic() - started < allowance / 2
        met = found.finished or found.gap <= self._gap
        found = replace(found, finished=met and found.basis in SETTLED)
        closed = met or (gave_up and not should_stop())
        if earlier is None:
            return PartResult(found, closed=closed)
        estimate = _inside(earlier.estimate, found)
        return replace(earlier, range=found, estimate=estimate, closed=closed)

    def _fit(self, solver: engine.RangeSolver, stage: str, clock: Clock) -> None:
        if self._fitted or stage in self._fit_cut_in:
            return
        # A fit on the side of another pass is tried again later, so it need not make do.
        limit = None if stage in _EFFORTS else as_limit(clock.remaining)
        with dispensable("The estimate"):
            self._estimator = engine.fit_estimator(
                solver, history=self._problem.history, time_limit=limit, should_stop=clock.expired
            )
        self._fitted = self._estimator is not None or not clock.expired()
        if not self._fitted:
            self._fit_cut_in.add(stage)

    def _estimated(
        self,
        solver: engine.RangeSolver,
        position: int,
        part: Part,
        result: PartResult,
        clock: Clock,
    ) -> PartResult:
        if not self._fitted:
            return result
        if self._estimator:
            with dispensable(f"The estimate of {part.name}"):
                estimate = self._estimator.estimate(part, result.without_error or result.range)
                result = replace(result, estimate=estimate, estimate_method=self._estimator.method)
        if self._practice and position < len(self._problem.bom):
            with dispensable(f"Today's practice for {part.name}"):
                practice = engine.current_practice(solver, part, should_stop=clock.expired)
                result = replace(result, practice=practice)
            if result.practice is None and clock.expired():
                return result
        return replace(result, estimated=True)


class Rangers:
    """The latest rangers of one process."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, Ranger] = {}

    def __contains__(self, key: Hashable) -> bool:
        return key in self._kept

    def get(self, key: Hashable, build: Callable[[], Ranger]) -> Ranger:
        ranger = self._kept.pop(key, None)
        if ranger is None:
            while len(self._kept) >= _RANGERS_KEPT:
                del self._kept[next(iter(self._kept))]
            ranger = build()
        self._kept[key] = ranger
        return ranger


def _drivers(
    solver: engine.RangeSolver, part: Part, clock: Clock, booked: Booked | None
) -> Drivers | None:
    found = solver.solve(part, evidence=True, time_limit=clock.remaining, should_stop=clock.expired)
    found = whole_evidence(found, booked)
    if clock.expired() or not (found.min_evidence and found.max_evidence):
        return None
    return Drivers(
        *(end.drivers[:_MOST_DRIVERS] for end in (found.min_evidence, found.max_evidence))
    )


def _kept(earlier: PartResult | None, failure: Failure) -> PartResult | Failure:
    return replace(earlier, closed=True, estimated=True) if earlier else failure


def _inside(estimate: float | None, found: PartRange) -> float | None:
    low, high = (found.min, found.max) if found.exact else (found.min_bound, found.max_bound)
    return None if estimate is None else min(max(estimate, low), high)
