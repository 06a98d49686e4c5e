"""Update-and-stabilize with coordinate updates: one column is freed in each major cycle."""

import numpy as np

from ..logic.encoding import Floats
from ..numerics.active_set import ActiveSet
from .fit import length

_NOISE = 1e-13


class CoordinateUpdates:
    """`columns` holds the matrix's columns as rows, each of length 1 or 0."""

    def __init__(self, columns: Floats, target: Floats, upper: Floats) -> None:
        self._columns, self._upper = columns, upper
        self._active: ActiveSet[int] = ActiveSet(target)
        self._noise = _NOISE * length(target)
        # The way that each variable can move off its bound; 0 if it is free, or cannot move.
        self._way = (upper > 0).astype(float)

    @property
    def x(self) -> Floats:
        x = np.where(self._way < 0, self._upper, 0.0)
        x[self._active.keys] = self._active.values
        return x

    @property
    def residual(self) -> Floats:
        return self._active.gradient

    def extend(self, columns: Floats) -> None:
        """Offer more columns, without upper bounds. The factorisation stays as it is."""
        self._columns = np.concatenate([self._columns, columns])
        self._upper = np.append(self._upper, np.full(len(columns), np.inf))
        self._way = np.append(self._way, np.ones(len(columns)))

    def improve(self) -> bool:
        """One major cycle. False at the optimum."""
        gains = self._way * (self._columns @ self.residual)
        while len(gains) and gains[at := int(gains.argmax())] > self._noise:
            way, self._way[at] = self._way[at], 0.0
            left = self._active.enter(
                at, self._columns[at], upper=self._upper[at], from_upper=way < 0
            )
            for key, at_upper in left:
                self._way[key] = -1.0 if at_upper else 1.0
            if self._way[at] != way:
                return True
            gains[at] = 0.0
        return False
