"""Which forecast lines move the end of a range, from the duals."""

import math
from collections.abc import Collection

import highspy
import numpy as np

from ..logic.encoding import Cars, Floats
from ..model.forecast import ForecastLine
from ..model.mix import Mix
from ..numerics.highs import run_on_one_thread, sparse_rows
from ..oracles.interface import Cutoff
from ..results import Driver
from ..settings import Clock
from .end import End
from .open_range import OpenRange

_MOST_DRIVERS = 20
_FIRST_CARS = 300
_TOLERANCE = 1e-7
_LEAST_SLOPE = 1e-4  # of the steepest; below that it is the LP's tolerance showing


def plainest_prices(
    subject: OpenRange, end: End, mix: Mix, preferred: Collection[bool], clock: Clock
) -> Floats:
    """Of all line prices that prove the end's value, those of least absolute sum.

    Rates that the rules or a tight conflict tie together can stand in for each other in a dual,
    with any multiplier. An analyst wants to read "the tow bar", not "ten times these five".
    The LP gains a row for each car that undercuts its prices. At a limit, all prices are zero.
    """
    features, target = subject.subproblem.features, subject.subproblem.target
    pricer = subject.pricing(clock).pricer
    count = len(features)
    highs = highspy.Highs()
    highs.silent()
    # Columns: the prices' positive parts, their negative parts, and the price of a car as such.
    costs = np.append(np.tile(np.where(list(preferred), 0.99, 1.0), 2), 0.0)
    highs.addVars(len(costs), np.append(np.zeros(2 * count), -np.inf), np.full(len(costs), np.inf))
    columns = np.arange(len(costs), dtype=np.int32)
    highs.changeColsCost(len(costs), columns, costs)
    proves = np.concatenate([target.low, -target.high, [1.0]])
    value = end.upper if end.upper - end.lower < _TOLERANCE / 10 else end.lower
    highs.addRow(value, np.inf, len(costs), columns, proves)

    def forbid_undercutting(cars: Cars) -> None:
        points = features.points(cars)
        rows = np.hstack([points, -points, np.ones((len(cars), 1))])
        car_costs = end.per_unit * subject.requirement.of(cars)
        highs.addRows(len(cars), np.full(len(cars), -np.inf), car_costs, *sparse_rows(rows))

    forbid_undercutting(
        features.encoding.encode(mix.some_cars(np.arange(min(len(mix), _FIRST_CARS))))
    )
    while not clock.expired():
        run_on_one_thread(highs)
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            break
        solution = np.array(highs.getSolution().col_value)
        prices, beat = solution[:count] - solution[count:-1], 10 * _TOLERANCE - solution[-1]
        cars, bound = pricer.best(
            features.spread(prices), -end.per_unit, clock, Cutoff(beat, math.inf)
        )
        if bound <= beat + _TOLERANCE:
            return prices
        forbid_undercutting(cars)
    return np.zeros(count)


def steepest(lines: Collection[ForecastLine], slopes: Floats) -> tuple[Driver, ...]:
    least = _LEAST_SLOPE * np.abs(slopes).max()
    drivers = [
        Driver(line.label, slope)
        for line, slope in zip(lines, slopes.round(6).tolist(), strict=True)
        if abs(slope) > least
    ]
    return tuple(sorted(drivers, key=lambda each: -abs(each.slope))[:_MOST_DRIVERS])
