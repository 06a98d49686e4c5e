"""One swap: two cars change together, so that every forecast rate stays where it may be.

One car takes a literal, and whatever its clauses then need. If the rate of such a literal may not
rise, the other car must give it up, and may need more in turn. Where every rate is fixed, this is
an exchange of options, which always succeeds, since exchanging everything is valid.
"""

import math
from typing import NamedTuple

import numpy as np

from ..logic.propagation import Network, opposite, satisfies
from ..numerics.bitsets import Bits, assign, bit_count, clear, has, lowest_bit
from ..numerics.chance import Seed, uniform
from ..numerics.kernel import subroutine
from ..numerics.ragged import Ints

# The notes on a bench. A change is 2 × literal + side; `BLOCKER` is the one that failed, or -1.
CHANGES, BLOCKER, WORK = range(3)
_CLAUSES_PER_WORK = 16


class Bench(NamedTuple):
    before: Bits  # the two cars, as sides 0 and 1
    after: Bits
    taken: Bits  # the literals that each has gained
    pinned: Bits  # the literals whose rate may not rise
    watched: Bits  # the literals that bear on the cost, and their negations
    changes: Ints
    notes: Ints
    seed: Seed

    @classmethod
    def of(cls, pinned: Bits, watched: Bits, seed: Seed) -> "Bench":
        before, after, taken = np.zeros((3, 2, len(pinned)), np.int64)
        changes, notes = np.empty(64 * len(pinned), np.int64), np.zeros(3, np.int64)
        return cls(before, after, taken, pinned, watched, changes, notes, seed)


@subroutine
def exchange(
    network: Network, bench: Bench, one: Bits, other: Bits, literal: int, careful: bool
) -> bool:
    """`one` takes the literal. If `careful`, it fails as soon as a watched literal would move."""
    clauses, occurrences, notes = network.clauses, network.occurrences, bench.notes
    for side, car in enumerate((one, other)):
        assign(bench.before[side], car)
        assign(bench.after[side], car)
        clear(bench.taken[side])
    notes[CHANGES], notes[BLOCKER] = 0, -1
    notes[WORK] += 2
    if not _take(network, bench, 0, literal, careful):
        return False
    matched = checked = 0
    while checked < notes[CHANGES]:
        if matched < notes[CHANGES]:
            literal, side = bench.changes[matched] >> 1, bench.changes[matched] & 1
            matched += 1
            is_owed = has(bench.pinned, literal) and has(bench.after[1 - side], literal)
            if is_owed and not _take(network, bench, 1 - side, literal ^ 1, careful):
                return False
            continue
        lost, side = bench.changes[checked] >> 1 ^ 1, bench.changes[checked] & 1
        checked += 1
        at_risk = occurrences.items[occurrences.first[lost] : occurrences.first[lost + 1]]
        notes[WORK] += 1 + len(at_risk) // _CLAUSES_PER_WORK
        for clause in at_risk:
            if not satisfies(bench.after[side], clauses, clause):
                literal = _mend(network, bench, side, clause)
                if literal < 0 or not _take(network, bench, side, literal, careful):
                    return False
    return True


@subroutine
def _take(network: Network, bench: Bench, side: int, literal: int, careful: bool) -> bool:
    car, taken, notes = bench.after[side], bench.taken[side], bench.notes
    for word in range(len(car)):
        new = network.implied[literal, word] & ~car[word]
        if not new:
            continue
        if new & opposite(taken[word]) or (careful and new & bench.watched[word]):
            return False
        lacking = new & bench.pinned[word] & ~bench.before[1 - side, word]
        if lacking:
            notes[BLOCKER] = 2 * (64 * word + lowest_bit(lacking)) + side
            return False
        car[word] ^= new | opposite(new)
        taken[word] |= new
        while new:
            bench.changes[notes[CHANGES]] = 2 * (64 * word + lowest_bit(new)) + side
            notes[CHANGES] += 1
            new &= new - 1
    return True


@subroutine
def _mend(network: Network, bench: Bench, side: int, clause: int) -> int:
    """A literal of the clause, with luck one that drags little along. -1 if none can be taken."""
    first, items = network.clauses
    car, taken, offered = bench.after[side], bench.taken[side], bench.before[1 - side]
    chosen, least = -1, math.inf
    for literal in items[first[clause] : first[clause + 1]]:
        if has(taken, literal ^ 1):
            continue
        drag = 3 * uniform(bench.seed) - has(offered, literal)
        if has(bench.pinned, literal) and not has(offered, literal):
            drag += 200
        else:
            bench.notes[WORK] += 1
            for word in range(len(car)):
                new = network.implied[literal, word] & ~car[word]
                if new:
                    owed = new & bench.pinned[word]
                    drag += 0.5 * bit_count(owed) + 5 * bit_count(new & bench.watched[word])
                    drag += 100 * bit_count(owed & ~offered[word])
                    drag += 1e6 * bit_count(new & opposite(taken[word]))
        if drag < least:
            chosen, least = literal, drag
    return chosen
