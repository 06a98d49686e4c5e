"""Forecast lines as counts over the literals of presolved cars."""

from typing import NamedTuple

import numpy as np

from ..logic.encoding import Floats
from ..logic.propagation import FALSE, TRUE
from ..numerics.bitsets import Bits, lowest_bit, packed
from ..numerics.kernel import kernel, subroutine
from ..numerics.ragged import Ints, Ragged
from ..ranges.presolved_forecast import PresolvedForecast

_Row = tuple[tuple[int, float], ...]  # literals that exclude each other, and what each counts


class Tally(NamedTuple):
    """A car counts for a row if it has one of the row's literals."""

    rows_of: Ragged  # for each literal
    amounts: Floats  # for each entry of `rows_of`
    counted: Bits  # the literals that are in some row
    low: Floats
    high: Floats

    @classmethod
    def of(cls, forecast: PresolvedForecast, *, every_atom: bool = False) -> "Tally":
        """Lines that always agree share a row, and an option is counted on its rarer side.

        With `every_atom`, the options without a rate get a row too, from 0 to 1.
        """
        count, rates = forecast.rules.literal_count, forecast.rates
        rarer = [at + int(rates[at] > rates[at + 1]) for at in range(0, count, 2)]
        rows: dict[_Row, tuple[float, float]] = {}
        if every_atom:
            rows = {((literal, 1.0),): (0.0, 1.0) for literal in rarer[1:]}
        target = forecast.target
        for own, low, high in zip(_lines(forecast), target.low, target.high, strict=True):
            if not own or TRUE in own or (low <= 0 and high >= 1):
                continue
            row = tuple(sorted(own.items()))
            literal, amount = row[0]
            if len(row) == amount == 1 and literal != rarer[literal >> 1]:
                row, low, high = ((literal ^ 1, 1.0),), 1 - high, 1 - low
            least, most = rows.get(row, (low, high))
            rows[row] = max(low, least), min(high, most)
        literals = Ragged.of([[literal for literal, _ in row] for row in rows])
        amounts = np.array([amount for row in rows for _, amount in row], float)
        rows_of = literals.inverted(count)
        counted = packed((np.diff(rows_of.first) > 0)[None])[0]
        low, high = np.sort(np.array(list(rows.values()), float).reshape(-1, 2)).T.copy()
        return cls(rows_of, amounts[np.argsort(literals.items, kind="stable")], counted, low, high)

    def misses(self, rates: Floats) -> Floats:
        """How far each rate is above its interval (positive) or below it (negative)."""
        return rates - np.clip(rates, self.low, self.high)


def _lines(forecast: PresolvedForecast) -> list[dict[int, float]]:
    features = forecast.features
    lines: list[dict[int, float]] = [{} for _ in range(len(features))]
    literals = forecast.rules.literal_of[features.values].tolist()
    amounts = features.amounts.tolist()
    for line, literal, amount in zip(features.rows, literals, amounts, strict=True):
        if literal != FALSE:
            lines[line][literal] = amount
    return lines


@subroutine
def list_rows(tally: Tally, car: Bits, rows: Ints, amounts: Floats) -> int:
    """Writes the rows that the car counts for, and how much. Returns their number."""
    first, items = tally.rows_of
    count = 0
    for word in range(len(car)):
        rest = car[word] & tally.counted[word]
        while rest:
            literal = 64 * word + lowest_bit(rest)
            rest &= rest - 1
            for entry in range(first[literal], first[literal + 1]):
                rows[count], amounts[count] = items[entry], tally.amounts[entry]
                count += 1
    return count


@kernel
def totals(tally: Tally, cars: Bits, weights: Floats) -> Floats:
    """For each row, the summed weight of its cars."""
    size = len(tally.low)
    sums, rows, amounts = np.zeros(size), np.empty(size, np.int64), np.empty(size)
    for at in range(len(cars)):
        for entry in range(list_rows(tally, cars[at], rows, amounts)):
            sums[rows[entry]] += weights[at] * amounts[entry]
    return sums


@subroutine
def recount(
    tally: Tally, counts: Floats, stiffness: Floats, cars: int, gained: Ints, sign: int
) -> float:
    """A car gains these literals (sign 1) or gives them back (-1), in a fleet of `cars`.

    Returns the change in the sum of stiffness × miss².
    """
    first, items = tally.rows_of
    change = 0.0
    for literal in gained:
        for side in range(2):
            for entry in range(first[literal ^ side], first[(literal ^ side) + 1]):
                row = items[entry]
                low, high = cars * tally.low[row], cars * tally.high[row]
                before = max(low - counts[row], counts[row] - high, 0.0)
                counts[row] += (-sign if side else sign) * tally.amounts[entry]
                after = max(low - counts[row], counts[row] - high, 0.0)
                change += stiffness[row] * (after * after - before * before)
    return change
