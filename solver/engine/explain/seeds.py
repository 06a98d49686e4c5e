"""Mixes close to the forecast, which spare an LP most of its search for cars."""

import numpy as np

from ..encoding import Floats
from ..features import Target
from ..oracle import Need
from ..projection import Projection
from ..settings import Clock
from .pricing import OracleCars, Rows

_MOST_CARS = 200
_CLOSE_ENOUGH = 0.999  # lower bound over distance
_ROUNDING = 1e-10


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
    start = cars.oracle.best(features.spread(box.low - 0.5), clock, Need(-np.inf)).cars
    clock.raise_if_expired()
    evenly = Target(box.low, box.high, np.ones(len(rows)), np.zeros(len(rows), bool))
    search = Projection(cars.oracle, features, evenly, start, hull=hull)
    while not (search.stalled or clock.expired() or (np.abs(search.misses) <= room).all()):
        if search.lower_bound > _CLOSE_ENOUGH * search.distance:
            break
        search.step(clock, prove=False)
    mix, shares = search.mix()
    points = cars.features.points(mix)
    return np.vstack([shares @ points, points])
