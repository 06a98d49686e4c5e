"""Top-down compilation of presolved rules: branch on an atom, propagate, split, and remember.

A component is one row of bits: the literals of its open atoms, then its unsatisfied clauses. The
search keeps its whole state in arrays, so that it can pause for a look at the clock.
"""

from typing import NamedTuple

import numpy as np

from ...logic.encoding import Floats
from ...logic.propagation import opposite
from ...numerics.bitsets import Bits, add, assign, bit_count, clear, lowest_bit
from ...numerics.kernel import kernel, subroutine
from ...numerics.ragged import Ints

DEAD = -1
# Kinds of node. A product of literals has the children (2 × word + 1, bits); others have nodes.
AND, OR, LITERALS = range(3)
# The counters of a search.
NODES, EDGES, TASKS, RESULTS, REMEMBERED, WORK = range(6)
# A task is a component followed by: its stage, its literal, and where its results start.
OPEN, SECOND_BRANCH, CLOSE, ROOT = range(4)
_HALF = 0xFFFFFFFF


class Tables(NamedTuple):
    implied: Bits
    satisfied_by: Bits  # for each literal, a set of clauses
    members: Bits  # for each clause, a set of literals
    neighbours: Bits  # for each atom, a component row: what it shares an implication or clause with
    priority: Floats  # for each atom
    busyness: float  # added to the priority for each open neighbour


class Search(NamedTuple):
    counters: Ints
    kinds: Ints
    first: Ints
    children: Ints
    memory: Ints  # open addressing: two words of hash, and a node plus 2
    tasks: Ints
    results: Ints


@kernel
def advance(tables: Tables, search: Search, most_work: int) -> None:
    """Until no task is left, the work is spent, or an array is nearly full."""
    counters, tasks, results = search.counters, search.tasks, search.results
    width, atoms = tables.neighbours.shape[1], len(tables.neighbours)
    scratch = np.zeros((4, width), np.int64)
    while counters[TASKS] and counters[WORK] < most_work and has_room(search, atoms):
        task = tasks[counters[TASKS] - 1]
        component, stage, start = task[:width], task[width], task[width + 2]
        if stage == OPEN:
            known = search.memory[_slot(search.memory, component), 2]
            if known:
                counters[TASKS] -= 1
                _give(search, known - 2)
                continue
            task[width + 1], task[width + 2] = _choose(tables, component), counters[RESULTS]
            task[width] = SECOND_BRANCH
            _branch(tables, search, component, task[width + 1], scratch)
        elif stage == SECOND_BRANCH:
            _give(search, _join(search, AND, start))
            task[width] = CLOSE
            _branch(tables, search, component, task[width + 1] ^ 1, scratch)
        elif stage == CLOSE:
            _give(search, _join(search, AND, start + 1))
            node = _join(search, OR, start)
            _remember(search, component, node)
            counters[TASKS] -= 1
            _give(search, node)
        elif task[width + 1] == 0:
            task[width + 1] = 1
            _branch(tables, search, component, 0, scratch)
        else:
            results[0] = _join(search, AND, 0)
            counters[TASKS] = 0


@kernel
def has_room(search: Search, atoms: int) -> bool:
    counters = search.counters
    return (
        counters[NODES] + 3 * atoms + 9 < len(search.kinds)
        and counters[EDGES] + 9 * atoms + 9 < len(search.children)
        and 2 * (counters[REMEMBERED] + 2 * atoms + 9) < len(search.memory)
    )


@kernel
def rehash(old: Ints, new: Ints) -> None:
    for entry in old:
        if entry[2]:
            assign(new[_find(new, entry[0], entry[1])], entry)


@subroutine
def _choose(tables: Tables, component: Bits) -> int:
    chosen, best = 0, -np.inf
    for word in range(tables.implied.shape[1]):
        rest = component[word] & 0x5555555555555555
        while rest:
            atom = 32 * word + (lowest_bit(rest) >> 1)
            rest &= rest - 1
            score = tables.priority[atom]
            if tables.busyness:
                around, count = tables.neighbours[atom], 0
                for at in range(len(component)):
                    count += bit_count(around[at] & component[at])
                score += tables.busyness * count
            if score > best:
                chosen, best = atom, score
    return 2 * chosen


@subroutine
def _branch(tables: Tables, search: Search, component: Bits, literal: int, scratch: Bits) -> None:
    """Gives the literals that follow, and pushes a task for each component that is left."""
    words, counters = tables.implied.shape[1], search.counters
    rest, taken, pending = scratch[0], scratch[1], scratch[2]
    assign(rest, component)
    if not _assume(tables, rest, literal, taken, pending):
        _give(search, DEAD)
        return
    key = scratch[3, :2]
    for word in range(words):
        for bits in (taken[word] & _HALF, taken[word] & ~_HALF):
            if bits:
                key[0], key[1] = 2 * word + 1, bits
                _give(search, _product(search, key))
    for word in range(words):
        while rest[word]:
            task = search.tasks[counters[TASKS]]
            counters[TASKS] += 1
            task[len(rest)] = OPEN
            size = _split_off(tables, rest, 64 * word + lowest_bit(rest[word]), task, pending)
            counters[WORK] += (size + 4) * (len(rest) + 8)


@subroutine
def _assume(tables: Tables, rest: Bits, literal: int, taken: Bits, pending: Bits) -> bool:
    """Takes what follows out of `rest`. The implications are closed, so only clauses can fail."""
    words = tables.implied.shape[1]
    clauses, touched = rest[words:], pending[words:]
    clear(taken)
    clear(touched)
    while literal >= 0:
        for word in range(words):
            new = tables.implied[literal, word] & rest[word]
            taken[word] |= new
            rest[word] &= ~(new | opposite(new))
            while new:
                each = 64 * word + lowest_bit(new)
                new &= new - 1
                for at in range(len(clauses)):
                    clauses[at] &= ~tables.satisfied_by[each, at]
                    touched[at] |= tables.satisfied_by[each ^ 1, at]
        literal = -1
        for at in range(len(clauses)):
            touched[at] &= clauses[at]
            while literal < 0 and touched[at] != 0:
                bit = lowest_bit(touched[at])
                touched[at] ^= 1 << bit
                left, last = 0, 0
                for word in range(words):
                    possible = tables.members[64 * at + bit, word] & rest[word]
                    if possible:
                        left, last = left + bit_count(possible), 64 * word + lowest_bit(possible)
                if left == 0:
                    return False
                if left == 1:
                    literal = last
    return True


@subroutine
def _split_off(tables: Tables, rest: Bits, literal: int, found: Bits, pending: Bits) -> int:
    """Moves the literal's component from `rest` to `found`. Returns its size."""
    words, size = tables.implied.shape[1], 0
    clear(found[: len(rest)])
    clear(pending)
    add(pending, literal)
    word = literal >> 6
    while word < len(rest):
        if not pending[word]:
            word += 1
            continue
        member = 64 * word + lowest_bit(pending[word])
        pending[word] &= ~((3 if word < words else 1) << (member & 63))
        if word < words:
            around = tables.neighbours[member >> 1]
            for at in range(len(rest)):
                new = around[at] & rest[at]
                rest[at] ^= new
                found[at] |= new
                pending[at] |= new
        else:
            around = tables.members[member - 64 * words]
            for at in range(words):
                new = (around[at] | opposite(around[at])) & rest[at]
                rest[at] ^= new
                found[at] |= new
                pending[at] |= new
        word, size = 0, size + 1
    return size


@subroutine
def _give(search: Search, node: int) -> None:
    search.results[search.counters[RESULTS]] = node
    search.counters[RESULTS] += 1


@subroutine
def _join(search: Search, kind: int, start: int) -> int:
    """One node for the results from `start` on, which it takes off the stack."""
    counters, count = search.counters, 0
    given, counters[RESULTS] = search.results[start : counters[RESULTS]], start
    for node in given:
        if node != DEAD:
            given[count] = node
            count += 1
        elif kind == AND:
            return DEAD
    return DEAD if count == 0 else given[0] if count == 1 else _node(search, kind, given[:count])


@subroutine
def _product(search: Search, key: Ints) -> int:
    """The key starts with an odd word and a component with an even one, so they never clash."""
    node = search.memory[_slot(search.memory, key), 2] - 2
    if node < 0:
        node = _node(search, LITERALS, key)
        _remember(search, key, node)
    return node


@subroutine
def _node(search: Search, kind: int, children: Ints) -> int:
    counters = search.counters
    node = counters[NODES]
    assign(search.children[counters[EDGES] :], children)
    counters[NODES], counters[EDGES] = node + 1, counters[EDGES] + len(children)
    search.kinds[node], search.first[node + 1] = kind, counters[EDGES]
    return node


@subroutine
def _remember(search: Search, key: Bits, node: int) -> None:
    low, high = _hash(key)
    entry = search.memory[_find(search.memory, low, high)]
    entry[0], entry[1], entry[2] = low, high, node + 2
    search.counters[REMEMBERED] += 1


@subroutine
def _slot(memory: Ints, key: Bits) -> int:
    low, high = _hash(key)
    return _find(memory, low, high)


@subroutine
def _find(memory: Ints, low: int, high: int) -> int:
    slot = low & (len(memory) - 1)
    while memory[slot, 2] and (memory[slot, 0] != low or memory[slot, 1] != high):
        slot = (slot + 1) & (len(memory) - 1)
    return slot


@subroutine
def _hash(key: Bits) -> tuple[int, int]:
    """128 bits, so that a billion components collide with a chance below 1e-20."""
    low, high = len(key), 0x2545F4914F6CDD1D
    for at in range(len(key)):
        if key[at]:
            low, high = _mixed(low + at, key[at]), _mixed(high - at, ~key[at])
    return low, high


@subroutine
def _mixed(state: int, word: int) -> int:
    for added in (0, word):
        state = (state ^ added) * 0x3C79AC492BA7B653
        state = (state ^ ((state >> 32) & _HALF)) * 0x1C69B3F74AC4AE35
        state ^= (state >> 29) & 0x7FFFFFFFF
    return state
