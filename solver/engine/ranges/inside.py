"""Closing one end from inside: swaps between the cars of a mix that meets the forecast."""

from itertools import cycle

import numpy as np

from ..logic.encoding import Floats
from ..numerics.bitsets import Bits, distinct_sets, packed
from ..numerics.chance import seeded
from ..numerics.ragged import Ragged
from ..settings import Clock
from .end import End
from .exchange import Bench
from .presolved_forecast import PresolvedForecast
from .swaps import NO_ROOM, Cost, GrowingMix, descend, mean_cost
from .terms import Conjunctions

_UNITS = 2048
_MOST_GROWTH = 8  # of a mix, by splitting cars
_WORK_PER_STEP = 50_000
_NEARNESS = (0.2, 0.2, 0.05, 0.2, 0.4)  # what a term counts for while one literal is lacking


def in_units(cars: Bits, shares: Floats) -> tuple[Bits, Floats]:
    """The same mix, mostly as cars of one equal share. Those can swap without splitting."""
    copies = np.floor(shares * _UNITS).astype(int)
    rests = shares - copies / _UNITS
    return (
        np.concatenate([np.repeat(cars, copies, axis=0), cars[rests > 0]]),
        np.append(np.full(copies.sum(), 1 / _UNITS), rests[rests > 0]),
    )


def _merged(cars: Bits, shares: Floats) -> tuple[Bits, Floats]:
    """The same mix, with each car once."""
    places, totals = distinct_sets(cars, shares)
    return cars[places], totals


class Inside:
    def __init__(self, end: End, forecast: PresolvedForecast, need: Conjunctions) -> None:
        self._end, self._rules = end, forecast.rules
        self._terms, self._constant = Ragged.of(need.literals), end.per_unit * need.constant
        self._weights = end.per_unit * need.quantities
        self._fading = 0.3 ** np.arange(max(map(len, need.literals), default=0))
        self._nearness = cycle(_NEARNESS)
        cars, shares = in_units(*forecast.cars)
        self._most_cars = _MOST_GROWTH * len(shares)
        self._mix = GrowingMix(
            cars,
            shares,
            np.array([len(shares)]),
            forecast.room.copy(),
        )
        watched = np.zeros((1, forecast.rules.literal_count), bool)
        watched[0, self._terms.items] = watched[0, self._terms.items ^ 1] = True
        self._bench = Bench.of(
            packed(forecast.room[None] <= NO_ROOM)[0], packed(watched)[0], seeded()
        )
        self.is_exhausted = not need.literals

    @property
    def size(self) -> int:
        return 2 * self._mix.cars.nbytes  # the end keeps a copy

    def step(self, clock: Clock) -> None:
        clock.raise_if_expired()
        mix = self._with_room()
        cost = Cost(self._terms, self._weights, np.append(1, next(self._nearness) * self._fading))
        work = _WORK_PER_STEP + 5 * mix.size[0]
        descend(self._rules.network, mix, cost, self._bench, work)
        cars, shares = mix.cars[: mix.size[0]], mix.shares[: mix.size[0]]
        value = self._constant + mean_cost(
            cost._replace(nearness=np.append(1, 0 * self._fading)), cars, shares
        )
        if value < self._end.upper - 1e-13:
            cars, shares, rules = cars.copy(), shares.copy(), self._rules
            self._end.reach(value, lambda: rules.mix(*_merged(cars, shares)))

    def _with_room(self) -> GrowingMix:
        cars, shares, size, room = self._mix
        more = min(2 * size[0], self._most_cars) - len(shares)
        if more > 0 and 3 * size[0] > 2 * len(shares):
            cars, shares = np.pad(cars, ((0, more), (0, 0))), np.pad(shares, (0, more))
            self._mix = GrowingMix(cars, shares, size, room)
        return self._mix
