"""Rates within a group of cars, as rows that the methods can treat like any other rate.

"A share r of the cars with G have F" says P(F & G) - r P(G) = 0. Adding r to both sides gives

    P(F & G) + r P(!G) = r

so a car counts 1 if it has F and G, r if it is outside the group, and 0 otherwise. That is a rate
between 0 and 1 with the target r, and its miss is a share of all cars.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..numerics.bitsets import Bits
from .forecast import ForecastLine, Measure
from .formula import Formula
from .mix import Mix, Shares
from .rules import RuleSet
from .verify import Evaluator

SLIVER = 1e-11  # a car with no larger a share is mere rounding
_ROUNDING = 1e-9


def as_rows(lines: Sequence[ForecastLine]) -> tuple[ForecastLine, ...]:
    """A row for each line, then a second one for each interval within a group that has two ends."""
    floors = (
        replace(line, rate=None, high=None) if _has_two_ends(line) else line for line in lines
    )
    return *floors, *(replace(line, rate=None, low=None) for line in lines if _has_two_ends(line))


def lines_of_rows(lines: Sequence[ForecastLine]) -> list[int]:
    """For each of `as_rows`, the position of its line."""
    return [*range(len(lines)), *(at for at, line in enumerate(lines) if _has_two_ends(line))]


def _has_two_ends(line: ForecastLine) -> bool:
    return line.within is not None and 0 < line.interval[0] < line.interval[1] < 1


def measures_of(rows: Sequence[ForecastLine]) -> list[Measure]:
    return [row.measure for row in rows]


class RowEvaluator:
    """The plain evaluator, for rows."""

    def __init__(self, measures: Sequence[Measure], index: Mapping[str, int]) -> None:
        self._filled = [at for at, each in enumerate(measures) if each.outside]
        self._fills = np.array([measures[at].fill for at in self._filled])
        outsides = [each.outside for each in measures if each.outside]
        self._count = len(measures)
        self._evaluator = Evaluator([*(each.formula for each in measures), *outsides], index)

    def rates(self, columns: Bits, shares: Shares) -> Shares:
        rates, outside = np.split(self._evaluator.rates(columns, shares), [self._count])
        rates[self._filled] += self._fills * outside
        return rates


def row_rates(mix: Mix, rows: Sequence[ForecastLine]) -> Shares:
    index = {code: at for at, code in enumerate(mix.options)}
    return RowEvaluator(measures_of(rows), index).rates(mix.columns, mix.shares)


def line_rates(mix: Mix, lines: Sequence[ForecastLine]) -> Shares:
    """Each line's rate as a planner states it. A group without cars meets any rate within it."""
    rates = mix.rates([line.joint for line in lines])
    grouped = {at: line.within for at, line in enumerate(lines) if line.within}
    for at, group in zip(grouped, mix.rates(list(grouped.values())), strict=True):
        share = min(rates[at] / group, 1.0) if group > _ROUNDING else lines[at].planned
        met = np.clip(share, *lines[at].interval)
        rates[at] = met if abs(share - met) * group <= _ROUNDING else share
    return rates


def repaired_lines(lines: Sequence[ForecastLine], mix: Mix) -> tuple[ForecastLine, ...]:
    """The forecast moved onto a mix. Without its slivers, a rate of 0 or 1 is exactly that."""
    mix = mix.without_slivers(SLIVER)
    rates = line_rates(mix, lines)
    every_car = Mix.of_columns(mix.options, mix.columns, np.ones(len(mix)))
    everywhere = every_car.rates([line.joint for line in lines]) == len(mix)
    rates[everywhere] = 1.0
    return tuple(map(ForecastLine.repaired, lines, rates.tolist()))


def as_joint_rates(lines: Sequence[ForecastLine], rules: RuleSet) -> list[ForecastLine | None]:
    """Each line as a share of all cars. None where the forecast leaves its group's size open."""
    exact = {
        line.formula: line.interval[0]
        for line in lines
        if line.within is None and line.interval[0] == line.interval[1]
    }

    def joint(line: ForecastLine) -> ForecastLine | None:
        if line.within is None:
            return line
        if (size := _size_of(line.within, exact, rules)) is None:
            return None
        low, high = (end * size for end in line.interval)
        rate = None if line.rate is None else line.rate * size
        return ForecastLine(line.joint, rate, low, high, line.weight, line.locked)

    return [joint(line) for line in lines]


def rows_in(space: str, lines: Sequence[ForecastLine], rules: RuleSet) -> tuple[ForecastLine, ...]:
    """`as_rows` in the hull. The cone has no fixed volume, so there each group needs its size."""
    if space == "hull":
        return as_rows(lines)
    joint = as_joint_rates(lines, rules)
    for line, row in zip(lines, joint, strict=True):
        if row is None:
            raise InputError(
                f"In the cone, {line.label} needs an exact rate for {line.within}. "
                "Give that rate, or check the forecast in the hull."
            )
    return tuple(filter(None, joint))


def _size_of(group: Formula, exact: Mapping[Formula, float], rules: RuleSet) -> float | None:
    """By its own line, or as what the other options of its family leave."""
    if group in exact:
        return exact[group]
    for family in rules.families:
        if family.exactly_one and group.code in family.options:
            others = [Formula.option(code) for code in family.options if code != group.code]
            if all(each in exact for each in others):
                return max(0.0, 1 - sum(exact[each] for each in others))
    return None
