"""Lowering the cost of a mix by swaps between its cars, each of which keeps to the forecast."""

import math
from typing import NamedTuple

import numpy as np

from ..logic.encoding import Floats
from ..logic.propagation import Network, flip
from ..numerics.bitsets import Bits, add, assign, has
from ..numerics.chance import below, uniform
from ..numerics.kernel import kernel, subroutine
from ..numerics.ragged import Ints, Ragged
from .exchange import BLOCKER, CHANGES, WORK, Bench, exchange

NO_ROOM = 1e-12
_TIE = 1e-12
_SAME_SHARE = 1e-15
_SPLITTING = 0.03  # the chance that a swap which gains nothing may split a car
_TRIES = 4  # for one car to get what blocks it from third cars


class GrowingMix(NamedTuple):
    """A mix with room to grow: unequal shares can swap only by splitting the larger."""

    cars: Bits
    shares: Floats
    size: Ints  # one number: the rows in use
    room: Floats  # for each literal, how far its rate may rise


class Cost(NamedTuple):
    """A car costs `weights[j]` for each term j of which it has all literals."""

    terms: Ragged
    weights: Floats
    nearness: Floats  # the share of that weight, by the number of literals that the car lacks


@kernel
def descend(network: Network, mix: GrowingMix, cost: Cost, bench: Bench, work: int) -> None:
    """Swap towards a lower cost, until about `work` literals have been exchanged or tried."""
    cars, items, seed, notes = mix.cars, cost.terms.items, bench.seed, bench.notes
    sides, gains = np.empty((2, len(cars)), np.int64), np.empty(len(cars))
    notes[WORK] = 0
    while notes[WORK] < work:
        literal = items[below(seed, len(items))] ^ below(seed, 2)
        is_pinned = has(bench.pinned, literal)
        takers, givers = _list_partners(mix, cost, literal, is_pinned, gains, sides)
        notes[WORK] += mix.size[0] * len(items) // 20 + 1
        tries = min(4 * takers * givers, max(2 * min(takers, givers), 200))
        for _ in range(tries if is_pinned else 2 * takers):
            one = sides[0, below(seed, takers)]
            notes[WORK] += 1
            if has(cars[one], literal) or notes[WORK] > 2 * work:
                continue
            if not is_pinned:
                _improve_alone(network, mix, cost, bench, one, literal)
                continue
            other = sides[1, below(seed, givers)]
            if has(cars[other], literal) and gains[one] + gains[other] > _TIE:
                _improve(network, mix, cost, bench, one, other, literal)


@kernel
def mean_cost(cost: Cost, cars: Bits, shares: Floats) -> float:
    total = 0.0
    for at in range(len(cars)):
        total += shares[at] * _cost_of(cost, cars[at])
    return total


@subroutine
def _cost_of(cost: Cost, car: Bits) -> float:
    first, items = cost.terms
    total = 0.0
    for term in range(len(cost.weights)):
        lacking = 0
        for literal in items[first[term] : first[term + 1]]:
            lacking += not has(car, literal)
        total += cost.weights[term] * cost.nearness[lacking]
    return total


@subroutine
def _list_partners(
    mix: GrowingMix, cost: Cost, literal: int, is_pinned: bool, gains: Floats, sides: Ints
) -> tuple[int, int]:
    """The cars without the literal, and those with it, that could gain from swapping it alone."""
    most_without = most_with = -math.inf
    for at in range(mix.size[0]):
        car = mix.cars[at]
        gains[at] = _cost_of(cost, car)
        flip(car, literal)
        gains[at] -= _cost_of(cost, car)
        flip(car, literal)
        if has(car, literal):
            most_with = max(most_with, gains[at])
        else:
            most_without = max(most_without, gains[at])
    takers = givers = 0
    for at in range(mix.size[0]):
        if has(mix.cars[at], literal):
            sides[1, givers] = at
            givers += gains[at] + most_without > _TIE
        else:
            sides[0, takers] = at
            takers += gains[at] + (most_with if is_pinned else 0.0) > _TIE
    return takers, givers


@subroutine
def _improve_alone(
    network: Network, mix: GrowingMix, cost: Cost, bench: Bench, one: int, literal: int
) -> None:
    """The literal's rate may rise, so a partner is only there for what the literal needs."""
    for _ in range(_TRIES):
        other = _partner(network, mix, bench, one, literal, True)
        if other < 0 or _improve(network, mix, cost, bench, one, other, literal):
            return


@subroutine
def _improve(
    network: Network, mix: GrowingMix, cost: Cost, bench: Bench, one: int, other: int, literal: int
) -> bool:
    """Swap, unless that costs more. False if it failed, but a third car has removed the cause.

    Where a swap drags so much along that nothing is gained, one of the things that it dragged is
    passed on to a third car, which may clear the way.
    """
    notes, seed = bench.notes, bench.seed
    if not exchange(network, bench, mix.cars[one], mix.cars[other], literal, False):
        blocker = notes[BLOCKER]
        car = other if blocker & 1 else one
        return blocker < 0 or not _pass_on(network, mix, bench, car, blocker >> 1)
    gain = 0.0
    for side in range(2):
        gain += _cost_of(cost, bench.before[side]) - _cost_of(cost, bench.after[side])
    if gain >= -_TIE:
        _commit(mix, bench, one, other, gain > _TIE)
    dragged = bench.changes[below(seed, notes[CHANGES])] >> 1
    if gain <= _TIE and not has(bench.watched, dragged):
        car = one if uniform(seed) < 0.5 else other
        _pass_on(network, mix, bench, car, dragged ^ has(mix.cars[car], dragged))
    return True


@subroutine
def _pass_on(network: Network, mix: GrowingMix, bench: Bench, car: int, literal: int) -> bool:
    """Take the literal, with some third car's help, at no cost."""
    may_split = uniform(bench.seed) < _SPLITTING and 4 * mix.size[0] < 3 * len(mix.shares)
    third = _partner(network, mix, bench, car, literal, may_split)
    return (
        third >= 0
        and exchange(network, bench, mix.cars[car], mix.cars[third], literal, True)
        and _commit(mix, bench, car, third, may_split)
    )


@subroutine
def _partner(
    network: Network, mix: GrowingMix, bench: Bench, car: int, literal: int, may_split: bool
) -> int:
    """Of a few cars drawn, the one that lacks least of what `car` would owe it. Or else -1."""
    cars, shares, wanted = mix.cars, mix.shares, network.implied[literal]
    chosen, least, is_pinned = -1, math.inf, has(bench.pinned, literal)
    bench.notes[WORK] += 3
    for _ in range(100 if is_pinned else 12):
        other = below(bench.seed, mix.size[0])
        larger = shares[other] - shares[car]
        is_equal = abs(larger) <= _SAME_SHARE
        if other == car or not (is_equal or (may_split and (larger > 0 or not is_pinned))):
            continue
        if is_pinned:
            if has(cars[other], literal):
                return other
            continue
        lacking = 0.0 if is_equal else 0.5
        for word in range(len(wanted)):
            lacking += (
                wanted[word] & bench.pinned[word] & ~(cars[car, word] | cars[other, word]) != 0
            )
        if lacking < least:
            chosen, least = other, lacking
        if not lacking:
            break
    return chosen


@subroutine
def _commit(mix: GrowingMix, bench: Bench, one: int, other: int, may_split: bool) -> bool:
    """The rows get the swapped cars. What is left of a larger share goes to a new row."""
    shares, room, changes = mix.shares, mix.room, bench.changes[: bench.notes[CHANGES]]
    share, sides = shares[one], 1
    for change in changes:
        literal, partner = change >> 1, bench.taken[1 - (change & 1)]
        if change & 1:
            share, sides = min(share, shares[other]), 2
        if not has(partner, literal ^ 1):
            share = min(share, room[literal] / (1 + has(partner, literal)))
    rows, splits = (one, other), 0
    for side in range(sides):
        splits += shares[rows[side]] - share > _SAME_SHARE
    if splits and not (may_split and mix.size[0] + splits <= len(shares)):
        return False
    for side in range(sides):
        row = rows[side]
        if shares[row] - share > _SAME_SHARE:
            rest = mix.size[0]
            mix.size[0] += 1
            assign(mix.cars[rest], mix.cars[row])
            shares[rest], shares[row] = shares[row] - share, share
        assign(mix.cars[row], bench.after[side])
    for change in changes:
        literal = change >> 1
        if not has(bench.taken[1 - (change & 1)], literal ^ 1):
            room[literal] -= share
            room[literal ^ 1] += share
            bench.pinned[literal >> 6] &= ~(3 << (literal & 62))
            for each in (literal, literal ^ 1):
                if room[each] <= NO_ROOM:
                    add(bench.pinned, each)
    return True
