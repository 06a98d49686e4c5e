"""Update-and-stabilize with projected-gradient updates: many columns are freed in each major cycle.

The centroid is the one nearest in the local norm, which moves variables near a bound the least.
"""

import numpy as np
import scipy.linalg

from ..logic.encoding import Floats
from ..settings import Clock
from .fit import length

_NOISE = 1e-13
_LEAST_SCALE = 1e-3
_LEAST_PIVOT = 1e-9
_LONGER_STEPS = (1.0, 0.5, 0.25, 0.125, 0.06, 0.03)


class GradientUpdates:
    """`columns` holds the matrix's columns as rows, each of length 1 or 0."""

    def __init__(self, columns: Floats, target: Floats, upper: Floats, clock: Clock) -> None:
        self._columns, self._target, self._upper, self._clock = columns, target, upper, clock
        self._noise = _NOISE * length(target)
        self.x, self.residual = np.zeros(len(columns)), target

    def extend(self, columns: Floats) -> None:
        """Offer more columns, without upper bounds."""
        self._columns = np.concatenate([self._columns, columns])
        self._upper = np.append(self._upper, np.full(len(columns), np.inf))
        self.x = np.append(self.x, np.zeros(len(columns)))

    def improve(self) -> bool:
        """One major cycle. False at the optimum, or where rounding stops the descent."""
        x, before = self.x, length(self.residual)
        down = self._columns @ self.residual
        down[np.where(down < 0, x <= 0, x >= self._upper)] = 0.0
        if np.abs(down).max(initial=0.0) <= self._noise:
            return False
        step = (length(down) / length(down @ self._columns)) ** 2
        end = np.clip(x + step * down, 0.0, self._upper)
        image = (end - x) @ self._columns
        if (reach := image @ self.residual) <= 0:
            return False
        self._move(end if reach >= image @ image else x + reach / (image @ image) * (end - x))
        while self._minor_cycle() and not self._clock.expired():
            pass
        return length(self.residual) < before

    def _move(self, x: Floats) -> None:
        """A variable within rounding of a bound is on it, or it would block every step."""
        self.x = np.where(
            x <= self._noise, 0.0, np.where(self._upper - x <= self._noise, self._upper, x)
        )
        self.residual = self._target - self.x @ self._columns

    def _minor_cycle(self) -> bool:
        """Go towards the centroid. True if a bound was in the way."""
        free = np.flatnonzero((self.x > 0) & (self.x < self._upper))
        if not len(free):
            return False
        columns, x, upper = self._columns[free], self.x[free], self._upper[free]
        way = _way_to_centroid(columns, self.residual, 1 / (1 / x + 1 / (upper - x)))
        stops = np.where(way < 0, 0.0, upper)
        room = np.divide(stops - x, way, out=np.full(len(x), np.inf), where=way != 0)
        step = min(1.0, room.min())

        def after(step: float) -> Floats:
            return np.where(room <= step, stops, np.clip(x + step * way, 0.0, upper))

        # Sliding on along the bounds fixes many variables for the price of one factorisation.
        whole = self.x.copy()
        whole[free] = min(
            (after(each) for each in (step, *_LONGER_STEPS) if each >= step),
            key=lambda moved: length(self.residual - (moved - x) @ columns),
        )
        self._move(whole)
        return step < 1


def _way_to_centroid(columns: Floats, residual: Floats, scales: Floats) -> Floats:
    """The least-squares solution of way @ columns = residual with the least |way / scales|."""
    scales = np.maximum(scales / scales.max(), _LEAST_SCALE)
    scaled = columns * scales[:, None]
    try:
        if len(columns) <= len(residual):
            return _solve(columns @ columns.T, columns @ residual)
        return scales * (scaled @ _solve(scaled.T @ scaled, residual))
    except np.linalg.LinAlgError:
        return scales * scipy.linalg.lstsq(scaled.T, residual, 1e-12, lapack_driver="gelsy")[0]


def _solve(gram: Floats, right: Floats) -> Floats:
    """By Cholesky, which is several times faster than a rank-revealing QR."""
    factor = scipy.linalg.cho_factor(gram, check_finite=False)
    if (np.diag(factor[0]) ** 2).min() < _LEAST_PIVOT * np.diag(gram).max():
        raise np.linalg.LinAlgError
    return scipy.linalg.cho_solve(factor, right, check_finite=False)
