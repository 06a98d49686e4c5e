"""Buildable cars that keep as much as they can of orders which may be partial or out of date."""

import numpy as np

from ..logic.presolve import Presolved
from ..logic.propagation import FALSE, Network, propagate, scratch_for
from ..model.orders import Orders
from ..numerics.bitsets import Bits, assign, has, lowest_bit, packed
from ..numerics.chance import Seed, below, seeded
from ..numerics.kernel import kernel, subroutine
from ..numerics.ragged import Ints

DEAD_END = -1
_TRIES = 3


def wishes_of(orders: Orders, rules: Presolved) -> tuple[Bits, Bits]:
    """For each distinct order, the literals of the options it has, then of those it lacks."""
    encoding = rules.encoding
    places = [encoding.rules.index[code] for code in orders.options]
    own = rules.literal_of[encoding.option_values[places]]
    sides: tuple[list[Bits], list[Bits]] = [], []
    for rows in orders.rows():
        for side, wishes in enumerate(sides):
            literals = np.zeros((len(rows), rules.literal_count), bool)
            order, option = np.nonzero(~rows if side else rows)
            literals[order, own[option] ^ side] = True
            wishes.append(packed(literals))
    return np.concatenate(sides[0]), np.concatenate(sides[1])


def complete(rules: Presolved, taken: Bits, left: Bits, donors: Bits) -> tuple[Bits, Ints]:
    """A car for each order, and how many of its wishes were given up, or `DEAD_END`.

    What an order leaves open comes from its donor where the rules allow.
    """
    return _complete(rules.network, taken, left, donors, seeded())


@subroutine
def _grant(network: Network, car: Bits, wishes: Bits, spare: Bits, room: Ints, seed: Seed) -> int:
    """Returns the number of wishes that propagation refutes, or `DEAD_END`."""
    refused, start = 0, below(seed, len(car))
    for step in range(len(car)):
        word = (start + step) % len(car)
        rest = wishes[word]
        while rest:
            literal = 64 * word + lowest_bit(rest)
            rest &= rest - 1
            if literal == FALSE or has(car, literal ^ 1):
                refused += 1
            elif not has(car, literal):
                assign(spare, car)
                if not propagate(network, car, literal, room):
                    refused += 1
                    assign(car, spare)
                    if not propagate(network, car, literal ^ 1, room):
                        return DEAD_END
    return refused


@kernel
def _complete(
    network: Network, taken: Bits, left: Bits, donors: Bits, seed: Seed
) -> tuple[Bits, Ints]:
    cars, given_up = np.zeros_like(taken), np.full(len(taken), DEAD_END)
    spare, room = np.empty(taken.shape[1], np.int64), scratch_for(network)
    for at in range(len(taken)):
        car = cars[at]
        for _ in range(_TRIES):
            assign(car, network.implied[0])
            lost = _grant(network, car, taken[at], spare, room, seed)
            added = lost if lost < 0 else _grant(network, car, left[at], spare, room, seed)
            if added >= 0 and _grant(network, car, donors[at], spare, room, seed) >= 0:
                given_up[at] = max(lost, added)
                break
    return cars, given_up
