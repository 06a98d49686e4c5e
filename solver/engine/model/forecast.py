"""Forecast lines, and the slices that hold them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..errors import InputError
from .booked import Booked
from .formula import Formula, Op
from .occasion import Occasion
from .rules import RuleSet

# Beyond these, double precision cannot tell the lighter lines from rounding.
LEAST_WEIGHT, MOST_WEIGHT = 1e-6, 1e6
_LEAST_SIZE = 1e-5


LineKey = tuple[Formula, Formula | None]


class Measure(NamedTuple):
    """What a line counts on one car: 1 if `formula` holds, `fill` if `outside` does, else 0."""

    formula: Formula
    outside: Formula | None = None
    fill: float = 0.0

    @property
    def options(self) -> tuple[str, ...]:
        return self.formula.options


@dataclass(frozen=True)
class ForecastLine:
    """The share of cars that have an option, or that satisfy a formula (a joint rate).

    With `low` or `high`, any rate in the interval meets the line, a missing end is 0 or 1, and
    `rate` is only the planner's point within it. A locked line is met exactly, or not at all.
    With `within`, the rates are shares of the cars that satisfy that formula.
    """

    formula: Formula
    rate: float | None = None
    low: float | None = None
    high: float | None = None
    weight: float = 1.0
    locked: bool = False
    source: str = ""
    within: Formula | None = None

    def __post_init__(self) -> None:
        given = [value for value in (self.low, self.rate, self.high) if value is not None]
        if not given:
            raise InputError(f"{self.label} has neither a rate nor an interval.")
        if not all(0 <= value <= 1 for value in given):
            raise InputError(f"{self.label} has a rate outside 0% to 100%.")
        if given != sorted(given):
            raise InputError(f"{self.label} needs low ≤ rate ≤ high.")
        if not LEAST_WEIGHT <= self.weight <= MOST_WEIGHT:
            raise InputError(
                f"{self.label} needs a weight between {LEAST_WEIGHT:f} and {MOST_WEIGHT:,.0f}. "
                "To hold a rate exactly, lock it."
            )

    @property
    def label(self) -> str:
        return line_label(self.formula, self.within)

    @property
    def key(self) -> LineKey:
        """What it gives a rate for. A source has at most one line for each key."""
        return self.formula, self.within

    @property
    def code(self) -> str | None:
        """The option, if the line is that option's share of all cars."""
        return None if self.within else self.formula.code

    @property
    def joint(self) -> Formula:
        """True of the cars that it counts."""
        return self.formula & self.within if self.within else self.formula

    @property
    def options(self) -> tuple[str, ...]:
        return self.joint.options

    @property
    def measure(self) -> Measure:
        """See `within.py`. For an interval within a group, it is that of one end."""
        fill = self.interval[0] or self.interval[1] if self.within else 0.0
        if self.within is None or fill == 0:
            return Measure(self.joint)
        if fill == 1:
            return Measure(Formula.join(Op.IMPLIES, [self.within, self.formula]))
        return Measure(self.joint, ~self.within, fill)

    @property
    def planned(self) -> float:
        """The rate, or else the middle of the interval."""
        return sum(self.interval) / 2 if self.rate is None else self.rate

    @property
    def interval(self) -> tuple[float, float]:
        """The rates that meet the line."""
        if self.rate is not None and self.low is None and self.high is None:
            return self.rate, self.rate
        return self.low or 0.0, 1.0 if self.high is None else self.high

    def repaired(self, take_rate: float) -> "ForecastLine":
        """The line after a repair that gives it `take_rate`. An interval that is met stays."""
        take_rate = min(1.0, max(0.0, take_rate))
        low, high = self.interval
        if low < high and low - 1e-9 <= take_rate <= high + 1e-9:
            return self
        return self if self.locked else replace(self, rate=take_rate, low=None, high=None)

    def give_or_take(self, error: float) -> "ForecastLine":
        """The line if its rate r may be off by `error` × min(r, 1 - r). Only plain rates move."""
        low, high = self.interval
        room = error * min(low, 1 - low)
        if self.locked or low < high or not room:
            return self
        return replace(self, rate=low, low=max(0.0, low - room), high=min(1.0, low + room))


def line_label(formula: Formula, within: Formula | None = None) -> str:
    return " within ".join(each.code or str(each) for each in (formula, within) if each)


@dataclass(frozen=True)
class Slice:
    """One market and period. `lines` may hold several sources; solve `merge_sources(lines)`."""

    lines: tuple[ForecastLine, ...]
    market: str | None = None
    period: str | None = None
    volume: float | None = None
    forced: dict[str, bool] = field(default_factory=dict, hash=False)
    as_of: str | None = None  # stands in for a period that names no days
    as_market: str | None = None  # stands in for a missing market
    booked: Booked | None = None  # the jobs solve for the other cars

    @property
    def name(self) -> str:
        """For messages. It is empty if the slice has neither a market nor a period."""
        return " ".join(filter(None, (self.market, self.period)))

    @property
    def occasion(self) -> Occasion:
        return Occasion(self.market, self.period, self.as_of, self.as_market)

    def rules(self, rules: RuleSet) -> RuleSet:
        """The rules that hold here, with the options that the market forces."""
        return self.occasion.rules(rules).forcing(self.forced, self.market)


def weighted_by_size(lines: Sequence[ForecastLine]) -> tuple[ForecastLine, ...]:
    """Each weight over the root of its rate. One within a group counts as a share of all cars."""
    sizes = {line.formula: line.planned for line in lines if line.within is None}

    def weight(line: ForecastLine) -> float:
        size = line.planned * (sizes.get(line.within, 1.0) if line.within else 1.0)
        return min(max(line.weight / math.sqrt(max(size, _LEAST_SIZE)), LEAST_WEIGHT), MOST_WEIGHT)

    return tuple(replace(line, weight=weight(line)) for line in lines)


def merge_sources(lines: Iterable[ForecastLine]) -> tuple[ForecastLine, ...]:
    """One consensus line per option or formula (Lemma 1).

    The mix nearest to all sources at once is the one nearest to their mean, weighted by weight².
    The merged weight is sqrt(Σ weight² / sources), so equal sources keep a weight of 1.
    Intervals average end by end. A locked line overrules the other sources.
    """
    by_formula: dict[LineKey, list[ForecastLine]] = {}
    for line in lines:
        by_formula.setdefault(line.key, []).append(line)
    sources = len({line.source for group in by_formula.values() for line in group})
    return tuple(_consensus(group, sources) for group in by_formula.values())


def _consensus(group: list[ForecastLine], sources: int) -> ForecastLine:
    first = group[0]
    if len(group) == sources == 1:
        return first
    if locks := [line for line in group if line.locked]:
        low = max(line.interval[0] for line in locks)
        high = min(line.interval[1] for line in locks)
        if low > high:
            names = " and ".join(line.source or "an unnamed source" for line in locks)
            raise InputError(f"{first.label} is locked at different rates by {names}.")
        if low == high:
            return ForecastLine(first.formula, low, locked=True, within=first.within)
        return ForecastLine(first.formula, low=low, high=high, locked=True, within=first.within)
    total = sum(line.weight**2 for line in group)

    def mean(values: Iterable[float]) -> float:
        weighted = (line.weight**2 * value for line, value in zip(group, values, strict=True))
        return min(1.0, sum(weighted) / total)

    low, high = (mean(line.interval[end] for line in group) for end in (0, 1))
    weight = min(max(math.sqrt(total / sources), LEAST_WEIGHT), MOST_WEIGHT)
    if low == high:
        return ForecastLine(first.formula, low, weight=weight, within=first.within)
    rates = [line.rate for line in group if line.rate is not None]
    rate = mean(rates) if len(rates) == len(group) else None
    return ForecastLine(first.formula, rate, low, high, weight, within=first.within)
