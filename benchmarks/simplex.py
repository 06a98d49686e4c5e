"""The dense simplex beside HiGHS, on the corrective LPs of real ranges."""

import time
from collections.abc import Iterator
from typing import Any
from unittest import mock

import highspy
import numpy as np
from numpy.typing import NDArray

from solver.engine import RangeSolver, check_forecast
from solver.engine.logic.encoding import Floats
from solver.engine.numerics.highs import run_on_one_thread, sparse_rows
from solver.engine.numerics.simplex import Simplex
from solver.engine.ranges.demand import Demand
from solver.engine.ranges.descent import Descent
from solver.engine.ranges.known_rates import KnownRates
from solver.engine.ranges.open_range import OpenRange
from solver.engine.settings import Clock

from .datasets import load
from .harness import Row, fresh, require
from .table import duration


def compare(caps: float) -> Iterator[Row]:
    """Frank-Wolfe closes the first open ends of each Renault set, with HiGHS following along.

    HiGHS gets the same columns at the same moments, starts from its own last basis, and runs the
    primal simplex without presolve. Only adding columns and solving are timed. Both must reach the
    same value after every solve.
    """
    yield from fresh(_compare, "renault-medium", 40)
    yield from fresh(_compare, "renault-big", 6)


class _Followed(Simplex):
    """Slot for slot, HiGHS holds the same LP."""

    seconds = np.zeros(2)  # ours and theirs, over all instances
    _highs: Any = None
    _slots: NDArray[np.int64]  # of each of its columns

    def copy(self) -> Simplex:
        highs, self._highs = self._highs, None
        other = super().copy()
        assert isinstance(other, _Followed)
        self._highs = highs
        other._follow()  # so it starts from a feasible basis too
        return other

    def add(self, columns: Floats, costs: Floats) -> NDArray[np.int64]:
        slots = self._timed(0, super().add, columns, costs)
        if self._highs:
            gone = np.flatnonzero(np.isin(self._slots, slots)).astype(np.int32)
            self._timed(1, self._highs.deleteCols, len(gone), gone)
            self._slots = np.append(np.delete(self._slots, gone), slots)
            self._timed(1, self._add_columns, columns, costs)
        return slots

    def optimise(self, tolerance: float, most_pivots: int) -> int:
        pivots = self._timed(0, super().optimise, tolerance, most_pivots)
        if self._highs and pivots < most_pivots:
            every = np.arange(len(self._slots), dtype=np.int32)
            if not np.array_equal(costs := self.costs[self._slots], self._known_costs()):
                self._highs.changeColsCost(len(every), every, costs)
            self._timed(1, run_on_one_thread, self._highs)
            ours = self.costs[self.basis] @ self.values
            require(
                abs(self._highs.getObjectiveValue() - ours) < 1e-5, "HiGHS finds another value."
            )
        return pivots

    def _follow(self) -> None:
        highs = self._highs = highspy.Highs()
        highs.silent()
        for name, value in (("presolve", "off"), ("simplex_strategy", 4)):
            highs.setOptionValue(name, value)
        highs.addRows(self.rows, self.goal, self.goal, 0, [], [], [])
        self._slots, units = np.arange(self.size), np.eye(self.rows)
        cars = self.columns[2 * self.rows : self.size]
        self._add_columns(np.vstack([units, -units, cars]), self.costs[: self.size])
        run_on_one_thread(highs)

    def _known_costs(self) -> Floats:
        assert self._highs
        return self._highs.getCols(len(self._slots), np.arange(len(self._slots), dtype=np.int32))[2]

    def _add_columns(self, columns: Floats, costs: Floats) -> None:
        assert self._highs
        count = len(costs)
        bounds = np.zeros(count), np.full(count, np.inf)
        self._highs.addCols(count, costs, *bounds, *sparse_rows(columns))

    def _timed(self, whose: int, function: Any, *arguments: Any) -> Any:
        start = time.perf_counter()
        result = function(*arguments)
        if self._highs:
            _Followed.seconds[whose] += time.perf_counter() - start
        return result


def _compare(name: str, ends: int) -> Iterator[Row]:
    rules, lines, parts = load(name)
    problem = RangeSolver(rules, lines, check_forecast(rules, lines)).problem
    known = KnownRates(problem.features, problem.target, problem.possible)
    demands = (Demand.of(part, problem, known) for part in parts)
    subjects = [OpenRange(problem, each) for each in demands if each.conditions]
    chosen = [(end, each) for each in subjects for end in each.ends if not end.is_closed][:ends]
    with mock.patch("solver.engine.ranges.master.Simplex", _Followed):
        for end, subject in chosen:
            Descent(end, subject).step(Clock())
            require(end.is_closed, "An end stayed open.")
    ours, theirs = _Followed.seconds
    result = f"dense simplex {duration(ours)}; HiGHS {duration(theirs)}"
    yield Row(f"corrective LPs, {name}, {len(chosen)} ends", result=result)
