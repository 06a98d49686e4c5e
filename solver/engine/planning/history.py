"""Past orders as the starting point of a fleet.

Reweighting past orders alone fails wherever the forecast asks for what they lack. So the prior has
three layers: the orders, crosses between them and likely cars, and the likely cars themselves.
"""

from collections.abc import Sequence

import numpy as np

from ..logic.encoding import Floats
from ..model.orders import Orders
from ..numerics.bitsets import Bits
from ..numerics.chance import seeded
from ..orders.completion import DEAD_END, complete, wishes_of
from ..settings import Clock
from .clusters import cross, room_for
from .fleet import Fleet
from .stirring import systematic_sample

MOST_CARS = 20_000
_MOST_TRUST, _HALF_TRUSTED = 0.95, 300  # the weight of the orders, and how many earn half of it
_CROSSING = 0.2  # the chance that a cross takes a cluster from the likely car
_PER_CHANGE = 0.25  # what is left of an order's weight, for each choice that it has to give up


def thinned(orders: Orders, most: int = MOST_CARS) -> Orders:
    """At most so many distinct cars: an even sample, with counts that add up to about the same."""
    if len(orders.counts) <= most:
        return orders
    places = systematic_sample(orders.counts.astype(float), most, np.random.default_rng(0))
    counts = np.diff(np.arange(most + 1) * orders.total // most)
    return orders.holding(orders.cars[places], counts)


def from_history(fleet: Fleet, history: Sequence[Orders], clock: Clock) -> Fleet | None:
    """The fleet to rake, given one of likely cars. None if no order is of any use."""
    if not history:
        return None
    random, network = np.random.default_rng(0), fleet.forecast.rules.network
    past, weights = _completed(fleet, history, random, clock)
    if not len(past):
        return None
    trust = _MOST_TRUST * weights.sum() / (weights.sum() + _HALF_TRUSTED)
    count = len(fleet.cars) // 2
    parents = past[systematic_sample(weights, count, random)]
    crosses = np.concatenate([parents, fleet.cars[random.permutation(len(fleet.cars))[:count]]])
    pairs = np.arange(2 * count).reshape(2, count).T.copy()
    cross(network, crosses, pairs, _CROSSING, room_for(network), seeded())
    rest = (1 - trust) / 2
    layers = trust * weights / weights.sum(), np.full(count, rest / count), rest * fleet.shares
    return fleet._replace(
        cars=np.concatenate([past, crosses[:count], fleet.cars]), shares=np.concatenate(layers)
    )


def _completed(
    fleet: Fleet, history: Sequence[Orders], random: np.random.Generator, clock: Clock
) -> tuple[Bits, Floats]:
    """An order that leaves options open is completed several times, each from a likely car."""
    rules = fleet.forecast.rules
    options, total = rules.encoding.rules.options, sum(each.total for each in history)
    cars, weights = [fleet.cars[:0]], [np.zeros(0)]
    for given in history:
        clock.raise_if_expired()
        orders = thinned(given.only(options))
        if not (orders.total and orders.options):
            continue
        copies = np.ones(len(orders.counts), int)
        if len(orders.options) < len(options):
            copies = np.maximum(copies, orders.counts * MOST_CARS // total)
        taken, left = (each.repeat(copies, axis=0) for each in wishes_of(orders, rules))
        donors = fleet.cars[random.integers(len(fleet.cars), size=len(taken))]
        found, given_up = complete(rules, taken, left, donors)
        shares = (orders.counts / copies).repeat(copies) * _PER_CHANGE ** given_up.clip(0, 20)
        cars.append(found[given_up != DEAD_END])
        weights.append(shares[given_up != DEAD_END])
    return np.concatenate(cars), np.concatenate(weights)
