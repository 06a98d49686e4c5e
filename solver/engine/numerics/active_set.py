"""Least squares with bounded variables, one column at a time.

This is the update-and-stabilize method (Fujishige, Kitahara and Végh) with coordinate updates: a
column is freed, then minor cycles move to the centroid of the free columns and drop those that
reach a bound. The free columns are held as a QR factorisation that is updated, never rebuilt.
"""

import math
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..logic.encoding import Floats
from .kernel import copy_into, kernel

K = TypeVar("K")

_DEPENDENT = 1e-11  # of its length, a column's part outside the span of the free ones


class ActiveSet(Generic[K]):
    """min |A x - target| over 0 ≤ x ≤ upper. With `exact_first_row`, row 0 is an equality.

    The caller prices columns by `column @ gradient` and frees the promising ones with `enter`.
    """

    def __init__(self, target: Floats, *, exact_first_row: bool = False) -> None:
        self.keys: list[K] = []
        self._target = target.astype(float)  # less the columns at their upper bound
        self._exact = exact_first_row
        self._bounded: dict[K, Floats] = {}
        self._q, self._r = np.empty((0, len(target))), np.empty((0, 0))
        self._state = np.empty((3, 0))  # x, upper and Q @ target of the free columns
        self.gradient = self._target.copy()  # the residual; row 0 holds its multiplier if exact

    @property
    def values(self) -> Floats:
        return self._state[0, : len(self.keys)]

    def enter(
        self, key: K, column: Floats, *, upper: float = math.inf, from_upper: bool = False
    ) -> list[tuple[K, bool]]:
        """Free a column. Returns the keys that left, each with whether it is at its upper bound.

        A column that cannot help, to rounding, leaves again at once.
        """
        size = len(self.keys)
        if size == len(self._q):
            self._grow()
        if not _append(self._q, self._r, size, column, _DEPENDENT):
            return [(key, from_upper)]
        if upper < math.inf:
            self._bounded[key] = upper * column
        if from_upper:
            self._target += self._bounded[key]
            self._state[2, :size] += upper * self._r[:size, size]
        self._state[:, size] = upper if from_upper else 0.0, upper, self._q[size] @ self._target
        self.keys.append(key)
        return self._stabilize()

    def shift_target(self, change: Floats) -> list[tuple[K, bool]]:
        self._target += change
        size = len(self.keys)
        self._state[2, :size] = self._q[:size] @ self._target
        return self._stabilize()

    def _stabilize(self) -> list[tuple[K, bool]]:
        first_row = self._target[0] if self._exact else math.nan
        dropped, multiplier = _minor_cycles(
            self._q, self._r, self._state, len(self.keys), first_row
        )
        left = []
        for position, at_upper in dropped.tolist():
            key = self.keys.pop(position)
            if self._bounded and (full := self._bounded.pop(key, None)) is not None and at_upper:
                self._target -= full
            left.append((key, bool(at_upper)))
        self.gradient = _gradient(self._q, self._state, len(self.keys), self._target, multiplier)
        return left

    def _grow(self) -> None:
        size, rows = self._q.shape
        room = min(rows + 1, max(64, size + size // 2))
        self._q = np.concatenate([self._q, np.empty((room - size, rows))])
        self._r = np.pad(self._r, (0, room - size))
        self._state = np.pad(self._state, ((0, 0), (0, room - size)))


@kernel
def _remove_along(unit: Floats, vector: Floats) -> float:
    along = 0.0
    for i in range(len(vector)):
        along += unit[i] * vector[i]
    for i in range(len(vector)):
        vector[i] -= along * unit[i]
    return along


@kernel
def _append(q: Floats, r: Floats, size: int, column: Floats, dependent: float) -> bool:
    """Gram-Schmidt, twice over. Row j of `q` is the j-th orthonormal vector."""
    new = q[size]
    copy_into(new, column)
    r[: size + 1, size] = 0.0
    r[size, :size] = 0.0
    for _ in range(2):
        for j in range(size):
            r[j, size] += _remove_along(q[j], new)
    length = math.sqrt((new * new).sum())
    if size == len(new) or length <= dependent * math.sqrt((column * column).sum()):
        return False
    for i in range(len(new)):
        new[i] /= length
    r[size, size] = length
    return True


@kernel
def _rotate(upper: Floats, lower: Floats, cos: float, sin: float) -> None:
    for i in range(len(upper)):
        upper[i], lower[i] = cos * upper[i] + sin * lower[i], cos * lower[i] - sin * upper[i]


@kernel
def _delete(q: Floats, r: Floats, state: Floats, size: int, position: int) -> None:
    """Close the gap in R, then restore its triangle with Givens rotations."""
    for j in range(size):
        row = r[j]
        for column in range(max(position, j - 1), size - 1):
            row[column] = row[column + 1]
    for j in range(position, size - 1):
        state[0, j], state[1, j] = state[0, j + 1], state[1, j + 1]
        length = math.hypot(r[j, j], r[j + 1, j])
        cos, sin = r[j, j] / length, r[j + 1, j] / length
        _rotate(r[j, j : size - 1], r[j + 1, j : size - 1], cos, sin)
        _rotate(q[j], q[j + 1], cos, sin)
        _rotate(state[2, j : j + 1], state[2, j + 1 : j + 2], cos, sin)


@kernel
def _minor_cycles(
    q: Floats, r: Floats, state: Floats, size: int, first_row: float
) -> tuple[NDArray[np.int64], float]:
    x, upper, projected = state[0], state[1], state[2]
    dropped = np.empty((size, 2), np.int64)
    centroid = np.empty(size)
    count = 0
    while True:
        multiplier = 0.0
        if not math.isnan(first_row):
            reach = q[:size, 0]
            multiplier = (first_row - (reach * projected[:size]).sum()) / (reach * reach).sum()
        step, blocker = 1.0, -1
        for j in range(size - 1, -1, -1):
            row, later, known = r[j, j + 1 : size], centroid[j + 1 : size], 0.0
            for i in range(len(row)):
                known += row[i] * later[i]
            centroid[j] = (projected[j] + multiplier * q[j, 0] - known) / r[j, j]
            if not 0.0 < centroid[j] < upper[j]:
                room = -x[j] if centroid[j] <= 0.0 else upper[j] - x[j]
                allowed = 0.0 if room == 0.0 else room / (centroid[j] - x[j])
                if blocker < 0 or allowed < step:
                    step, blocker = allowed, j
        if blocker < 0:
            copy_into(x, centroid[:size])
            return dropped[:count], multiplier
        for j in range(size):
            x[j] = min(max(x[j] + step * (centroid[j] - x[j]), 0.0), upper[j])
        at_upper = centroid[blocker] > 0.0
        if at_upper:
            for j in range(blocker + 1):
                projected[j] -= upper[blocker] * r[j, blocker]
        dropped[count, 0], dropped[count, 1] = blocker, at_upper
        count += 1
        _delete(q, r, state, size, blocker)
        size -= 1


@kernel
def _gradient(q: Floats, state: Floats, size: int, target: Floats, multiplier: float) -> Floats:
    gradient = target.copy()
    gradient[0] += multiplier
    for j in range(size):
        known, along = q[j], state[2, j] + multiplier * q[j, 0]
        for i in range(len(gradient)):
            gradient[i] -= along * known[i]
    # A second pass makes the error relative to the residual, not to the far larger target.
    for j in range(size):
        _remove_along(q[j], gradient)
    return gradient
