"""A linear program over the shares of cars, which grows by columns and by rows."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ..errors import LimitReachedError
from ..logic.encoding import Floats
from ..numerics.highs import highs_with, optimum, run_on_one_thread, sparse_rows
from ..settings import Clock
from .pricing import Rows

_PRECISION = 1e-9
_SLICE = 200  # pivots between two looks at the clock
_SPARE_CARS = 100


class RestrictedMaster:
    """Row 0 bounds the sum of the shares, and each later row the rate of one line.

    The first columns are `slacks`, given by their costs. The others are cars, which cost nothing.
    """

    def __init__(
        self,
        line_count: int,
        slacks: Floats,
        total: tuple[float, float],
        in_total: Sequence[int] = (),
    ) -> None:
        """`in_total` are the slacks that count as shares."""
        options: dict[str, float | str] = {
            "output_flag": False,
            "presolve": "off",
            "simplex_strategy": 0,  # primal after new cars, dual after new rows
            "simplex_scale_strategy": 0,
            "simplex_iteration_limit": _SLICE,
            "primal_feasibility_tolerance": _PRECISION,
            "dual_feasibility_tolerance": _PRECISION,
        }
        self._highs = highs = highs_with(options)
        count = self._slack_count = len(slacks)
        highs.addVars(count, np.zeros(count), np.full(count, np.inf))
        highs.changeColsCost(count, np.arange(count, dtype=np.int32), slacks)
        highs.addRow(*total, len(in_total), np.array(in_total, np.int32), np.ones(len(in_total)))
        self.points = np.zeros((0, line_count))
        self.lines = np.zeros(0, np.intp)  # of the rows after the first
        self.slacks, self.shares, self.prices = np.zeros(count), np.zeros(0), np.zeros(line_count)
        self.entry_score = 0.0  # under `prices`, a car must score more than this to help
        self._losses = np.zeros(0)

    @property
    def rates(self) -> Floats:
        return self.shares @ self.points[: len(self.shares)]

    def add_cars(self, points: Floats) -> None:
        self._drop_idle_cars()
        count = len(points)
        entries = sparse_rows(np.column_stack([np.ones(count), points[:, self.lines]]))
        self._highs.addCols(
            count, np.zeros(count), np.zeros(count), np.full(count, np.inf), *entries
        )
        self.points = np.concatenate([self.points, points])

    def add_rows(self, lines: Rows, low: Floats, high: Floats, slacks: Rows, signs: Floats) -> None:
        """low ≤ rate + sign × slack ≤ high, for each of these lines."""
        count = len(lines)
        own = np.zeros((count, self._slack_count))
        own[np.arange(count), slacks] = signs
        rows = np.hstack([own, self.points[:, lines].T])
        self._highs.addRows(count, low, high, *sparse_rows(rows))
        self.lines = np.concatenate([self.lines, lines])

    def keep_rows(self, kept: NDArray[np.bool_]) -> None:
        gone = np.flatnonzero(~kept).astype(np.int32) + 1
        self._highs.deleteRows(len(gone), gone)
        self.lines = self.lines[kept]

    def generate(
        self,
        clock: Clock,
        better_cars: Callable[[], Floats],
        add_broken_rows: Callable[[], bool] = lambda: False,
        rounds: float = math.inf,
    ) -> None:
        """Row and column generation: solve, until no row is broken and no car is offered.

        Raises `LimitReachedError` when the clock or the `rounds` run out. It can then go on.
        """
        while (rounds := rounds - 1) > 0:
            self._solve(clock)
            if add_broken_rows():
                continue
            if not len(points := better_cars()):
                return
            self.add_cars(points)
        raise LimitReachedError

    def _solve(self, clock: Clock) -> None:
        """At a limit, the last solution stands."""
        solution = optimum(self._highs, clock, lambda highs, _: run_on_one_thread(highs))
        count = self._slack_count
        values, duals = np.maximum(solution.col_value, 0.0), np.array(solution.row_dual)
        duals[np.abs(duals) < _PRECISION] = 0.0
        self.slacks, self.shares = values[:count], values[count:]
        self.prices = np.bincount(self.lines, duals[1:], len(self.prices)).astype(float)
        self.entry_score = 10 * _PRECISION * max(1.0, np.abs(duals).max()) - duals[0]
        self._losses = np.array(solution.col_dual)[count:]

    def _drop_idle_cars(self) -> None:
        used = np.count_nonzero(self.shares)
        if len(self._losses) == len(self.points) > 3 * used + 2 * _SPARE_CARS:
            cut = np.sort(self._losses)[2 * used + _SPARE_CARS]
            kept = self._losses <= max(cut, _PRECISION)
            gone = (np.flatnonzero(~kept) + self._slack_count).astype(np.int32)
            self._highs.deleteCols(len(gone), gone)
            self.points, self.shares = self.points[kept], self.shares[kept]
            self._losses = self._losses[kept]
