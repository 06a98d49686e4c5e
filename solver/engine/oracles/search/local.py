"""Local search among buildable cars. A move sets one literal, and mends whatever that breaks."""

import math

import numpy as np

from ...logic.encoding import Floats
from ...logic.propagation import Network, opposite, satisfies
from ...numerics.bitsets import Bits, assign, clear, has, list_members, lowest_bit
from ...numerics.chance import Seed, below
from ...numerics.kernel import kernel, subroutine
from ...numerics.ragged import Ints

_ROUNDING = 1e-13


@subroutine
def gain_of(literals: Bits, car: Bits, gains: Floats) -> float:
    """Of giving the car those of the literals that it lacks."""
    gain = 0.0
    for word in range(len(car)):
        new = literals[word] & ~car[word]
        while new:
            gain += gains[64 * word + lowest_bit(new)]
            new &= new - 1
    return gain


@subroutine
def move(
    network: Network, car: Bits, literal: int, gains: Floats, held: Bits, queue: Ints, seed: Seed
) -> float:
    """Changes the car in place and returns its gain. At -inf it failed, and the car is broken.

    No literal of `held` is given up, and all that the move rests on is added to it.
    """
    implied, clauses, occurrences = network
    gain, done, count = 0.0, 0, 0
    while literal >= 0:
        for word in range(len(car)):
            if implied[literal, word] & opposite(held[word]):
                return -math.inf
            held[word] |= implied[literal, word]
            new = implied[literal, word] & ~car[word]
            car[word] ^= new | opposite(new)
            while new:
                queue[count] = 64 * word + lowest_bit(new)
                gain += gains[queue[count]]
                new &= new - 1
                count += 1
        literal = -1
        while done < count and literal < 0:
            lost = queue[done] ^ 1
            for clause in occurrences.items[occurrences.first[lost] : occurrences.first[lost + 1]]:
                if not satisfies(car, clauses, clause):
                    literal = _best_mend(network, car, clause, gains, held, seed)
                    if literal < 0:
                        return -math.inf
                    break
            done += literal < 0
    return gain


@subroutine
def _best_mend(
    network: Network, car: Bits, clause: int, gains: Floats, held: Bits, seed: Seed
) -> int:
    """Among equals, one by chance."""
    first, items = network.clauses
    chosen, best, equals = -1, -math.inf, 0
    for literal in items[first[clause] : first[clause + 1]]:
        if not has(held, literal ^ 1):
            gain = gain_of(network.implied[literal], car, gains)
            equals = 1 if gain > best else equals + (gain == best)
            if gain >= best and (equals == 1 or below(seed, equals) == 0):
                chosen, best = literal, gain
    return chosen


@subroutine
def _sweep(
    network: Network,
    car: Bits,
    gains: Floats,
    wanted: Ints,
    room: Bits,
    queue: Ints,
    seed: Seed,
) -> float:
    """Try each wanted literal that the car lacks, keeping those of `room[0]`. Returns the gain."""
    kept, held, trial = room[0], room[1], room[2]
    total = 0.0
    for literal in wanted:
        if has(car, literal) or has(kept, literal ^ 1):
            continue
        if gain_of(network.implied[literal], car, gains) <= _ROUNDING:
            continue
        assign(trial, car)
        assign(held, kept)
        gain = move(network, trial, literal, gains, held, queue, seed)
        if gain > _ROUNDING:
            assign(car, trial)
            total += gain
    return total


@subroutine
def _settle(
    network: Network, car: Bits, gains: Floats, wanted: Ints, room: Bits, queue: Ints, seed: Seed
) -> float:
    total, gain = 0.0, 1.0
    while gain > 0:
        gain = _sweep(network, car, gains, wanted, room, queue, seed)
        total += gain
    return total


@kernel
def climb(
    network: Network, cars: Bits, gains: Floats, wanted: Ints, kicks: Ints, seed: Seed
) -> Floats:
    """Iterated local search from each car, in place. Returns what each one gained.

    `gains[l]` is the gain in score when literal l replaces its negation, and `wanted` lists the
    literals that gain, best first. After each of the `kicks`, a literal that is forced on the car,
    the rest settles again; the result stays if it is no worse.
    """
    words = cars.shape[1]
    room, queue = np.zeros((4, words), np.int64), np.empty(len(gains), np.int64)
    totals, trial = np.zeros(len(cars)), room[3]
    for at in range(len(cars)):
        car = cars[at]
        clear(room[0])
        totals[at] = _settle(network, car, gains, wanted, room, queue, seed)
        for literal in kicks[at]:
            literal ^= has(car, literal)
            assign(trial, car)
            clear(room[1])
            gain = move(network, trial, literal, gains, room[1], queue, seed)
            if gain == -math.inf:
                continue
            assign(room[0], network.implied[literal])
            gain += _settle(network, trial, gains, wanted, room, queue, seed)
            if gain > 0:
                clear(room[0])
                totals[at] += gain + _settle(network, trial, gains, wanted, room, queue, seed)
                assign(car, trial)
    return totals


@kernel
def scores_of(cars: Bits, weights: Floats) -> Floats:
    scores, listed = np.zeros(len(cars)), np.empty(len(weights), np.int64)
    for at in range(len(cars)):
        for literal in listed[: list_members(cars[at], listed)]:
            scores[at] += weights[literal]
    return scores
