"""Pricing condition codes without recompiling: one sweep, with a score for each cube.

Only the nodes above a variable that the cubes restrict differ from cube to cube.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...logic.cubes import Cube
from ...logic.encoding import Cars, Encoding, Floats, Literal
from ...numerics.kernel import copy_into, kernel
from ...settings import Clock
from ..interface import Answer, Cutoff
from .graph import Graph
from .sweeps import Arrays, best_scores, trace_car

_CARS_PER_SWEEP = 8


def cube_bans(encoding: Encoding, cubes: Sequence[Cube]) -> tuple[NDArray[np.intp], Floats]:
    """The values of the restricted variables, and for each of them and each cube, 0 or -inf."""
    starts = encoding.starts
    first_row: dict[int, int] = {}
    values: list[int] = []
    for variable in sorted({variable for cube in cubes for variable in cube.masks}):
        first_row[variable] = len(values)
        values += range(starts[variable], starts[variable + 1])
    bans = np.zeros((len(values), len(cubes)))
    banned_rows: dict[tuple[int, int], NDArray[np.intp]] = {}
    for at, cube in enumerate(cubes):
        for literal in cube.masks.items():
            if literal not in banned_rows:
                variable, mask = literal
                others = encoding.values(Literal(variable, encoding.full[variable] ^ mask))
                banned_rows[literal] = np.array(others) - starts[variable] + first_row[variable]
            bans[banned_rows[literal], at] = -np.inf
    return np.array(values, np.intp), bans


class CubePricer:
    def __init__(self, encoding: Encoding, graph: Graph, cubes: Sequence[Cube]) -> None:
        self._source, self._graph = graph, graph.arrays
        values, bans = cube_bans(encoding, cubes)
        self._nodes, self._row_of = _above(self._graph, values)
        _, table = _sweep(
            self._graph, self._nodes, self._row_of, bans, np.zeros(encoding.value_count)
        )
        buildable = table[-1] == 0
        self._bans = np.ascontiguousarray(bans[:, buildable])
        self._alive = table[:, buildable] == 0
        self.needs = np.array([cube.need for cube in cubes])[buildable]

    def best(self, weights: Floats, per_unit: float, clock: Clock, cutoff: Cutoff) -> Answer:
        bonus = per_unit * self.needs
        cars, score = _best_cars(
            self._graph, self._nodes, self._row_of, self._bans, weights, bonus, _CARS_PER_SWEEP
        )
        return Answer(cars, score)

    def unfolded(self) -> Graph:
        """One plain graph whose root has an edge for each of `needs`.

        Cubes that restrict a node's variables alike share one copy of that node.
        """
        source, inner = self._source, self._nodes[len(self._bans) :]
        widths = np.diff(source.first).astype(np.intp)
        parents = np.repeat(np.arange(len(widths)), widths)
        own_edges = self._row_of[parents] >= 0
        parents, below = parents[own_edges], source.children[own_edges]
        owners = self._first_alike_cubes()
        all_widths, all_children, roots = [widths], [source.children.astype(np.intp)], []
        renamed = np.arange(len(widths))
        for cube in range(len(self.needs)):
            alive = np.ones(len(widths), bool)
            alive[self._nodes] = self._alive[:, cube]
            renamed[inner] = len(widths) + owners[:, cube] * len(inner) + np.arange(len(inner))
            kept = alive[parents] & alive[below]
            kept &= owners[self._row_of[parents] - len(self._bans), cube] == cube
            all_widths.append(np.bincount(parents[kept], minlength=len(widths))[inner])
            all_children.append(renamed[below[kept]])
            roots.append(renamed[-1])
        is_and = np.concatenate([source.is_and, np.tile(source.is_and[inner], len(roots)), [False]])
        first = np.concatenate([[0], *all_widths, [len(roots)]]).cumsum().astype(np.uint32)
        children = np.concatenate([*all_children, roots]).astype(np.uint32)
        graph = Graph(source.variable_of, is_and, first, children)
        return graph.keeping(np.ones(len(children), bool))

    def _first_alike_cubes(self) -> NDArray[np.intp]:
        """For each inner node and cube, the first cube with the same bans below that node.

        Each way to restrict a variable gets a random number, and a sweep adds those up below every
        node. Two sums that agreed by chance would spoil the flow LP's answer, which is checked.
        """
        source, count = self._source, len(self._bans)
        variables = source.variable_of[self._nodes[:count]]
        numbers = np.random.default_rng(0).integers(1, 2**36, (2, count, 1)).astype(float)
        _, starts, places = np.unique(variables, return_index=True, return_inverse=True)
        marks = np.add.reduceat(np.where(self._bans < 0, *numbers), starts)[places]
        no_weights = np.zeros(len(source.variable_of))
        sums = _sweep(self._graph, self._nodes, self._row_of, marks, no_weights)[1][count:]
        _, examples, kinds = np.unique(sums[:, 0], return_index=True, return_inverse=True)
        alike = (np.unique(sums[at], return_index=True, return_inverse=True) for at in examples)
        return np.array([firsts[which] for _, firsts, which in alike], np.intp)[kinds]


@kernel
def _above(graph: Arrays, values: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """These values, then the nodes above them up to the root; and each node's place among those."""
    variable_of, is_and, first, children = graph
    nodes, row_of = np.empty(len(is_and), np.intp), np.full(len(is_and), -1, np.intp)
    count = 0
    for value in values:
        nodes[count], row_of[value] = value, count
        count += 1
    for node in range(len(variable_of), len(is_and)):
        above = node == len(is_and) - 1
        for edge in range(first[node], first[node + 1]):
            above |= row_of[children[edge]] >= 0
        if above:
            nodes[count], row_of[node] = node, count
            count += 1
    return nodes[:count].copy(), row_of


@kernel
def _sweep(
    graph: Arrays, nodes: NDArray[np.intp], row_of: NDArray[np.intp], bans: Floats, weights: Floats
) -> tuple[Floats, Floats]:
    _, is_and, first, children = graph
    scores, cubes = best_scores(graph, weights), bans.shape[1]
    table = np.empty((len(nodes), cubes))
    for at in range(len(bans)):
        for cube in range(cubes):
            table[at, cube] = weights[nodes[at]] + bans[at, cube]
    for at in range(len(bans), len(nodes)):
        node, row, shared = nodes[at], table[at], 0.0
        row[:] = 0.0 if is_and[node] else -np.inf
        for edge in range(first[node], first[node + 1]):
            child = children[edge]
            if row_of[child] < 0:  # only under an AND: the children of an OR share their variables
                shared += scores[child]
                continue
            below = table[row_of[child]]
            if is_and[node]:
                for cube in range(cubes):
                    row[cube] += below[cube]
            else:
                for cube in range(cubes):
                    row[cube] = row[cube] if row[cube] > below[cube] else below[cube]
        if shared:
            for cube in range(cubes):
                row[cube] += shared
    return scores, table


@kernel
def _best_cars(
    graph: Arrays,
    nodes: NDArray[np.intp],
    row_of: NDArray[np.intp],
    bans: Floats,
    weights: Floats,
    bonus: Floats,
    most: int,
) -> tuple[Cars, float]:
    """The best car of each of the best few cubes."""
    scores, table = _sweep(graph, nodes, row_of, bans, weights)
    totals = table[-1] + bonus
    best = totals.max()
    cars = np.empty((min(most, len(totals)), graph[0][-1] + 1), np.int32)
    for rank in range(len(cars)):
        cube = totals.argmax()
        totals[cube] = -np.inf
        for at in range(len(nodes)):
            scores[nodes[at]] = table[at, cube]
        copy_into(cars[rank], trace_car(graph, scores))
    return cars, best
