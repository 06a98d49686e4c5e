"""Forecast lines as arrays: what they measure on a car, and what they ask for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..model.forecast import ForecastLine
from ..numerics.kernel import kernel
from .encoding import Cars, Encoding, Floats, Literal


class Features:
    """One 0/1 coordinate per literal. A car's point says which of them hold."""

    def __init__(self, encoding: Encoding, literals: Sequence[Literal]) -> None:
        self.encoding, self.literals = encoding, list(literals)
        self.variables = np.array([literal.variable for literal in literals], np.intp)
        pairs = sorted(
            (value, row) for row, each in enumerate(literals) for value in encoding.values(each)
        )
        self.values, self.rows = np.array(pairs, np.intp).reshape(-1, 2).T.copy()
        # The rows that hold value v are rows[first[v]:first[v + 1]].
        self.first = np.searchsorted(self.values, np.arange(encoding.value_count + 1))

    def __len__(self) -> int:
        return len(self.literals)

    def subset(self, rows: NDArray[np.intp]) -> "Features":
        return Features(self.encoding, [self.literals[row] for row in rows])

    def points(self, cars: Cars) -> Floats:
        return self.truths(cars).astype(float)

    def truths(self, cars: Cars) -> NDArray[np.bool_]:
        return _truths(np.ascontiguousarray(cars), self.first, self.rows, len(self))

    def rates(self, value_shares: Floats) -> Floats:
        """Of a mix in which this share of the cars has each value."""
        return np.bincount(self.rows, value_shares[self.values], len(self)).astype(float)

    def spread(self, direction: Floats) -> Floats:
        """Value weights under which a car scores `direction @ point`."""
        weights = np.bincount(self.values, direction[self.rows], self.encoding.value_count)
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
