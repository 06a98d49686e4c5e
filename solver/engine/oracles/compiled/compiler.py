"""Rules into a smooth decision-DNNF, within a budget."""

from dataclasses import dataclass

import numpy as np

from ...errors import NoBuildableCarError
from ...logic.encoding import Encoding
from ...logic.presolve import Presolved, TooLargeError, presolve_apart
from ...numerics.bitsets import packed, unpacked
from ...numerics.ragged import Ragged
from ...settings import Clock
from . import decisions
from .decisions import EDGES, NODES, TASKS, WORK, Search, Tables
from .graph import Graph, GraphBuilder
from .order import Order, branching_orders

_WORK_PER_POLL = 20_000_000
_SMALL = 50_000  # edges; a graph this small is not worth a try with another order


class TooTangledError(Exception):
    """The rules do not compile within the budget."""


@dataclass(frozen=True)
class Budget:
    """Work counts words of memory visited, about a billion a second, for each branching order.

    Unlike seconds, it gives the same choice of oracle on a busy machine as on an idle one.
    """

    work: float = 0.9e9
    edges: float = 2e6


INSISTENT = Budget(work=15e9, edges=10e6)  # where the alternative is far worse, or ruled out


def compile_rules(encoding: Encoding, budget: Budget, clock: Clock) -> Graph:
    builder = GraphBuilder(encoding)
    try:
        for rules in presolve_apart(encoding, clock):
            search = _smallest(rules, budget, clock)
            if search.results[0] == decisions.DEAD:
                raise NoBuildableCarError
            _hand_over(search, rules, builder)
    except TooLargeError:
        raise TooTangledError from None
    return builder.finish()


def _smallest(rules: Presolved, budget: Budget, clock: Clock) -> Search:
    best = None
    for order in branching_orders(rules, budget.work):
        if search := _search(rules, order, budget, clock):
            best = search
            budget = Budget(min(budget.work, 2.0 * search.counters[WORK]), search.counters[EDGES])
            if budget.edges < _SMALL:
                break
    if best is None:
        raise TooTangledError
    return best


def _search(rules: Presolved, order: Order, budget: Budget, clock: Clock) -> Search | None:
    tables = _tables(rules, order)
    atoms, width = tables.neighbours.shape
    search = Search(
        counters=np.zeros(6, np.int64),
        kinds=np.zeros(1024, np.int64),
        first=np.zeros(1025, np.int64),
        children=np.zeros(4096, np.int64),
        memory=np.zeros((1024, 3), np.int64),
        tasks=np.zeros((2 * atoms + 4, width + 3), np.int64),
        results=np.zeros(6 * atoms + 16, np.int64),
    )
    everything = [np.ones((1, count), bool) for count in (2 * atoms, len(tables.members))]
    root = np.hstack([*map(packed, everything)])[0]
    search.tasks[0, : len(root)], search.tasks[0, width] = root, decisions.ROOT
    counters = search.counters
    counters[TASKS] = 1
    while counters[TASKS]:
        clock.raise_if_expired()
        while not decisions.has_room(search, atoms):
            search = _doubled(search)
        decisions.advance(tables, search, int(min(budget.work, counters[WORK] + _WORK_PER_POLL)))
        if counters[WORK] >= budget.work or counters[EDGES] > budget.edges:
            return None
    return search


def _tables(rules: Presolved, order: Order) -> Tables:
    implied, clauses, count = rules.network.implied, rules.network.clauses, rules.literal_count
    if (len(clauses.first) - 1) * count > 1e9:
        raise TooTangledError
    members = np.zeros((len(clauses.first) - 1, implied.shape[1]), np.int64)
    # At least one word, since the search keeps a two-word key in a row as wide as a component.
    satisfied_by = np.zeros((count, max(1, (len(members) + 63) // 64)), np.int64)
    owners, literals = clauses.owners(), clauses.items
    np.bitwise_or.at(members, (owners, literals >> 6), 1 << (literals & 63))
    np.bitwise_or.at(satisfied_by, (literals, owners >> 6), 1 << (owners & 63))
    related = implied[0::2] | implied[1::2]
    related = ((related | related >> 1) & 0x5555555555555555) * 3  # both literals of each atom
    neighbours = np.hstack([related, satisfied_by[0::2] | satisfied_by[1::2]])
    return Tables(implied, satisfied_by, members, neighbours, *order)


def _doubled(search: Search) -> Search:
    memory = np.zeros((2 * len(search.memory), 3), np.int64)
    decisions.rehash(search.memory, memory)
    return search._replace(
        kinds=np.pad(search.kinds, (0, len(search.kinds))),
        first=np.pad(search.first, (0, len(search.kinds))),
        children=np.pad(search.children, (0, len(search.children))),
        memory=memory,
    )


def _hand_over(search: Search, rules: Presolved, builder: GraphBuilder) -> None:
    """A literal becomes the product of the values that it stands for. Many stand for none."""
    count = search.counters[NODES]
    kinds, first = search.kinds[:count], search.first[: count + 1]
    children = search.children[: first[-1]]
    values = Ragged(np.arange(len(rules.literal_of) + 1), rules.literal_of)
    of_literal = builder.products(values.inverted(rules.literal_count))
    keys = first[:-1][kinds == decisions.LITERALS]
    owners, bits = np.nonzero(unpacked(children[keys + 1, None], 64))
    literals = 64 * (children[keys][owners] >> 1) + bits
    starts = np.searchsorted(owners, np.arange(len(keys) + 1))
    inner = kinds != decisions.LITERALS
    names = np.empty(count, np.int64)
    names[~inner] = builder.products(Ragged(starts, of_literal[literals]))
    names[inner] = builder.size + np.arange(inner.sum())
    widths = np.diff(first)
    below = Ragged(np.cumsum([0, *widths[inner]]), names[children[np.repeat(inner, widths)]])
    builder.add(kinds[inner] == decisions.AND, below)
    builder.roots.append(int(names[search.results[0]]))
