"""Many likely cars, with shares that meet the forecast."""

from typing import NamedTuple

import numpy as np

from ..logic.encoding import Floats
from ..model.mix import Mix
from ..numerics.bitsets import Bits
from ..oracles.compiled.graph import Graph
from ..ranges.presolved_forecast import PresolvedForecast
from ..settings import Clock
from .raking import MOST_ROWS, rake
from .stirring import Stirrer
from .sums import choices, draw_cars
from .tally import Tally

_CARS, _SNAPSHOTS = 4096, 16
_MOST_READS = 100_000_000  # cars × the literals of long clauses, which is what a sweep costs
_GROWTH = 8  # options without a rate drift slowly, and a small fleet affords more sweeps
_FIRST_SWEEPS, _SETTLING_SWEEPS, _SWEEPS_APART = 400, 20, 3
_MOST_WORDS = 5_000_000  # so 40 MB
_DRAWS_AT_ONCE = 1024
_OF_THE_CHECK = 1e-3  # the weight of its mix, which makes sure that some shares meet the forecast


class Fleet(NamedTuple):
    forecast: PresolvedForecast
    tally: Tally
    cars: Bits
    shares: Floats

    @classmethod
    def of(cls, forecast: PresolvedForecast, cars: Bits) -> "Fleet":
        """With equal shares, which meet the forecast only roughly."""
        return cls(forecast, Tally.of(forecast), cars, np.full(len(cars), 1 / len(cars)))

    def with_the_checks_mix(self) -> "Fleet":
        known, known_shares = self.forecast.cars
        shares = np.append(self.shares / self.shares.sum(), _OF_THE_CHECK * known_shares)
        return self._replace(cars=np.concatenate([self.cars, known]), shares=shares / shares.sum())

    def raked(self, clock: Clock) -> "Fleet | None":
        """With the nearest shares that meet the forecast exactly, if those can be found."""
        if len(self.tally.low) > MOST_ROWS:
            return None
        fleet = self.with_the_checks_mix()
        shares = rake(self.tally, fleet.cars, fleet.shares, clock)
        return None if shares is None else fleet._replace(shares=shares)

    def mix(self) -> Mix:
        rules = self.forecast.rules
        return rules.mix(self.cars, self.shares).verified(rules.encoding.rules)


def stirred_fleet(forecast: PresolvedForecast, clock: Clock) -> Fleet:
    """Snapshots of the Markov chain. Its work is fixed, so every process gets the same cars."""
    entries = len(forecast.rules.network.clauses.items)
    size = min(_size(forecast) // _SNAPSHOTS, max(_CARS // 4, _MOST_READS // (entries + 1)))
    stirrer = Stirrer(forecast, Tally.of(forecast))
    stirrer.add_cars(size // _GROWTH)
    stirrer.stir(_FIRST_SWEEPS, clock)
    stirrer.grow(size)
    stirrer.stir(_SETTLING_SWEEPS, clock)
    snapshots = []
    for _ in range(_SNAPSHOTS):
        stirrer.stir(_SWEEPS_APART, clock)
        snapshots.append(stirrer.cars.copy())
    return Fleet.of(forecast, np.concatenate(snapshots))


def drawn_fleet(forecast: PresolvedForecast, graph: Graph, weights: Floats, clock: Clock) -> Fleet:
    """Independent draws from the maximum-entropy distribution with these value weights."""
    random, (_, chances) = np.random.default_rng(0), choices(graph.arrays, weights)
    batches = []
    for _ in range(_size(forecast) // _DRAWS_AT_ONCE):
        clock.raise_if_expired()
        cars = draw_cars(graph.arrays, chances, _DRAWS_AT_ONCE, random)
        batches.append(forecast.rules.pack(cars))
    return Fleet.of(forecast, np.concatenate(batches))


def _size(forecast: PresolvedForecast) -> int:
    return min(_CARS * _SNAPSHOTS, _MOST_WORDS // forecast.rules.network.implied.shape[1])
