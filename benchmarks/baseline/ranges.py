"""Algorithm 2: fully corrective Frank-Wolfe with random subgradients and no-good cuts."""

from collections.abc import Sequence
from typing import NamedTuple

import highspy
import numpy as np

from solver.engine import ForecastLine, Formula, Mix, Part, RuleSet
from solver.engine.logic.encoding import Floats
from solver.engine.model.verify import truth_table
from solver.engine.numerics.highs import run_on_one_thread
from solver.engine.settings import Clock

from .model import CarModel

_KINK = 1e-7
_MOST_PENALTY = 1e9


class End(NamedTuple):
    value: float  # reached by a mix that meets the forecast
    proven: bool  # every car has been listed, which is the algorithm's only proof
    iterations: int


def algorithm_2(
    rules: RuleSet,
    lines: Sequence[ForecastLine],
    part: Part,
    start: Mix,
    clock: Clock,
    *,
    upper: bool,
    enough: float | None = None,
) -> End:
    """One end of a range, warm started with a mix that meets the forecast, as in 3.3.2.

    It also stops within 1e-4 of `enough`, a value that the published method would not know. A large
    M drowns the part in the subgradient, so M starts small and grows only if the forecast is
    missed.
    """
    quantities = np.array([each.quantity for each in part.conditions])
    forecast = [line.formula for line in lines]
    free = [each for each in map(Formula.option, rules.options) if each not in set(forecast)]
    formulas = [*forecast, *(each.formula for each in part.conditions), *free]
    rates, codes = slice(len(lines)), slice(len(lines), len(lines) + len(quantities))
    target, weights = np.full(len(formulas), float(upper)), np.zeros(len(formulas))
    target[rates] = [line.rate for line in lines]
    weights[rates], weights[codes] = quantities.sum(), quantities
    model, hull = CarModel(rules, formulas), _Hull(target)
    for point in truth_table(formulas, start.options, start.cars).astype(float):
        model.exclude(point)
        hull.add(point)
    chance, iterations = np.random.default_rng(0), 0
    while True:
        misses = hull.nearest(weights) - target
        if np.abs(misses[rates]).max() > _KINK:
            weights[rates] *= 4
            if weights[0] > _MOST_PENALTY:
                raise RuntimeError("The starting mix does not meet the forecast.")
            continue
        value = float(quantities @ (misses + target)[codes])
        if enough is not None and abs(value - enough) <= 1e-4:
            return End(value, False, iterations)
        signs = np.where(
            np.abs(misses) > _KINK, np.sign(misses), chance.uniform(-1, 1, len(misses))
        )
        found = None if clock.expired() else model.maximise(model.holds, -weights * signs, clock)
        if found is None:
            return End(value, model.is_exhausted, iterations)
        model.exclude(found)
        hull.add(found)
        iterations += 1


class _Hull:
    """Line 3 as one LP that keeps its basis. Its first columns are the misses, up and down."""

    def __init__(self, target: Floats) -> None:
        self._size = size = len(target)
        self._points: list[Floats] = []
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        for goal in (*target, 1.0):
            highs.addRow(goal, goal, 0, np.empty(0, np.int32), np.empty(0))
        for column in range(2 * size):
            sign = np.array([1.0 if column < size else -1.0])
            highs.addCol(0, 0, np.inf, 1, np.array([column % size], np.int32), sign)

    def add(self, point: Floats) -> None:
        rows = np.append(np.flatnonzero(point), self._size).astype(np.int32)
        self._highs.addCol(0, 0, np.inf, len(rows), rows, np.ones(len(rows)))
        self._points.append(point)

    def nearest(self, weights: Floats) -> Floats:
        count = 2 * self._size
        self._highs.changeColsCost(count, np.arange(count, dtype=np.int32), np.tile(weights, 2))
        run_on_one_thread(self._highs)
        return np.array(self._highs.getSolution().col_value[count:]) @ np.array(self._points)
