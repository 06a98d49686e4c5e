"""Part ranges for one forecast."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError, LimitReachedError, ProofError
from ..logic.cubes import Term
from ..logic.encoding import Cars, Floats
from ..model.bom import ConditionCode, Part
from ..model.forecast import ForecastLine
from ..model.formula import Formula
from ..model.mix import verified_mix
from ..model.rules import RuleSet
from ..results import EXACT, SETTLED, CheckResult, Evidence, PartRange, Step
from ..settings import Clock, Effort, Settings, ShouldStop
from .drivers import plainest_prices, steepest
from .end import End
from .known_rates import KnownRates
from .pricing import pricing_for
from .problem import RangeProblem
from .requirement import Requirement
from .strategy import Strategy
from .subconfigurations import SubConfigurations

_MOST_MISS = 1e-7  # of a reported mix, on any line
_MOST_STEPS = 40
_SECONDS_FOR_SLOPES = 15.0
_MOST_REMEMBERED = 20_000


@dataclass(frozen=True)
class _Split:
    """A part's need: what the forecast fixes outright, plus the codes that need a solve."""

    fixed: float
    slopes: dict[int, float]  # of `fixed`, by forecast line
    conditions: tuple[ConditionCode, ...]
    terms: list[Term]
    has_helpers: bool

    @property
    def size(self) -> float:
        return sum(abs(each.quantity) for each in self.conditions)

    @property
    def native_terms(self) -> list[Term]:
        return [] if self.has_helpers else self.terms

    @property
    def options(self) -> set[str]:
        return {code for each in self.conditions for code in each.formula.options}


@dataclass(frozen=True)
class _Answer:
    """One end of the range of the open codes alone."""

    value: float
    bound: float
    steps: tuple[Step, ...] = ()
    evidence: tuple[Cars, Floats, Floats] | None = None  # cars, shares and slopes


class RangeSolver:
    """Build one per forecast and reuse it: its parts share cars, an LP basis and equal codes.

    It ranges over the forecast as given if `check` found it consistent, else over the repair.
    """

    def __init__(
        self,
        rules: RuleSet,
        lines: Sequence[ForecastLine],
        check: CheckResult,
        settings: Settings = Settings(),  # noqa: B008 (immutable)
    ) -> None:
        if check.mix is None or check.space != "hull" or len(check.rates) != len(lines):
            raise InputError("Part ranges need a check of this forecast in the hull, with its mix.")
        self.basis = check.basis
        self.repaired = self.basis in ("repair", "unfinished_repair")
        mix = check.mix if self.repaired else check.tolerance_mix or check.mix
        if settings.oracle == "auto" and check.oracle == "search":
            settings = replace(settings, oracle="search")  # the check has tried to compile
        self.problem = problem = RangeProblem(rules, lines, mix, settings)
        self.oracle = problem.oracle.name
        self.lines = tuple(lines)
        if self.repaired:
            self.lines = tuple(map(ForecastLine.repaired, lines, problem.rates.tolist()))
        self._known = KnownRates(problem.features, problem.target, problem.possible)
        self._solved: dict[frozenset[ConditionCode], tuple[_Answer, _Answer]] = {}
        self._strategy = Strategy(problem)

    @property
    def subconfigurations(self) -> SubConfigurations:
        return self._strategy.subconfigurations

    def is_fixed(self, part: Part) -> bool:
        """Whether its need is a sum of forecast rates, so that `solve` has nothing to do."""
        return not self._split(part).conditions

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
        if effort == "bounds":
            time_limit = min(0.1, 0.1 if time_limit is None else time_limit)
        clock = Clock(settings.time_limit if time_limit is None else time_limit, should_stop)
        split = self._split(part)
        key = frozenset(split.conditions)
        low, high = (None if evidence else self._solved.get(key)) or self._answers(
            split, clock, evidence, should_stop
        )
        gap = max(low.value - low.bound, high.bound - high.value)
        finished = gap <= max(settings.gap, 1e-9 * split.size)
        if finished and split.conditions and len(self._solved) < _MOST_REMEMBERED:
            self._solved[key] = replace(low, evidence=None), replace(high, evidence=None)

        def total(amount: float) -> float:
            return round(split.fixed + amount, 10) + 0.0

        def steps(end: _Answer) -> tuple[Step, ...]:
            return tuple(
                replace(step, lower=total(step.lower), upper=total(step.upper))
                for step in end.steps
            )

        least, most = sorted((low.value, high.value))
        found = PartRange(
            part=part.name,
            min=total(least),
            max=total(most),
            min_bound=total(min(low.bound, least)),
            max_bound=total(max(high.bound, most)),
            finished=finished and self.basis in SETTLED,
            seconds=clock.elapsed,
            min_steps=steps(low),
            max_steps=steps(high),
            min_evidence=self._evidence(split, low) if evidence else None,
            max_evidence=self._evidence(split, high) if evidence else None,
            basis=self.basis,
        )
        if earlier is None:
            return found
        return replace(
            found,
            min=min(found.min, earlier.min),
            max=max(found.max, earlier.max),
            min_bound=max(found.min_bound, earlier.min_bound),
            max_bound=min(found.max_bound, earlier.max_bound),
            seconds=found.seconds + earlier.seconds,
        )

    def _split(self, part: Part) -> _Split:
        quantities: dict[Formula, float] = {}
        for each in part.conditions:
            self.problem.rules.require(each.formula.options, f"Part {part.name}")
            if not np.isfinite(each.quantity):
                raise InputError(f"Part {part.name} has a quantity that is not a number.")
            quantities[each.formula] = quantities.get(each.formula, 0.0) + each.quantity
        scratch = self.problem.encoding.copy()
        fixed, conditions, terms = 0.0, [], []
        slopes: dict[int, float] = {}
        for formula, quantity in quantities.items():
            node = scratch.node(formula)
            if linear := self._known.linear(node):
                fixed += quantity * self._known.value(linear)
                for line, sign in linear[1].items():
                    slopes[line] = slopes.get(line, 0.0) + sign * quantity
            elif quantity:
                conditions.append(ConditionCode(formula, quantity))
                terms.append((node, quantity))
        has_helpers = scratch.variable_count > self.problem.encoding.variable_count
        return _Split(fixed, slopes, tuple(conditions), terms, has_helpers)

    def _answers(
        self, split: _Split, clock: Clock, evidence: bool, should_stop: ShouldStop | None
    ) -> tuple[_Answer, _Answer]:
        if not split.conditions:
            return _Answer(0.0, 0.0), _Answer(0.0, 0.0)
        problem, started = self.problem, time.monotonic()
        requirement = Requirement(problem.encoding, split.conditions)
        scope = problem.scope(split.options)
        spans = [sorted(q * rate for rate in self._known.interval(node)) for node, q in split.terms]
        gap = problem.settings.gap
        gap = gap if gap > EXACT else min(gap, EXACT / 100)
        # Costs are scaled to at most 1.
        ends = [
            End(
                requirement,
                sign / split.size,
                scope,
                (problem.cars, problem.shares),
                sign * sum(span[side] for span in spans) / split.size,
                gap / split.size,
            )
            for side, sign in enumerate((1, -1))
        ]
        self._strategy.close(ends, split.conditions, split.native_terms, clock, should_stop)
        low, high = (
            _Answer(
                self._verified_value(end, split),
                end.lower / end.per_unit,
                _thinned(end, started),
                self._mix_and_slopes(end, split, clock) if evidence else None,
            )
            for end in ends
        )
        return low, high

    def _verified_value(self, end: End, split: _Split) -> float:
        """The part's need in the end's mix, as the plain evaluator finds it."""
        problem, (cars, shares) = self.problem, end.mix
        if cars is problem.cars:  # verified once, for all parts
            return end.upper / end.per_unit
        mix = verified_mix(problem.encoding, cars, shares)
        lines = [problem.formulas[row] for row in end.scope.rows]
        rates = mix.rates([*lines, *(each.formula for each in split.conditions)])
        misses = np.append(end.scope.target.misses(rates[: len(lines)]), shares.sum() - 1)
        value = float(rates[len(lines) :] @ [each.quantity for each in split.conditions])
        if np.abs(misses).max() > _MOST_MISS or end.lower > value * end.per_unit + EXACT:
            raise ProofError("The solver's mix misses the forecast, or contradicts its own bound.")
        return value

    def _mix_and_slopes(self, end: End, split: _Split, clock: Clock) -> tuple[Cars, Floats, Floats]:
        problem, rows, own = self.problem, end.scope.rows, split.options
        slopes, clock = np.zeros(len(self.lines)), clock.within(_SECONDS_FOR_SLOPES)
        if end.is_closed:
            with suppress(LimitReachedError):
                pricer = pricing_for(problem, split.conditions, split.native_terms, clock).pricer
                preferred = [own.issuperset(problem.formulas[row].options) for row in rows]
                slopes[rows] = plainest_prices(end, pricer, preferred, clock) / end.per_unit
        return *problem.whole_mix(end.scope, *end.mix), slopes

    def _evidence(self, split: _Split, end: _Answer) -> Evidence:
        problem = self.problem
        cars, shares, slopes = end.evidence or (
            problem.cars,
            problem.shares,
            np.zeros(len(self.lines)),
        )
        slopes[list(split.slopes)] += list(split.slopes.values())
        mix = verified_mix(problem.encoding, cars, shares)
        return Evidence(mix, steepest(self.lines, slopes))


def _thinned(end: End, started: float) -> tuple[Step, ...]:
    shown = np.unique(np.geomspace(1, len(end.history), _MOST_STEPS).round().astype(int))
    steps = []
    for iteration in shown.tolist():
        moment, *bounds = end.history[iteration - 1]
        lower, upper = sorted(each / end.per_unit for each in bounds)
        steps.append(Step(iteration, round(moment - started, 4), lower, upper))
    return tuple(steps)
