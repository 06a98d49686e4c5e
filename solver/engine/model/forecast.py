"""Forecast lines, and the slices that hold them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from ..errors import InputError
from .formula import Formula
from .occasion import Occasion
from .rules import RuleSet

# Beyond these, double precision cannot tell the lighter lines from rounding.
LEAST_WEIGHT, MOST_WEIGHT = 1e-6, 1e6


@dataclass(frozen=True)
class ForecastLine:
    """The share of cars that have an option, or that satisfy a formula (a joint rate).

    With `low` or `high`, any rate in the interval meets the line, a missing end is 0 or 1, and
    `rate` is only the planner's point within it. A locked line is met exactly, or not at all.
    """

    formula: Formula
    rate: float | None = None
    low: float | None = None
    high: float | None = None
    weight: float = 1.0
    locked: bool = False
    source: str = ""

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
        return self.formula.code or str(self.formula)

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

    @property
    def occasion(self) -> Occasion:
        return Occasion(self.market, self.period, self.as_of, self.as_market)

    def rules(self, rules: RuleSet) -> RuleSet:
        """The rules that hold here, with the options that the market forces."""
        return self.occasion.rules(rules).forcing(self.forced, self.market)


def merge_sources(lines: Iterable[ForecastLine]) -> tuple[ForecastLine, ...]:
    """One consensus line per option or formula (Lemma 1).

    The mix nearest to all sources at once is the one nearest to their mean, weighted by weight².
    The merged weight is sqrt(Σ weight² / sources), so equal sources keep a weight of 1.
    Intervals average end by end. A locked line overrules the other sources.
    """
    by_formula: dict[Formula, list[ForecastLine]] = {}
    for line in lines:
        by_formula.setdefault(line.formula, []).append(line)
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
            return ForecastLine(first.formula, low, locked=True)
        return ForecastLine(first.formula, low=low, high=high, locked=True)
    total = sum(line.weight**2 for line in group)

    def mean(values: Iterable[float]) -> float:
        weighted = (line.weight**2 * value for line, value in zip(group, values, strict=True))
        return min(1.0, sum(weighted) / total)

    low, high = (mean(line.interval[end] for line in group) for end in (0, 1))
    weight = min(max(math.sqrt(total / sources), LEAST_WEIGHT), MOST_WEIGHT)
    if low == high:
        return ForecastLine(first.formula, low, weight=weight)
    rates = [line.rate for line in group if line.rate is not None]
    rate = mean(rates) if len(rates) == len(group) else None
    return ForecastLine(first.formula, rate, low, high, weight)
