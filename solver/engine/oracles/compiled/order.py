"""Two branching orders from a min-fill tree decomposition, since neither is best on all rules."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...logic.encoding import Floats
from ...logic.presolve import Presolved
from ...logic.propagation import direct_implications
from ...numerics.bitsets import Bits, add, bit_count, list_members, words_for
from ...numerics.kernel import kernel
from ...numerics.ragged import Ints, Ragged


class Order(NamedTuple):
    priority: Floats  # for each atom; the highest is decided first
    busyness: float  # added to the priority for each open neighbour


def branching_orders(rules: Presolved, most_work: float) -> Iterator[Order]:
    """A decomposition that takes more than `most_work` is left out."""
    atoms = np.arange(rules.literal_count // 2)
    # With a family as one vertex, the vertices that have most below them go first.
    families = np.unique(rules.variable_of_atom, return_inverse=True)[1]
    if tree := _decompose(rules, families, most_work):
        yield Order(np.log(_subtree_sizes(*tree[:2]))[families], 0.02)
    # With an atom as one vertex, the bags that halve the tree go first (nested dissection).
    if tree := _decompose(rules, atoms, most_work):
        yield Order(-_centroid_depths(*tree), 1e-4)


def _decompose(
    rules: Presolved, vertex_of: Ints, most_work: float
) -> tuple[list[int], list[int], Bits] | None:
    """The vertices in the order of elimination, the parent of each, and its bag less itself."""
    count = int(vertex_of.max()) + 1
    bags = np.zeros((count, words_for(count)), np.int64)
    _link(direct_implications(rules.network.implied), rules.network.clauses, vertex_of, bags)
    order, parents = np.zeros(count, np.int64), np.full(count, -1)
    if not _eliminate(bags, order, parents, most_work):
        return None
    return order.tolist(), parents.tolist(), bags


def _subtree_sizes(order: list[int], parents: list[int]) -> Floats:
    sizes = [1] * len(order)
    for vertex in order:
        if parents[vertex] >= 0:
            sizes[parents[vertex]] += sizes[vertex]
    return np.array(sizes, float)


def _centroid_depths(order: list[int], parents: list[int], bags: Bits) -> Floats:
    """For each vertex, how often the tree was halved before a bag that holds it was the middle."""
    widths = np.bitwise_count(bags.view(np.uint64)).sum(axis=1).tolist()
    node = list(range(len(order)))  # a bag that lies within a child's bag is merged into that
    for vertex in order:
        if (parent := parents[vertex]) >= 0 and widths[vertex] == widths[parent] + 1:
            node[parent] = node[vertex]
    around: dict[int, set[int]] = {each: set() for each in node}
    for vertex, parent in enumerate(parents):
        if parent >= 0 and node[vertex] != node[parent]:
            around[node[vertex]].add(node[parent])
            around[node[parent]].add(node[vertex])
    depths = np.full(len(order), np.inf)
    pending = [(node[vertex], 0) for vertex, parent in enumerate(parents) if parent < 0]
    while pending:
        start, depth = pending.pop()
        middle = _centroid(around, start)
        members = np.unpackbits(bags[middle].view(np.uint8), bitorder="little").nonzero()[0]
        np.minimum.at(depths, [middle, *members], depth)
        for other in around[middle]:
            around[other].remove(middle)
            pending.append((other, depth + 1))
    return depths


def _centroid(around: dict[int, set[int]], start: int) -> int:
    reached, above = [start], {start: start}
    for node in reached:
        below = around[node] - {above[node]}
        above.update(dict.fromkeys(below, node))
        reached += below
    sizes = dict.fromkeys(reached, 1)
    for node in reversed(reached):
        if 2 * sizes[node] > len(reached):
            break
        sizes[above[node]] += sizes[node]
    return node


@kernel
def _link(direct: Bits, clauses: Ragged, vertex_of: Ints, links: Bits) -> None:
    """Two vertices are linked by a clause, or by an implication that no chain of others gives."""
    listed = np.empty(len(direct), np.int64)
    for literal in range(2, len(direct)):
        for other in listed[: list_members(direct[literal], listed)]:
            add(links[vertex_of[literal >> 1]], vertex_of[other >> 1])
    for clause in range(len(clauses.first) - 1):
        members = clauses.items[clauses.first[clause] : clauses.first[clause + 1]]
        for one in members:
            for other in members:
                add(links[vertex_of[one >> 1]], vertex_of[other >> 1])
    for vertex in range(len(links)):
        links[vertex, vertex >> 6] &= ~(1 << (vertex & 63))


@kernel
def _eliminate(links: Bits, order: Ints, parents: Ints, most_work: float) -> bool:
    """Min-fill. Each row of `links` ends as the neighbours that its vertex had when it went."""
    count, words = links.shape
    fill, degree = np.full(count, -1), np.zeros(count, np.int64)  # fill is -1 where unknown
    place, listed = np.full(count, count), np.empty(count, np.int64)
    for step in range(count):
        chosen = -1
        for vertex in range(count):
            if place[vertex] < count:
                continue
            if fill[vertex] < 0:
                degree[vertex], linked = list_members(links[vertex], listed), 0
                for other in listed[: degree[vertex]]:
                    for word in range(words):
                        linked += bit_count(links[vertex, word] & links[other, word])
                fill[vertex] = degree[vertex] * (degree[vertex] - 1) - linked
                most_work -= degree[vertex] * words
            if chosen < 0 or (fill[vertex], degree[vertex]) < (fill[chosen], degree[chosen]):
                chosen = vertex
        if most_work < 0:
            return False
        order[step], place[chosen] = chosen, step
        for other in listed[: list_members(links[chosen], listed)]:
            for word in range(words):
                links[other, word] |= links[chosen, word]
            links[other, other >> 6] &= ~(1 << (other & 63))
            links[other, chosen >> 6] &= ~(1 << (chosen & 63))
            # If no link was added, `other` only loses the pairs that `chosen` was missing from.
            lost = 2 * (degree[other] - degree[chosen])
            fill[other], degree[other] = (
                -1 if fill[chosen] else fill[other] - lost,
                degree[other] - 1,
            )
    for vertex in range(count):
        for other in listed[: list_members(links[vertex], listed)]:
            if parents[vertex] < 0 or place[other] < place[parents[vertex]]:
                parents[vertex] = other
    return True
