"""Mixes close to the forecast, which spare an LP most of its search for cars."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..check.projection import Projection
from ..logic.encoding import Floats
from ..logic.features import Target
from ..oracles.interface import Cutoff
from ..settings import Clock
from .pricing import OracleCars, Rows

_MOST_CARS = 200
_CLOSE_ENOUGH = 1 - 1e-8  # lower bound over distance
_ROUNDING = 1e-10
_REPAIRS = 3
_FIRM = 30.0  # the weight of a line that a repair has taken past its stock


def average_car(cars: OracleCars, target: Target, clock: Clock) -> Floats:
    """One point: the mean of cars that each make up for the misses of the earlier ones."""
    middle = (target.low + target.high) / 2
    count = min(_MOST_CARS, 4 * len(middle))
    total = np.zeros(len(middle))
    for drawn in range(count):
        total += cars.guess((drawn + 1) * middle - total - 0.5, clock).points[0]
    return total[None] / count


def nearest_mix(
    cars: OracleCars, box: Target, rows: Rows, hull: bool, enough: float, clock: Clock
) -> Floats:
    """The point of the mix that is nearest to the box on these lines, then those of its cars.

    It stops once it meets the locks and misses no other line by more than `enough`.
    """
    features, box = cars.features.subset(rows), box.subset(rows)
    room = np.where(box.locked, 0.0, enough) + _ROUNDING
    start = cars.oracle.best(features.spread(box.low - 0.5), clock, Cutoff(-np.inf)).cars
    clock.raise_if_expired()
    unlocked = replace(box, locked=np.zeros(len(rows), bool))
    search = Projection(cars.oracle, features, unlocked, start, hull=hull)
    while not (search.stalled or clock.expired() or (np.abs(search.misses) <= room).all()):
        if search.lower_bound > _CLOSE_ENOUGH * search.distance:
            break
        search.step(clock, prove=False)
    return np.vstack([search.rates(cars.features), cars.features.points(search.cars())])


def repairs_within(
    cars: OracleCars, stock: Target, volume: float, clock: Clock
) -> Iterator[Floats]:
    """Points of mixes near the forecast, which go past the stock for this volume less and less."""
    box, rows = stock.widened(0.0), np.arange(len(stock.low))
    for attempt in range(_REPAIRS):
        point = nearest_mix(cars, box, rows, True, 0.0, clock)[0]
        yield point
        over = np.maximum(point - stock.high / volume, 0.0)
        if over.max() <= _ROUNDING:
            return
        # A firm weight leaves a thousandth of the excess; aim below the stock by more than that.
        high = box.high - over * (2.0 if attempt else 0.01)
        weights = np.where(over > _ROUNDING, _FIRM, box.weights)
        box = Target(np.minimum(box.low, high), high, weights, box.locked)
