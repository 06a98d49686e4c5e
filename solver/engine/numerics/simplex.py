"""The corrective LP of chapter 3, as a dense tableau that takes new columns between pivots.

    min cost·x + Σ penalty × |miss of row i|   over x ≥ 0

The columns are cars, which are dense, and there is a solve per oracle call. A sparse LP library
spends most of each solve on set-up; here a pivot is one pass over the tableau, and that pass also
yields exact steepest-edge norms.
"""

import copy
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..logic.encoding import Floats
from .kernel import kernel

_LEAST_PIVOT = 1e-7
_ZERO = 1e-13
_DRIFT = 1e-11


class Simplex:
    """Slots 0 to m-1 are the columns +e_i, m to 2m-1 are -e_i, and the caller's come after.

    `table[j]` is slot j in terms of the basis. Slot m + i has no row of its own: it is -table[i].
    """

    def __init__(self, goal: Floats, capacity: int, *, binary: bool = True) -> None:
        """`binary` columns hold only 0 and 1, and take an eighth of the memory."""
        m = self.rows = len(goal)
        self.goal = goal
        self.size = 2 * m
        self.columns = np.zeros((2 * m + capacity, m), bool if binary else float)
        self.costs = np.zeros(2 * m + capacity)
        self.basis = np.arange(m)
        self._table = np.zeros((m + capacity, m))
        self._table[:m] = np.eye(m)
        self._prices = np.zeros(m + capacity)  # cost of the basis × table: the duals come first
        self._norms = np.ones(m + capacity)
        # Row 1 is an infinitesimal second right-hand side. It breaks ties, so pivots cannot cycle.
        self._values = np.array([goal, np.random.default_rng(0).uniform(1, 2, m)])
        self.pivots = 0

    def copy(self) -> "Simplex":
        return copy.deepcopy(self)

    @property
    def values(self) -> Floats:
        return self._values[0]

    @property
    def duals(self) -> Floats:
        return self._prices[: self.rows]

    def costs_changed(self) -> None:
        used = self.size - self.rows
        self._prices[:used] = self._table[:used] @ self.costs[self.basis]

    def add(self, columns: Floats, costs: Floats) -> NDArray[np.int64]:
        """Returns the slots taken. When full, the least promising idle columns make way."""
        slots, self.size = _add(self._arrays(), self.columns, self.size, columns, costs)
        return slots

    def optimise(self, tolerance: float, most_pivots: int) -> int:
        """Pivot until no reduced cost is below -tolerance. Returns the number of pivots."""
        pivots = _optimise(self._arrays(), self.size, tolerance, most_pivots)
        before, self.pivots = self.pivots, self.pivots + pivots
        if before // 200 != self.pivots // 200:
            self.refresh()
        return pivots

    def refresh(self) -> None:
        """Rebuild the tableau from the columns if rounding errors have built up."""
        m = self.rows
        basis = self.columns[self.basis].astype(float)
        unit = np.flatnonzero(self.basis < 2 * m)
        basis[unit, self.basis[unit] % m] = np.where(self.basis[unit] < m, 1.0, -1.0)
        costs = self.costs[self.basis]
        primal_drift = np.abs(self.values @ basis - self.goal).max()
        dual_drift = np.abs(basis @ self.duals - costs).max() / (1 + np.abs(costs).max())
        if max(primal_drift, dual_drift) < _DRIFT:
            return
        used = self.size - m
        self._table[:m] = np.linalg.inv(basis)
        self._table[m:used] = self.columns[2 * m : self.size] @ self._table[:m]
        self._norms[:used] = 1 + (self._table[:used] ** 2).sum(axis=1)
        self._values[0] = np.maximum(self.goal @ self._table[:m], 0.0)
        self.costs_changed()

    def _arrays(self) -> "_Arrays":
        return self._table, self._prices, self._norms, self.costs, self.basis, self._values


_Arrays = tuple[Floats, Floats, Floats, Floats, NDArray[np.int64], Floats]


@kernel
def _add(
    arrays: _Arrays, stored: NDArray[Any], size: int, columns: Floats, new_costs: Floats
) -> tuple[NDArray[np.int64], int]:
    table, prices, norms, costs, basis, _ = arrays
    m = len(basis)
    slots = np.empty(len(columns), np.int64)
    in_use = np.zeros(len(costs), np.bool_)
    for slot in basis:
        in_use[slot] = True
    for at in range(len(columns)):
        slot, worst = size, -math.inf
        if size < len(costs):
            size += 1
        else:
            for idle in range(2 * m, size):
                promise = (costs[idle] - prices[idle - m]) / math.sqrt(norms[idle - m])
                if not in_use[idle] and promise > worst:
                    slot, worst = idle, promise
        slots[at], in_use[slot], costs[slot] = slot, True, new_costs[at]
        row, price = table[slot - m], 0.0
        row[:] = 0.0
        for i in range(m):
            stored[slot, i] = entry = columns[at, i]
            if entry:
                price += entry * prices[i]
                inverse = table[i]
                for k in range(m):
                    row[k] += entry * inverse[k]
        prices[slot - m], norms[slot - m] = price, 1.0 + (row * row).sum()
    return slots, size


@kernel
def _optimise(arrays: _Arrays, size: int, tolerance: float, most_pivots: int) -> int:
    table, prices, norms, costs, basis, values = arrays
    m = len(basis)
    for pivots in range(most_pivots):
        entering, steepest, reduced_cost = -1, 0.0, 0.0
        for slot in range(size):
            at = slot if slot < m else slot - m
            reduced = costs[slot] + prices[at] if m <= slot < 2 * m else costs[slot] - prices[at]
            if reduced < -tolerance and reduced * reduced > steepest * norms[at]:
                entering, steepest, reduced_cost = slot, reduced * reduced / norms[at], reduced
        if entering < 0:
            return pivots
        column = table[entering if entering < m else entering - m].copy()
        if m <= entering < 2 * m:
            column *= -1.0
        leaving = _ratio_test(column, values)
        if leaving < 0:
            return pivots
        basis[leaving] = entering
        pivot = column[leaving]
        column[leaving] -= 1.0
        for side in range(2):
            step = values[side, leaving] / pivot
            for i in range(m):
                values[side, i] -= step * column[i]
        for i in range(m):
            if values[0, i] < _ZERO:
                values[0, i] = 0.0
                if values[1, i] <= 0.0:
                    values[1, i] = 1.0 + 0.618 * i % 1.0
        for at in range(size - m):
            row = table[at]
            if abs(row[leaving]) < _ZERO:
                row[leaving] = 0.0
                continue
            step, norm = row[leaving] / pivot, 1.0
            for i in range(m):
                row[i] -= step * column[i]
                norm += row[i] * row[i]
            norms[at] = norm
            prices[at] += step * reduced_cost
    return most_pivots


@kernel
def _ratio_test(column: Floats, values: Floats) -> int:
    """The row that leaves: the first to reach zero, and among ties the first on the second side."""
    least = _LEAST_PIVOT * max(1.0, 1e-2 * column.max())
    reach = math.inf
    for i in range(len(column)):
        if column[i] > least:
            reach = min(reach, (values[0, i] + _ZERO) / column[i])
    leaving, soonest = -1, math.inf
    for i in range(len(column)):
        if column[i] > least and values[0, i] <= reach * column[i]:
            ratio = values[1, i] / column[i]
            if ratio < soonest:
                leaving, soonest = i, ratio
    return leaving
