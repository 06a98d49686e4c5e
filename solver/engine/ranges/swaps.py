"""Swaps: two cars of a mix exchange some options, so that every take rate stays exactly as it was.

A swap starts with one literal. While either car breaks a clause, another literal of that clause in
which the two differ is exchanged too. That always ends, since exchanging everything is valid.
"""

import math
from typing import NamedTuple

import numpy as np

from ..logic.encoding import Floats
from ..logic.propagation import Network, flip, opposite, satisfies
from ..numerics.bitsets import Bits, add, assign, clear, has, lowest_bit
from ..numerics.chance import Seed, below, uniform
from ..numerics.kernel import kernel, subroutine
from ..numerics.ragged import Ints, Ragged

_TIE = 1e-12
_SAME_SHARE = 1e-15
_SPLITTING = 0.03  # the chance that a swap which gains nothing may split a car


class Fleet(NamedTuple):
    """A mix with room to grow: unequal shares can swap only by splitting the larger."""

    cars: Bits
    shares: Floats
    size: Ints  # one number: the rows in use


class Cost(NamedTuple):
    """A car costs `weights[j]` for each term j of which it has all literals."""

    terms: Ragged
    weights: Floats
    nearness: Floats  # the share of that weight, by the number of literals that the car lacks


class Bench(NamedTuple):
    one: Bits
    other: Bits
    moved: Bits
    watched: Bits  # the literals of the terms, and their negations
    queue: Ints
    seed: Seed


@subroutine
def exchange(network: Network, bench: Bench, literal: int, careful: bool) -> int:
    """`one` takes the literal from `other`. Returns how many it took in all, as listed in `queue`.

    If `careful`, it gives up with 0 as soon as a watched literal would move.
    """
    implied, clauses, occurrences = network
    one, other, moved, queue = bench.one, bench.other, bench.moved, bench.queue
    clear(moved)
    followed, checked, count = 0, 0, 0
    while checked < count or literal >= 0:
        if literal >= 0 or followed < count:
            if literal < 0:
                literal, followed = queue[followed], followed + 1
            for word in range(len(one)):
                new = implied[literal, word] & ~one[word]
                new |= opposite(implied[literal ^ 1, word] & ~other[word])
                if new:
                    if careful and new & bench.watched[word]:
                        return 0
                    both = new | opposite(new)
                    one[word] ^= both
                    other[word] ^= both
                    moved[word] |= both
                    while new:
                        queue[count] = 64 * word + lowest_bit(new)
                        new &= new - 1
                        count += 1
            literal = -1
            continue
        for side in range(2):
            lost, car = queue[checked] ^ 1 ^ side, other if side else one
            for clause in occurrences.items[occurrences.first[lost] : occurrences.first[lost + 1]]:
                if literal < 0 and not satisfies(car, clauses, clause):
                    literal = _mend(clauses, clause, one if side else other, bench) ^ side
        checked += literal < 0
    return count


@subroutine
def _mend(clauses: Ragged, clause: int, donor: Bits, bench: Bench) -> int:
    chosen, best = -1, -math.inf
    for literal in clauses.items[clauses.first[clause] : clauses.first[clause + 1]]:
        if has(donor, literal) and not has(bench.moved, literal):
            merit = uniform(bench.seed) - has(bench.watched, literal)
            if merit > best:
                chosen, best = literal, merit
    return chosen


@subroutine
def cost_of(cost: Cost, car: Bits) -> float:
    first, items = cost.terms
    total = 0.0
    for term in range(len(cost.weights)):
        lacking = 0
        for literal in items[first[term] : first[term + 1]]:
            lacking += not has(car, literal)
        total += cost.weights[term] * cost.nearness[lacking]
    return total


@subroutine
def _commit(fleet: Fleet, one: int, other: int, bench: Bench) -> bool:
    """The two rows get the swapped cars. What is left of the larger share goes to a new row."""
    shares = fleet.shares
    larger, smaller = (one, other) if shares[one] > shares[other] else (other, one)
    if shares[larger] - shares[smaller] > _SAME_SHARE:
        rest = fleet.size[0]
        if rest == len(shares):
            return False
        fleet.size[0] += 1
        assign(fleet.cars[rest], fleet.cars[larger])
        shares[rest], shares[larger] = shares[larger] - shares[smaller], shares[smaller]
    assign(fleet.cars[one], bench.one)
    assign(fleet.cars[other], bench.other)
    return True


@subroutine
def _try(
    network: Network, one: Bits, other: Bits, literal: int, careful: bool, bench: Bench
) -> int:
    assign(bench.one, one)
    assign(bench.other, other)
    return exchange(network, bench, literal, careful)


@subroutine
def _pass_on(network: Network, fleet: Fleet, car: int, literal: int, bench: Bench) -> int:
    """Swap the literal's atom with some third car, at no cost. Returns the work done."""
    cars, shares, size = fleet
    literal ^= has(cars[car], literal)
    may_split = uniform(bench.seed) < _SPLITTING and 4 * size[0] < 3 * len(shares)
    for _ in range(100):
        third = below(bench.seed, size[0])
        larger = shares[third] - shares[car]
        if (abs(larger) <= _SAME_SHARE or (may_split and larger > 0)) and has(cars[third], literal):
            count = _try(network, cars[car], cars[third], literal, True, bench)
            if count:
                _commit(fleet, car, third, bench)
            return 4 + count
    return 4


@subroutine
def _list_partners(
    fleet: Fleet, cost: Cost, literal: int, changes: Floats, sides: Ints
) -> tuple[int, int]:
    """The cars without the literal, and those with it, that could gain from swapping it alone."""
    least_without = least_with = math.inf
    for at in range(fleet.size[0]):
        car = fleet.cars[at]
        changes[at] = -cost_of(cost, car)
        flip(car, literal)
        changes[at] += cost_of(cost, car)
        flip(car, literal)
        if has(car, literal):
            least_with = min(least_with, changes[at])
        else:
            least_without = min(least_without, changes[at])
    takers = givers = 0
    for at in range(fleet.size[0]):
        if has(fleet.cars[at], literal):
            sides[1, givers] = at
            givers += changes[at] + least_without < -_TIE
        else:
            sides[0, takers] = at
            takers += changes[at] + least_with < -_TIE
    return takers, givers


@kernel
def descend(network: Network, fleet: Fleet, cost: Cost, seed: Seed, work: int) -> None:
    """Swap towards a lower cost, until about `work` literals have been exchanged or tried.

    Where a swap drags so much along that nothing is gained, one of the things that it dragged is
    passed on to a third car, which may clear the way.
    """
    cars, shares, items = fleet.cars, fleet.shares, cost.terms.items
    room, queue = np.zeros((4, cars.shape[1]), np.int64), np.empty(len(network.implied), np.int64)
    bench = Bench(room[0], room[1], room[2], room[3], queue, seed)
    for literal in items:
        add(bench.watched, literal)
        add(bench.watched, literal ^ 1)
    sides, changes = np.empty((2, len(shares)), np.int64), np.empty(len(shares))
    while work > 0:
        literal = items[below(seed, len(items))]
        takers, givers = _list_partners(fleet, cost, literal, changes, sides)
        work -= fleet.size[0] * len(items) // 20 + 1
        for _ in range(min(4 * takers * givers, max(2 * min(takers, givers), 200))):
            one, other = sides[0, below(seed, takers)], sides[1, below(seed, givers)]
            work -= 1
            differ = has(cars[other], literal) and not has(cars[one], literal)
            if not differ or changes[one] + changes[other] >= -_TIE:
                continue
            count = _try(network, cars[one], cars[other], literal, False, bench)
            work -= count
            change = cost_of(cost, bench.one) + cost_of(cost, bench.other)
            change -= cost_of(cost, cars[one]) + cost_of(cost, cars[other])
            if change < -_TIE or (
                change <= _TIE and abs(shares[one] - shares[other]) <= _SAME_SHARE
            ):
                _commit(fleet, one, other, bench)
            blocker = queue[below(seed, count)]
            if change >= -_TIE and not has(bench.watched, blocker):
                work -= _pass_on(
                    network, fleet, one if uniform(seed) < 0.5 else other, blocker, bench
                )


@kernel
def mean_cost(cost: Cost, cars: Bits, shares: Floats) -> float:
    total = 0.0
    for at in range(len(cars)):
        total += shares[at] * cost_of(cost, cars[at])
    return total
