"""An outer bound from one small LP, after Balas's disjunctive programming.

Each case of a part has a share t of the cars, and for each atom the share y of cars that are in the
case and have the atom. The rules' inequalities, scaled by t, hold within each case, and the cases
add up to the forecast. The LP starts with hardly any of this. Atoms and rows join as the solution
breaks them, and the bound is valid at every stage.
"""

import math
from collections.abc import Sequence

import highspy
import numpy as np
import scipy.sparse

from ..logic.encoding import Floats
from ..logic.inequalities import Inequalities
from ..numerics.bitsets import unpacked
from ..numerics.highs import highs_with, run_on_one_thread
from ..numerics.ragged import Ints
from ..settings import Clock
from .disjuncts import Disjunct
from .presolved_forecast import PresolvedForecast

_BROKEN = 1e-9
_FIRST_ROWS, _GROWTH = 60, 1.4
_PIVOTS_PER_POLL = 500
_OPTIONS: dict[str, float | str] = {
    "output_flag": False,
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
    "simplex_iteration_limit": _PIVOTS_PER_POLL,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}


class DisjunctiveLp:
    """Minimises `per_unit` × the need. The shares t are the first columns. All lie in [0, 1]."""

    def __init__(
        self, forecast: PresolvedForecast, cases: Sequence[Disjunct], per_unit: float
    ) -> None:
        self._forecast, self._cases = forecast, cases
        count, atoms = len(cases), len(forecast.low)
        known = unpacked(np.array([case.known for case in cases]), 2 * atoms)
        self._on, self._free = known[:, 0::2], ~(known[:, 0::2] | known[:, 1::2])
        # The column of each y. It is t where the case has the atom, and -1 stands for zero.
        self._column = np.where(self._on, np.arange(count)[:, None], -1)
        self._joined = np.zeros(atoms, bool)
        self._costs = per_unit * np.array([case.need for case in cases])
        self._highs, self._width, self._height = highs_with(_OPTIONS), count, 0
        self._highs.addVars(count, np.zeros(count), np.ones(count))
        self._highs.changeColsCost(count, np.arange(count, dtype=np.int32), self._costs)
        self._rows: list[tuple[scipy.sparse.csr_array, Floats, Floats]] = []
        self._rows_per_round = float(_FIRST_ROWS)
        self.shares = np.zeros(count)
        self.within = np.zeros((count, atoms))  # every y of the last solution
        owners = [at for at, case in enumerate(cases) for _ in case.clauses]
        clauses = [clause for case in cases for clause in case.clauses]
        rows = Inequalities.of([(len(each) - 1, *(one ^ 1 for one in each)) for each in clauses])
        self._join(np.array([0, *(rows.literals.items >> 1)]))
        self._add_within(rows.matrix(atoms), np.array(owners, np.int64))

    @property
    def size(self) -> int:
        """Roughly, in bytes."""
        return 200_000 + 700 * self._height

    def solve(self, clock: Clock) -> float | None:
        """The bound. None if no shares fit, which only a forecast that cannot be built allows."""
        highs, statuses = self._highs, highspy.HighsModelStatus
        run_on_one_thread(highs)
        while highs.getModelStatus() == statuses.kIterationLimit:
            clock.raise_if_expired()
            run_on_one_thread(highs)
        if highs.getModelStatus() != statuses.kOptimal:
            return None
        solution = highs.getSolution()
        values = np.append(solution.col_value, 0.0)
        self.shares = shares = values[: len(self._cases)]
        # An atom that has not joined is spread evenly over the cases that leave it open.
        spread = (self._forecast.rates[0::2] - shares @ self._on) / np.maximum(
            shares @ self._free, 1e-12
        )
        guessed = shares[:, None] * np.clip(spread, 0, 1)
        self.within = np.where(self._free & ~self._joined, guessed, values[self._column])
        return self._proven(np.array(solution.row_dual))

    def grow(self) -> bool:
        """Add the atoms and rows that the last solution breaks most. False if it breaks none."""
        forecast, totals, room = self._forecast, self.within.sum(axis=0), int(self._rows_per_round)
        self._rows_per_round *= _GROWTH
        height = self._height
        misses = np.maximum(forecast.low - totals, totals - forecast.high)
        self._join(_worst(np.where(self._joined, 0.0, misses), room))
        if len(lines := forecast.wide_lines):
            rates, low, high = (
                forecast.lines[lines] @ totals,
                forecast.target.low,
                forecast.target.high,
            )
            lines = lines[_worst(np.maximum(low[lines] - rates, rates - high[lines]), room)]
            self._add_across(forecast.lines[lines], low[lines], high[lines])
        used = np.flatnonzero(self.shares > _BROKEN).tolist()
        matrices = [self._inequalities(at) for at in used]
        excess = [matrix @ self.within[at] for at, matrix in zip(used, matrices, strict=True)]
        starts = np.cumsum([0, *map(len, excess)])
        worst = _worst(np.concatenate(excess), room)
        for at, matrix, start, end in zip(used, matrices, starts, starts[1:], strict=False):
            if len(own := worst[(start <= worst) & (worst < end)] - start):
                self._add_within(matrix[own], np.full(len(own), at))
        return self._height > height

    def _inequalities(self, case: int) -> scipy.sparse.csr_array:
        own = self._cases[case].inequalities
        return self._forecast.inequalities if own is None else own

    def _proven(self, duals: Floats) -> float:
        """Weak duality, worked out here, so that the bound does not rest on the LP solver."""
        reduced, bound, start = np.pad(self._costs, (0, self._width - len(self._costs))), 0.0, 0
        for matrix, low, high in self._rows:
            own = duals[start : (start := start + len(low))]
            own = np.where(low == -math.inf, np.minimum(own, 0.0), own)
            bound += float(own @ np.where(own > 0, low, high))
            weights = matrix.data * np.repeat(own, np.diff(matrix.indptr))
            reduced -= np.bincount(matrix.indices, weights, self._width)
        return float(bound + np.minimum(reduced, 0.0).sum())

    def _join(self, atoms: Ints) -> None:
        """Give these atoms their forecast rates, and columns of at most each case's share."""
        atoms = np.unique(atoms[~self._joined[atoms]])
        if not len(atoms):
            return
        self._joined[atoms] = True
        cases, places = np.nonzero(self._free[:, atoms])
        count, each = len(cases), np.arange(len(cases))
        self._column[cases, atoms[places]] = self._width + each
        self._highs.addVars(count, np.zeros(count), np.ones(count))
        self._width += count
        totals = self._column[:, atoms].ravel()
        self._add(
            np.concatenate([each, each, count + np.tile(np.arange(len(atoms)), len(self._cases))]),
            np.concatenate([self._width - count + each, cases, totals]),
            np.repeat([1.0, -1.0, 1.0], [count, count, len(totals)]),
            np.append(np.full(count, -math.inf), self._forecast.low[atoms]),
            np.append(np.zeros(count), self._forecast.high[atoms]),
        )

    def _add_within(self, matrix: scipy.sparse.csr_array, cases: Ints) -> None:
        """Row k holds within `cases[k]`."""
        rows = np.repeat(np.arange(len(cases)), np.diff(matrix.indptr))
        places = cases[rows], matrix.indices
        self._join(matrix.indices[self._free[places]])
        zeros = np.zeros(len(cases))
        self._add(rows, self._column[places], matrix.data, zeros - math.inf, zeros)

    def _add_across(self, matrix: scipy.sparse.csr_array, low: Floats, high: Floats) -> None:
        """Rows on the sum of all cases."""
        self._join(matrix.indices)
        rows, count = np.repeat(np.arange(len(low)), np.diff(matrix.indptr)), len(self._cases)
        columns = self._column[:, matrix.indices].ravel()
        self._add(np.tile(rows, count), columns, np.tile(matrix.data, count), low, high)

    def _add(self, rows: Ints, columns: Ints, entries: Floats, low: Floats, high: Floats) -> None:
        if not len(low):
            return
        kept = columns >= 0
        shape = len(low), self._width
        matrix = scipy.sparse.csr_array((entries[kept], (rows[kept], columns[kept])), shape=shape)
        self._highs.addRows(
            len(low), low, high, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        )
        self._rows.append((matrix, low, high))
        self._height += len(low)


def _worst(excess: Floats, most: int) -> Ints:
    broken = np.flatnonzero(excess > 10 * _BROKEN)
    return broken[np.argsort(-excess[broken])[:most]]
