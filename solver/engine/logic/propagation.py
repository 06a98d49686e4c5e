"""Unit propagation on bit sets of Boolean literals.

Atom a has the literals 2a (it holds) and 2a + 1 (it does not). Atom 0 always holds, so literal 0 is
true and literal 1 false. A car is the set of its true literals; a partial car lacks some atoms.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..numerics.bitsets import Bits, add, assign, clear, has, list_members, lowest_bit
from ..numerics.kernel import kernel, subroutine
from ..numerics.ragged import Ints, Ragged
from .encoding import Floats

TRUE, FALSE = 0, 1

_EVEN = 0x5555555555555555


class Network(NamedTuple):
    implied: Bits  # row l: the literals that l implies, itself among them
    clauses: Ragged  # those of three literals or more
    occurrences: Ragged  # for each literal, the clauses that hold it


@subroutine
def opposite(word: int) -> int:
    """The negations of the literals in one word."""
    return ((word & _EVEN) << 1) | ((word >> 1) & _EVEN)


@subroutine
def flip(car: Bits, literal: int) -> None:
    car[np.uint64(literal >> 6)] ^= 3 << (literal & 62)


@subroutine
def satisfies(car: Bits, clauses: Ragged, clause: int) -> bool:
    for entry in range(np.uint64(clauses.first[clause]), np.uint64(clauses.first[clause + 1])):
        if has(car, clauses.items[entry]):
            return True
    return False


@kernel
def scratch_for(network: Network) -> Ints:
    """Room for `propagate`: a queue of literals, then a set of clauses."""
    return np.zeros(len(network.implied) + len(network.clauses.first) // 64 + 1, np.int64)


@subroutine
def propagate(network: Network, known: Bits, literal: int, scratch: Ints) -> bool:
    """Add the literal and its consequences to `known`. False at a contradiction.

    It works in waves, so that a long clause which loses many literals at once is read only once.
    """
    first, items = network.clauses
    occurrences, touched = network.occurrences, scratch[len(network.implied) :]
    done, count = 0, _assume(network.implied[literal], known, scratch, 0)
    while done < count:
        clear(touched)
        for lost in scratch[done:count]:
            for at in range(occurrences.first[lost ^ 1], occurrences.first[(lost ^ 1) + 1]):
                add(touched, occurrences.items[at])
        done = count
        for word in range(len(touched)):
            while touched[word]:
                clause, left = 64 * word + lowest_bit(touched[word]), 0
                touched[word] &= touched[word] - 1
                for each in items[first[clause] : first[clause + 1]]:
                    if not has(known, each ^ 1):
                        literal, left = each, left + 1 + has(known, each)
                        if left > 1:
                            break
                if left == 1:
                    count = _assume(network.implied[literal], known, scratch, count)
                if left == 0 or count < 0:
                    return False
    return count >= 0


@subroutine
def _assume(literals: Bits, known: Bits, queue: Ints, count: int) -> int:
    """Queues those that are new. Returns the length of the queue, or -1 at a contradiction."""
    for word in range(len(known)):
        new = literals[word] & ~known[word]
        known[word] |= new
        if new & opposite(known[word]):
            return -1
        while new:
            queue[count] = 64 * word + lowest_bit(new)
            new &= new - 1
            count += 1
    return count


@kernel
def consequences(network: Network, known: Bits, literals: Ints) -> bool:
    """`propagate` for each of the literals."""
    queue = scratch_for(network)
    for literal in literals:  # noqa: SIM110 (Numba has no generators)
        if not propagate(network, known, literal, queue):
            return False
    return True


def ties_of(network: Network) -> Floats:
    """For each literal, how much it bears on others: what it implies, and half its clauses."""
    implied = np.bitwise_count(network.implied.view(np.uint64)).sum(axis=1)
    return implied + np.diff(network.occurrences.first) / 2


@kernel
def probe(network: Network) -> int:
    """Extend every row of `implied` to all that propagation finds, contrapositives included.

    A literal that leads to a contradiction comes to imply FALSE. Returns how many rows grew.
    """
    implied = network.implied
    known, queue = np.empty(implied.shape[1], np.int64), scratch_for(network)
    grown = 0
    for literal in range(len(implied)):
        if has(implied[literal], FALSE):
            continue
        assign(known, implied[TRUE])
        if literal == TRUE:
            clear(known)
        possible = propagate(network, known, literal, queue)
        for word in range(len(known)):  # Warshall's step, which also takes in what it adds
            rest = known[word] if literal == TRUE else known[word] & ~implied[TRUE, word]
            while rest and possible:
                other = 64 * word + lowest_bit(rest)
                rest &= rest - 1
                if _adds_to(implied[other], known):
                    possible = propagate(network, known, other, queue)
        if not possible:
            add(implied[literal], FALSE)
            assign(known, implied[TRUE])
            if not propagate(network, known, literal ^ 1, queue):
                add(implied[TRUE], FALSE)
                return grown
            assign(implied[TRUE], known)
            grown += 1
        elif _adds_to(known, implied[literal]):
            grown += 1
            assign(implied[literal], known)
            for at in range(list_members(known, queue)):
                add(implied[queue[at] ^ 1], literal ^ 1)
    return grown


@subroutine
def _adds_to(literals: Bits, known: Bits) -> bool:
    new = 0
    for word in range(len(known)):
        new |= literals[word] & ~known[word]
    return new != 0


@kernel
def needless_literals(network: Network) -> NDArray[np.bool_]:
    """For each entry of the clauses, whether its clause holds on every car without it."""
    first, items = network.clauses
    needless = np.zeros(len(items), np.bool_)
    words, queue = network.implied.shape[1], scratch_for(network)
    kept, known = np.empty(words, np.int64), np.empty(words, np.int64)
    for clause in range(len(first) - 1):
        start, end = first[clause], first[clause + 1]
        assign(kept, network.implied[TRUE])
        possible = True  # with every literal false that has been kept so far
        for entry in range(start, end):
            assign(known, kept)
            needed = possible
            for later in range(entry + 1, end):
                needed = needed and propagate(network, known, items[later] ^ 1, queue)
            needless[entry] = not needed
            if needed:
                possible = propagate(network, kept, items[entry] ^ 1, queue)
    return needless


@kernel
def forbid_together(implied: Bits, groups: Ragged) -> None:
    """At most one literal of each group may hold."""
    others = np.empty(implied.shape[1], np.int64)
    for group in range(len(groups.first) - 1):
        members = groups.items[groups.first[group] : groups.first[group + 1]]
        for side in range(2):
            others[:] = 0
            for at in range(len(members)):
                member = members[len(members) - 1 - at if side else at]
                for word in range(len(others)):
                    implied[member, word] |= others[word]
                add(others, member ^ 1)


@kernel
def rename(implied: Bits, names: Ints, renamed: Bits) -> None:
    """Add the implications to `renamed`, with each literal under its new name."""
    listed = np.empty(len(implied), np.int64)
    for literal in range(len(implied)):
        if names[literal] != FALSE:
            for at in range(list_members(implied[literal], listed)):
                add(renamed[names[literal]], names[listed[at]])


@kernel
def representatives(implied: Bits) -> Ints:
    """For each literal, the first that holds on exactly the same cars."""
    names, listed = np.empty(len(implied), np.int64), np.empty(len(implied), np.int64)
    for literal in range(0, len(implied), 2):
        name = literal
        if has(implied[TRUE], literal) or has(implied[TRUE], literal + 1):
            name = TRUE if has(implied[TRUE], literal) else FALSE
        else:
            for at in range(list_members(implied[literal], listed)):
                if listed[at] < literal and has(implied[listed[at]], literal):
                    name = names[listed[at]]
                    break
        names[literal], names[literal + 1] = name, name ^ 1
    return names


@kernel
def direct_implications(implied: Bits) -> Bits:
    """The transitive reduction: for each literal, what it implies by no chain of others."""
    direct, listed = implied.copy(), np.empty(len(implied), np.int64)
    for literal in range(len(implied)):
        own = direct[literal]
        for other in listed[: list_members(implied[literal], listed)]:
            if other != literal and has(own, other):
                for word in range(len(own)):
                    own[word] &= ~implied[other, word]
                add(own, other)
        own[literal >> 6] &= ~(1 << (literal & 63))
        own[0] &= ~3
    return direct


@kernel
def literal_rates(cars: Bits, shares: NDArray[np.float64], count: int) -> NDArray[np.float64]:
    rates, listed = np.zeros(count), np.empty(count, np.int64)
    for at in range(len(cars)):
        for literal in listed[: list_members(cars[at], listed)]:
            rates[literal] += shares[at]
    return rates
