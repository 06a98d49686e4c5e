"""Part ranges for one forecast."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..errors import InputError, LimitReachedError
from ..model.bom import ConditionCode, Part
from ..model.forecast import ForecastLine, weighted_by_size
from ..model.formula import TRUE
from ..model.rules import RuleSet
from ..model.within import lines_of_rows, repaired_lines
from ..oracles.selection import oracle_name, with_oracle_of
from ..results import SETTLED, CheckResult, Evidence, PartRange, Step
from ..settings import Clock, Effort, Settings, ShouldStop
from .demand import Demand
from .drivers import plainest_prices, steepest
from .known_rates import KnownRates
from .open_range import OpenRange
from .problem import RangeProblem
from .steps import continued, steps_of
from .strategy import Strategy
from .subconfigurations import SubConfigurations
from .turns import Yields

_SECONDS_FOR_SLOPES = 15.0
GRACE = 2.0  # seconds, over all parts, for outer bounds once time is up
_MOST_REMEMBERED = 20_000
_MOST_RESUMABLE, _MOST_RESUMABLE_BYTES = 200, 100e6

_Codes = frozenset[ConditionCode]


def _widened(lines: Sequence[ForecastLine], error: float) -> tuple[ForecastLine, ...]:
    return tuple(line.give_or_take(error) for line in lines)


class RangeSolver:
    """Build one per forecast and reuse it: its parts share cars, an LP basis and equal codes.

    It ranges over the repair if `check` found the forecast off, else over the forecast as given.
    With an `error` in the settings, each of those rates becomes an interval.
    """

    def __init__(
        self,
        rules: RuleSet,
        lines: Sequence[ForecastLine],
        check: CheckResult,
        settings: Settings = Settings(),  # noqa: B008 (immutable)
        *,
        widen: Callable[[Sequence[ForecastLine], float], tuple[ForecastLine, ...]] = _widened,
    ) -> None:
        if check.space != "hull" or (check.mix and len(check.rates) != len(lines)):
            raise InputError("Part ranges need a check of this forecast in the hull.")
        self.basis = check.basis
        self.repaired = self.basis in ("repair", "unfinished_repair")
        mix = check.mix if self.repaired else check.tolerance_mix or check.mix
        settings = with_oracle_of(check, settings)
        undecided = self.basis == "undecided"
        self.lines = tuple(lines)
        if self.repaired and mix and mix.options == rules.options:
            self.lines = repaired_lines(lines, mix)
        self._widening = np.zeros(len(lines))  # how fast an interval grows as its rate rises
        if settings.error:
            lines = widen(self.lines, settings.error)
            for at, (line, wider) in enumerate(zip(self.lines, lines, strict=True)):
                if len(set(line.interval)) < len(set(wider.interval)):  # it was a point
                    self._widening[at] = settings.error if line.planned < 0.5 else -settings.error
            self.lines = lines
        else:
            # The lines as given show the direction of the repair, and so the face that it is on.
            given = weighted_by_size(lines) if check.repair == "proportional" else lines
            lines = [new if new.within else old for old, new in zip(given, self.lines, strict=True)]
        self.problem = problem = RangeProblem(
            rules, lines, None if undecided else mix, settings, check.prices
        )
        self.oracle = check.oracle if undecided else oracle_name(problem.graph, settings)
        self._nearest = mix if mix and mix.options == rules.options else None
        self._known = KnownRates(problem.features, problem.target, problem.possible)
        self._solved: dict[_Codes, PartRange] = {}
        self._unsolved: dict[_Codes, Strategy] = {}
        self._grace, self._yields = GRACE, Yields()

    @cached_property
    def subconfigurations(self) -> SubConfigurations:
        problem = self.problem
        return SubConfigurations(problem.features, problem.target, problem.formulas)

    def is_fixed(self, part: Part) -> bool:
        """Whether its need is a sum of forecast rates, so that `solve` has nothing to do."""
        return not Demand.of(part, self.problem, self._known).conditions

    def solve(
        self,
        part: Part,
        *,
        evidence: bool = False,
        time_limit: float | None = None,
        should_stop: ShouldStop | None = None,
        effort: Effort = "exact",
        earlier: PartRange | None = None,
    ) -> PartRange:
        """Both bounds hold whenever it stops. `time_limit` overrules the one in the settings.

        `earlier` is what a solver of the same check gave for this part: the result is no worse, and
        continues its steps and seconds.
        """
        part.require_plain()
        settings = self.problem.settings
        clock = Clock(settings.time_limit if time_limit is None else time_limit, should_stop)
        demand = Demand.of(part, self.problem, self._known)
        key, evidence = frozenset(demand.conditions), evidence and self.problem.mix is not None
        found = None if evidence else self._solved.get(key)
        subject = None
        if demand.conditions and found is None:
            started, strategy = time.monotonic(), self._strategy(key, demand, evidence)
            subject = strategy.subject
            if earlier and not evidence:
                _take_over(subject, earlier, demand.fixed)
            self._close(strategy, effort, clock, should_stop)
            found = self._found(subject, started)
            self._keep(key, strategy, found)
        found = _shifted(found or PartRange("", 0.0, 0.0, 0.0, 0.0, True), demand.fixed)
        if evidence:
            low, high = (self._evidence(demand, subject, side, clock) for side in (0, 1))
            found = replace(found, min_evidence=low, max_evidence=high)
        finished = found.finished and self.basis in SETTLED
        found = replace(
            found, part=part.name, finished=finished, seconds=clock.elapsed, basis=self.basis
        )
        return continued(earlier, found) if earlier else found

    def _strategy(self, key: _Codes, demand: Demand, evidence: bool) -> Strategy:
        """Evidence needs the mixes themselves, which a value that was taken over lacks."""
        known = self._unsolved.pop(key, None)
        if known and not (evidence and any(end.is_borrowed for end in known.subject.ends)):
            return known
        return Strategy(OpenRange(self.problem, demand), self.subconfigurations, self._yields)

    def _close(
        self, strategy: Strategy, effort: Effort, clock: Clock, should_stop: ShouldStop | None
    ) -> None:
        strategy.close(effort, clock, should_stop)
        if not strategy.has_outer_bounds and self._grace > 0:
            with suppress(LimitReachedError):
                self.problem.presolved(should_stop)
            extra = Clock(self._grace, should_stop)
            strategy.bound(extra, should_stop)
            self._grace -= extra.elapsed

    def _found(self, subject: OpenRange, started: float) -> PartRange:
        """The range of the open codes alone."""
        low, high = subject.ends
        for end in subject.ends:
            subject.verify(end)
        if self.problem.mix:
            least, most = sorted(end.upper / end.per_unit for end in subject.ends)
            floor, ceiling = (
                min(low.lower / low.per_unit, least),
                max(high.lower / high.per_unit, most),
            )
        else:
            # Bounds that cross show that no mix meets the forecast, and then any bounds hold.
            floor, ceiling = sorted(end.lower / end.per_unit for end in subject.ends)
            nearest = subject.need_in(self._nearest) if self._nearest else (floor + ceiling) / 2
            least = most = min(max(nearest, floor), ceiling)
        enough = max(self.problem.settings.gap, 1e-9 * subject.demand.size)
        return PartRange(
            "",
            least,
            most,
            floor,
            ceiling,
            finished=max(least - floor, ceiling - most) <= enough,
            min_steps=steps_of(low, started),
            max_steps=steps_of(high, started),
        )

    def _keep(self, key: _Codes, strategy: Strategy, found: PartRange) -> None:
        if found.finished:
            if len(self._solved) < _MOST_REMEMBERED:
                self._solved[key] = found
            return
        kept = self._unsolved
        kept[key] = strategy
        while len(kept) > _MOST_RESUMABLE or (
            len(kept) > 1 and sum(each.size for each in kept.values()) > _MOST_RESUMABLE_BYTES
        ):
            del kept[min(kept, key=lambda each: kept[each].subject.gap)]

    def _evidence(
        self, demand: Demand, subject: OpenRange | None, side: int, clock: Clock
    ) -> Evidence:
        problem, slopes = self.problem, np.zeros(len(self.problem.rows))
        assert problem.mix
        mix = problem.mix
        if subject:
            end, subproblem, own = subject.ends[side], subject.subproblem, demand.options
            mix = problem.whole_mix(subproblem, end.mix()) if end.mix else mix
            if end.is_closed:
                preferred = [
                    own.issuperset(problem.formulas[row].options) for row in subproblem.rows
                ]
                with suppress(LimitReachedError):
                    prices = plainest_prices(
                        subject, end, mix, preferred, clock.within(_SECONDS_FOR_SLOPES)
                    )
                    slopes[subproblem.rows] = prices / end.per_unit
        slopes[list(demand.slopes)] += list(demand.slopes.values())
        slopes = np.bincount(lines_of_rows(self.lines), slopes).astype(float)
        # A point more within a group is a point of that group's cars only.
        slopes *= mix.rates([line.within or TRUE for line in self.lines])
        slopes += np.abs(slopes) * self._widening * (1 if side else -1)
        return Evidence(mix, steepest(self.lines, slopes))


def _take_over(subject: OpenRange, earlier: PartRange, fixed: float) -> None:
    sides = (earlier.min_bound, earlier.min), (earlier.max_bound, earlier.max)
    for end, (bound, value) in zip(subject.ends, sides, strict=True):
        end.bound(end.per_unit * (bound - fixed))
        if subject.problem.mix:
            end.borrow(end.per_unit * (value - fixed))


def _shifted(found: PartRange, fixed: float) -> PartRange:
    def total(amount: float) -> float:
        return round(fixed + amount, 10) + 0.0

    def steps(own: tuple[Step, ...]) -> tuple[Step, ...]:
        return tuple(
            Step(each.iteration, each.seconds, total(each.lower), total(each.upper)) for each in own
        )

    return PartRange(
        found.part,
        total(found.min),
        total(found.max),
        total(found.min_bound),
        total(found.max_bound),
        finished=found.finished,
        min_steps=steps(found.min_steps),
        max_steps=steps(found.max_steps),
    )
