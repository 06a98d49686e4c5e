"""Part ranges for one forecast."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..bom import ConditionCode, Part
from ..cubes import Term
from ..encoding import Cars, Floats
from ..errors import InputError, LimitReachedError, ProofError
from ..forecast import ForecastLine
from ..formula import Formula
from ..mix import Mix
from ..results import EXACT, CheckResult, Evidence, PartRange, Step
from ..rules import RuleSet
from ..settings import Clock, Settings, ShouldStop
from ..verify import verify_cars
from .descent import Descent
from .drivers import plainest_prices, steepest
from .known_rates import KnownRates
from .requirement import Requirement
from .scope import Scope, Setting
from .subconfigurations import SubConfigurations

_MOST_MISS = 1e-7  # of a reported mix, on any line
_MOST_STEPS = 40
_MOST_REMEMBERED = 20_000
_HEAD_START = 0.5  # seconds before a compiled solve is worth a sub-configuration bound
_RELATED_OPTIONS = 3
_GRACE = 1.0  # seconds, over all parts, for outer bounds once time is up


@dataclass(frozen=True)
class _Split:
    """A part's need: what the forecast fixes outright, plus the codes that need a solve."""

    fixed: float
    slopes: dict[int, float]  # of `fixed`, by forecast line
    conditions: tuple[ConditionCode, ...]
    terms: list[Term]
    has_helpers: bool


@dataclass(frozen=True)
class _End:
    """Of the open codes alone."""

    value: float
    bound: float
    steps: tuple[Step, ...] = ()
    evidence: tuple[Cars, Floats, Floats] | None = None  # cars, shares and slopes


class RangeSolver:
    """Build one per forecast and reuse it: its parts share cars, an LP basis and equal codes.

    It ranges over the forecast as given if `check` found it consistent, and otherwise over the repair.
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
        self.setting = setting = Setting(rules, lines, check.mix, settings)
        self.repaired = check.verdict != "consistent"
        self.oracle = setting.oracle.name
        self.lines = tuple(lines)
        if self.repaired:
            self.lines = tuple(map(ForecastLine.repaired, lines, setting.rates.tolist()))
        self._known = KnownRates(setting.features, setting.target, setting.possible)
        self._solved: dict[frozenset[ConditionCode], tuple[_End, _End]] = {}
        self._grace = _GRACE

    @cached_property
    def subconfigurations(self) -> SubConfigurations:
        return SubConfigurations(self.setting.features, self.setting.target, self.setting.formulas)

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
    ) -> PartRange:
        """Both bounds hold whenever it stops. `time_limit` overrules the one in the settings."""
        settings = self.setting.settings
        clock = Clock(settings.time_limit if time_limit is None else time_limit, should_stop)
        split = self._split(part)
        key = frozenset(split.conditions)
        low, high = (None if evidence else self._solved.get(key)) or self._ends(
            split, clock, evidence, should_stop
        )
        gap = max(low.value - low.bound, high.bound - high.value)
        size = sum(abs(each.quantity) for each in split.conditions)
        finished = gap <= max(settings.gap, 1e-9 * size)
        if finished and split.conditions and len(self._solved) < _MOST_REMEMBERED:
            self._solved[key] = replace(low, evidence=None), replace(high, evidence=None)

        def total(amount: float) -> float:
            return round(split.fixed + amount, 10) + 0.0

        def steps(end: _End) -> tuple[Step, ...]:
            return tuple(
                replace(step, lower=total(step.lower), upper=total(step.upper))
                for step in end.steps
            )

        least, most = sorted((low.value, high.value))
        return PartRange(
            part=part.name,
            min=total(least),
            max=total(most),
            min_bound=total(min(low.bound, least)),
            max_bound=total(max(high.bound, most)),
            finished=finished,
            seconds=clock.elapsed,
            min_steps=steps(low),
            max_steps=steps(high),
            min_evidence=self._evidence(split, low) if evidence else None,
            max_evidence=self._evidence(split, high) if evidence else None,
        )

    def _split(self, part: Part) -> _Split:
        quantities: dict[Formula, float] = {}
        for each in part.conditions:
            self.setting.rules.require(each.formula.options, f"Part {part.name}")
            if not np.isfinite(each.quantity):
                raise InputError(f"Part {part.name} has a quantity that is not a number.")
            quantities[each.formula] = quantities.get(each.formula, 0.0) + each.quantity
        scratch = self.setting.encoding.copy()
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
        has_helpers = scratch.variable_count > self.setting.encoding.variable_count
        return _Split(fixed, slopes, tuple(conditions), terms, has_helpers)

    def _ends(
        self, split: _Split, clock: Clock, evidence: bool, should_stop: ShouldStop | None
    ) -> tuple[_End, _End]:
        if not split.conditions:
            return _End(0.0, 0.0), _End(0.0, 0.0)
        setting, started = self.setting, time.monotonic()
        requirement = Requirement(setting.encoding, split.conditions)
        size = sum(abs(each.quantity) for each in split.conditions)
        spans = [sorted(q * rate for rate in self._known.interval(node)) for node, q in split.terms]
        least, most = (sum(span[end] for span in spans) for end in (0, 1))
        reached = float(setting.shares @ requirement.of(setting.cars))
        # Both ends are minimised, at costs of at most 1: the max as the min of the negative.
        descents = [
            Descent(requirement, 1 / size, least / size, evidence),
            Descent(requirement, -1 / size, -most / size, evidence),
        ]
        gap = setting.settings.gap
        gap = (gap if gap > EXACT else min(gap, EXACT / 100)) / size
        scope, has_outer_bounds = None, False
        with suppress(LimitReachedError):
            clock.raise_if_expired()
            terms = None if split.has_helpers else split.terms
            pricer, scope = setting.prepare(split.conditions, terms, clock)
            for descent in descents:
                descent.start(scope, pricer, gap, setting.settings.inexactness)
            if setting.graph:
                self._take_turns(descents, clock.within(_HEAD_START))
            if not all(descent.is_done for descent in descents):
                self._bound_from_outside(split, descents, _RELATED_OPTIONS, clock)
                has_outer_bounds = True
                self._take_turns(descents, clock)
        unfinished = not has_outer_bounds and not all(descent.is_done for descent in descents)
        if unfinished and self._grace > 0:
            extra = Clock(self._grace, should_stop)
            with suppress(LimitReachedError):
                self._bound_from_outside(split, descents, 0, extra)
            self._grace -= extra.elapsed
        low, high = (
            self._verified(descent, scope, split, reached, started, evidence)
            for descent in descents
        )
        return low, high

    @staticmethod
    def _take_turns(descents: list[Descent], clock: Clock) -> None:
        """Neither end may use up the other's time."""
        descents[0].run(clock.within(clock.remaining / 2))
        descents[1].run(clock)
        descents[0].run(clock)

    def _bound_from_outside(
        self, split: _Split, descents: list[Descent], related: int, clock: Clock
    ) -> None:
        patterns = self.subconfigurations.patterns(split.conditions, clock, related=related)
        for descent in descents if patterns else ():
            assert patterns
            descent.accept(
                *self.subconfigurations.bound(patterns, descent.requirement, descent.per_unit)
            )

    def _verified(
        self,
        descent: Descent,
        scope: Scope | None,
        split: _Split,
        reached: float,
        started: float,
        evidence: bool,
    ) -> _End:
        """The end's value, taken from its mix by the plain evaluator."""
        setting, bound = self.setting, descent.lower / descent.per_unit
        if scope is None or descent.mix is None:
            return _End(reached, bound)
        cars, shares = descent.mix
        mix = Mix(setting.rules.options, setting.encoding.decode(cars), shares)
        verify_cars(setting.rules, mix.cars)
        lines = [setting.formulas[row] for row in scope.rows]
        rates = mix.rates([*lines, *(each.formula for each in split.conditions)])
        misses = np.append(scope.master.target.misses(rates[: len(lines)]), shares.sum() - 1)
        value = float(rates[len(lines) :] @ [each.quantity for each in split.conditions])
        if np.abs(misses).max() > _MOST_MISS or descent.lower > value * descent.per_unit + EXACT:
            raise ProofError("The solver's mix misses the forecast, or contradicts its own bound.")
        history = descent.history
        shown = np.unique(np.geomspace(1, len(history), _MOST_STEPS).round().astype(int)).tolist()
        steps = tuple(
            Step(
                at,
                round(history[at - 1][0] - started, 4),
                *sorted(each / descent.per_unit for each in history[at - 1][1:]),
            )
            for at in shown
        )
        if not evidence:
            return _End(value, bound, steps)
        slopes = np.zeros(len(self.lines))
        own = {code for each in split.conditions for code in each.formula.options}
        features, target = scope.master.features, scope.master.target
        preferred = [own.issuperset(formula.options) for formula in lines]
        prices = plainest_prices(features, target, descent.prices, descent.cars, preferred)
        slopes[scope.rows] = prices / descent.per_unit
        return _End(value, bound, steps, (*setting.whole_mix(scope, cars, shares), slopes))

    def _evidence(self, split: _Split, end: _End) -> Evidence:
        setting = self.setting
        cars, shares, slopes = end.evidence or (
            setting.cars,
            setting.shares,
            np.zeros(len(self.lines)),
        )
        slopes[list(split.slopes)] += list(split.slopes.values())
        mix = Mix(setting.rules.options, setting.encoding.decode(cars), shares)
        verify_cars(setting.rules, mix.cars)
        return Evidence(mix, steepest(self.lines, slopes))
