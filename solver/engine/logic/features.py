"""Forecast lines as arrays: what they measure on a car, and what they ask for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..model.forecast import ForecastLine
from ..numerics.kernel import kernel
from .encoding import Cars, Encoding, Floats, Literal


class Features:
    """One coordinate per literal. A car's point is 1 where the literal holds, and 0 elsewhere.

    A rate within a group also has a fill: a second literal, and what a car with that one counts.
    """

    def __init__(
        self,
        encoding: Encoding,
        literals: Sequence[Literal],
        fills: Mapping[int, tuple[Literal, float]] | None = None,
    ) -> None:
        self.encoding, self.literals, self.fills = encoding, list(literals), fills or {}
        self.variables = np.array([literal.variable for literal in literals], np.intp)
        terms = [*((row, (each, 1.0)) for row, each in enumerate(literals)), *self.fills.items()]
        entries = sorted(
            (value, row, amount) for row, (each, amount) in terms for value in encoding.values(each)
        )
        values, rows, self.amounts = np.array(entries, float).reshape(-1, 3).T.copy()
        self.values, self.rows = values.astype(np.intp), rows.astype(np.intp)
        # The rows that hold value v are rows[first[v]:first[v + 1]].
        self.first = np.searchsorted(self.values, np.arange(encoding.value_count + 1))

    def __len__(self) -> int:
        return len(self.literals)

    def subset(self, rows: NDArray[np.intp]) -> "Features":
        fills = {at: self.fills[row] for at, row in enumerate(rows) if row in self.fills}
        return Features(self.encoding, [self.literals[row] for row in rows], fills)

    def after(self, literal: Literal) -> "Features":
        """With this literal as a first coordinate."""
        fills = {row + 1: fill for row, fill in self.fills.items()}
        return Features(self.encoding, [literal, *self.literals], fills)

    def points(self, cars: Cars) -> Floats:
        return self.compact_points(cars).astype(float, copy=False)

    def compact_points(self, cars: Cars) -> NDArray[np.bool_] | Floats:
        """As truth values, unless there are fills."""
        cars = np.ascontiguousarray(cars)
        if self.fills:
            return _amounts(cars, self.first, self.rows, self.amounts, len(self))
        return _truths(cars, self.first, self.rows, len(self))

    def rates(self, value_shares: Floats) -> Floats:
        """Of a mix in which this share of the cars has each value."""
        shares = self.amounts * value_shares[self.values]
        return np.bincount(self.rows, shares, len(self)).astype(float)

    def spread(self, direction: Floats) -> Floats:
        """Value weights under which a car scores `direction @ point`."""
        own = self.amounts * direction[self.rows]
        weights = np.bincount(self.values, own, self.encoding.value_count)
        return weights.astype(np.float64, copy=False)


@kernel
def _truths(
    cars: Cars, first: NDArray[np.intp], rows: NDArray[np.intp], count: int
) -> NDArray[np.bool_]:
    points = np.zeros((len(cars), count), np.bool_)
    for at in range(len(cars)):
        for value in cars[at]:
            for entry in range(first[value], first[value + 1]):
                points[at, rows[entry]] = True
    return points


@kernel
def _amounts(
    cars: Cars, first: NDArray[np.intp], rows: NDArray[np.intp], amounts: Floats, count: int
) -> Floats:
    points = np.zeros((len(cars), count))
    for at in range(len(cars)):
        for value in cars[at]:
            for entry in range(first[value], first[value + 1]):
                points[at, rows[entry]] = amounts[entry]
    return points


@dataclass(frozen=True)
class Target:
    """The box of rates that meet the forecast."""

    low: Floats
    high: Floats
    weights: Floats
    locked: NDArray[np.bool_]

    @classmethod
    def of(cls, lines: Sequence[ForecastLine]) -> "Target":
        low, high = np.array([line.interval for line in lines], float).reshape(-1, 2).T.copy()
        weights = np.array([line.weight for line in lines], float)
        return cls(low, high, weights, np.array([line.locked for line in lines], bool))

    def subset(self, rows: NDArray[np.intp]) -> "Target":
        return Target(self.low[rows], self.high[rows], self.weights[rows], self.locked[rows])

    def widened(self, tolerance: float) -> "Target":
        """Every unlocked line with this much room either way, and no weights."""
        room = np.where(self.locked, 0.0, tolerance)
        return Target(self.low - room, self.high + room, np.ones(len(room)), self.locked)

    def misses(self, rates: Floats) -> Floats:
        """How far each rate is below its interval (positive) or above it (negative)."""
        return np.minimum(np.maximum(rates, self.low), self.high) - rates

    def least_score(self, direction: Floats) -> float:
        """The minimum of `direction @ rates` over the box."""
        return float(direction @ np.where(direction > 0, self.low, self.high))
