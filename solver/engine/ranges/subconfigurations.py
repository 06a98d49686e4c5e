"""The sub-configuration bound, PB (3.3.3), tightened by related options (3.5.1).

Keep all the rules, but only the forecast lines on a few options. The buildable on/off patterns of
those options can be listed, and a small LP over them bounds the part's range from outside.
"""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import ProofError
from ..logic.encoding import Cars, Floats
from ..logic.features import Features, Target
from ..logic.sat import Sat
from ..model.bom import ConditionCode
from ..model.formula import Formula
from ..settings import Clock
from .end import End
from .master import Master
from .open_range import OpenRange
from .requirement import Requirement

_MOST_PATTERNS = 1024
_RELATED_OPTIONS = 3
_WIDEST_RULE = 12  # options; a wider rule says little about any two of them


class Patterns(NamedTuple):
    options: tuple[str, ...]
    cars: Cars  # one buildable car for each buildable pattern of these options
    lines: NDArray[np.intp]  # the forecast lines that the pattern decides


class SubConfigurations:
    def __init__(self, features: Features, target: Target, formulas: Sequence[Formula]) -> None:
        self._features, self._target, self._formulas = features, target, formulas
        self._encoding = features.encoding

    def patterns(
        self, conditions: Sequence[ConditionCode], clock: Clock, *, related: int = 0
    ) -> Patterns | None:
        """Over the options of these codes and up to `related` more. None if there are too many."""
        options: list[str] = []
        cars = [car for car in [self._sat.car([], clock)] if car is not None]
        own = list(dict.fromkeys(code for each in conditions for code in each.formula.options))
        for at in range(len(own) + related):
            code = own[at] if at < len(own) else self._most_related(options)
            finer = None if code is None else self._refine(cars, options, code, clock)
            if code is None or finer is None:
                if at < len(own):
                    return None
                break
            cars = finer
            options.append(code)
        chosen = set(options)
        lines = [at for at, each in enumerate(self._formulas) if chosen.issuperset(each.options)]
        return Patterns(tuple(options), np.array(cars), np.array(lines, np.intp))

    def bound(
        self, patterns: Patterns, requirement: Requirement, per_unit: float
    ) -> tuple[float, Floats]:
        """A lower bound on `per_unit` × the requirement, and the line prices that prove it."""
        features, target = (
            self._features.subset(patterns.lines),
            self._target.subset(patterns.lines),
        )
        master = Master(features, target, patterns.cars, None, Clock())
        master = master.costed(requirement, per_unit)
        master.optimise(Clock())
        own_prices, _ = master.duals
        costs = per_unit * requirement.of(patterns.cars)
        cheapest = (costs - features.points(patterns.cars) @ own_prices).min()
        prices = np.zeros(len(self._features))
        prices[patterns.lines] = own_prices
        return target.least_score(own_prices) + float(cheapest), prices

    def _refine(
        self, cars: list[Cars], options: list[str], code: str, clock: Clock
    ) -> list[Cars] | None:
        """Each car's pattern stands; ask whether it can also be built with `code` the other way."""
        encoding = self._encoding
        at = [encoding.rules.index[each] for each in [*options, code]]
        variables, values = encoding.option_variables[at], encoding.option_values[at]
        signs = np.where(np.array(cars)[:, variables] == values, 1, -1)
        signs[:, -1] *= -1
        finer = list(cars)
        for assumptions in (signs * (values + 1)).tolist():
            clock.raise_if_expired()
            if (car := self._sat.car(assumptions, clock)) is not None:
                finer.append(car)
                if len(finer) > _MOST_PATTERNS:
                    return None
        return finer

    def _most_related(self, options: list[str]) -> str | None:
        """The forecast option that shares the most rules with these."""
        shared: Counter[str] = Counter()
        for code in options:
            shared.update(self._neighbours.get(code))
        return next((code for code, _ in shared.most_common() if code not in options), None)

    @cached_property
    def _sat(self) -> Sat:
        return Sat(self._encoding)

    @cached_property
    def _neighbours(self) -> dict[str, Counter[str]]:
        forecast = {formula.code for formula in self._formulas}
        rules = self._encoding.rules
        together = [rule.formula.options for rule in rules.rules]
        together += [family.options for family in rules.families]
        neighbours: dict[str, Counter[str]] = {}
        for codes in together:
            if len(codes) <= _WIDEST_RULE:
                for code in codes:
                    neighbours.setdefault(code, Counter()).update(
                        other for other in codes if other in forecast
                    )
        return neighbours


class SubConfigurationBound:
    """The bound for one end. It also gives Frank-Wolfe its first prices."""

    size = 0

    def __init__(self, end: End, subject: OpenRange, source: SubConfigurations) -> None:
        self._end, self._subject, self._source = end, subject, source
        self.is_exhausted = False

    def step(self, clock: Clock) -> None:
        end, subject = self._end, self._subject
        patterns = self._source.patterns(subject.demand.conditions, clock, related=_RELATED_OPTIONS)
        self.is_exhausted = True
        if patterns and subject.problem.mix:
            bound, prices = self._source.bound(patterns, subject.requirement, end.per_unit)
            end.consider(prices[subject.subproblem.rows], bound)
            end.record()
        elif patterns:
            with suppress(ProofError):  # these few lines cannot be met, so any bound holds
                end.bound(self._source.bound(patterns, subject.requirement, end.per_unit)[0])
