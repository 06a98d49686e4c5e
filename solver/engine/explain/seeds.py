"""Mixes close to the forecast, which spare an LP most of its search for cars."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..encoding import Floats
from ..features import Target
from ..oracle import Need
from ..projection import Projection
from ..settings import Clock
from .pricing import OracleCars

_MOST_CARS = 200
_CLOSE_ENOUGH = 0.99  # lower bound over distance


def average_car(cars: OracleCars, target: Target, clock: Clock) -> Floats:
    """One point: the mean of cars that each make up for the misses of the earlier ones."""
    middle = (target.low + target.high) / 2
    count = min(_MOST_CARS, 4 * len(middle))
    total = np.zeros(len(middle))
    for drawn in range(count):
        total += cars.guess((drawn + 1) * middle - total - 0.5, clock).points[0]
    return total[None] / count


def nearest_mix(
    cars: OracleCars, box: Target, among: NDArray[np.bool_], hull: bool, clock: Clock
) -> Floats:
    """The point of the mix that is nearest to the box on these lines, then those of its cars."""
    rows = np.flatnonzero(among)
    features, box = cars.features.subset(rows), box.subset(rows)
    box = replace(box, locked=np.zeros(len(rows), bool))
    start = cars.oracle.best(features.spread(box.low - 0.5), clock, Need(-np.inf)).cars
    search = Projection(cars.oracle, features, box, start, hull=hull)
    while not (search.stalled or clock.expired()) and (
        search.largest_miss > 1e-10 and search.lower_bound < _CLOSE_ENOUGH * search.distance
    ):
        search.step(clock, prove=False)
    mix, shares = search.mix()
    points = cars.features.points(mix)
    return np.vstack([shares @ points / (shares.sum() or 1.0), points])
