"""All mixes of a graph's cars as linear equations: volume flows down, splitting at every OR."""

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from ...logic.encoding import Cars, Floats
from ...logic.features import Features
from ...numerics.kernel import kernel
from ...numerics.ragged import Ints
from .graph import Graph
from .sweeps import Arrays, best_scores

_MOST_FILL = 20  # entries that the matrix may gain to save a row and a column


class FlowNetwork:
    """The first rows of `matrix` are the features' rates. The others must be 0, except the last,
    which is the volume.

    There is a column for each edge of an OR. An AND passes on what it gets, so it needs a column
    only where many edges lead to it and many lead on. Choices that no row can see are left out.
    """

    def __init__(self, graph: Graph, features: Features, priced: Floats | None = None) -> None:
        """`priced` is not 0 for the values that will have a cost."""
        self._graph, nodes = graph, len(graph.is_and)
        seen = np.zeros(len(graph.variable_of))
        seen[features.values] = 1.0
        if priced is not None:
            seen[np.flatnonzero(priced)] = 1.0
        matters = best_scores(graph.arrays, seen) > 0
        matters[-1] = True
        widths, children = np.diff(graph.first).astype(np.int64), graph.children.astype(np.int64)
        parents = np.repeat(np.arange(nodes), widths)
        splits = matters & ~graph.is_and & (widths > 0)
        ways_in = np.bincount(children, minlength=nodes)
        ways_on = np.bincount(parents[matters[children]], minlength=nodes)
        gathers = graph.is_and & (ways_in * ways_on > ways_in + ways_on + _MOST_FILL)
        gathers[-1] = graph.is_and[-1]
        self._edges = np.flatnonzero(splits[parents])
        self._unseen = graph.first[:-1][~matters & ~graph.is_and & (widths > 0)]

        # A column takes its flow from one node, and leads it along a run of that node's edges.
        ands = np.flatnonzero(gathers)
        sources = np.concatenate([ands, parents[self._edges]])
        starts = np.concatenate([graph.first[ands], self._edges])
        ends = np.concatenate([graph.first[ands + 1], self._edges + 1])
        first, reached = _reached(graph.arrays, matters, gathers, sources, starts, ends)
        signs = np.full(len(reached), -1.0)
        signs[first[:-1]] = 1.0
        self.width = len(sources)
        self._outflows = scipy.sparse.csc_array((signs, reached, first), (nodes, self.width))
        balanced = np.flatnonzero(splits | gathers)
        rows = np.concatenate([features.rows, len(features) + np.arange(len(balanced))])
        entries = np.append(-features.amounts, np.ones(len(balanced)))
        places = rows, np.append(features.values, balanced)
        sums = scipy.sparse.csc_array((entries, places), (len(features) + len(balanced), nodes))
        self.matrix: scipy.sparse.csc_array = sums @ self._outflows

    def costs(self, of_values: Floats, of_root_edges: Floats | None = None) -> Floats:
        """For each column. Only a root that is an OR can have costs on its edges."""
        nodes = self._outflows.shape[0]
        costs = -(np.pad(of_values, (0, nodes - len(of_values))) @ self._outflows)
        if of_root_edges is not None:
            costs[self.width - len(of_root_edges) :] += of_root_edges
        return costs

    def cars(self, flows: Floats) -> tuple[Cars, Floats]:
        """The cars, and their shares, that make up a solution."""
        by_edge = np.zeros(len(self._graph.children))
        by_edge[self._edges] = flows[self.width - len(self._edges) :]
        by_edge[self._unseen] = np.inf
        return _take_apart(self._graph.arrays, by_edge)


@kernel
def _reached(
    graph: Arrays,
    matters: NDArray[np.bool_],
    gathers: NDArray[np.bool_],
    sources: Ints,
    starts: Ints,
    ends: Ints,
) -> tuple[Ints, Ints]:
    """For each column: its source, then the nodes that its flow reaches through plain ANDs."""
    variable_of, is_and, first, children = graph
    offsets, reached = np.zeros(len(sources) + 1, np.int64), np.empty(0, np.int64)
    pending = np.empty(len(variable_of), np.int64)  # pending nodes share no variable
    for listing in range(2):  # the first round only counts
        count = 0
        for column in range(len(sources)):
            node, start, end, waiting = sources[column], starts[column], ends[column], 0
            is_listed = True
            while True:
                if is_listed and listing:
                    reached[count] = node
                count += is_listed
                for edge in range(start, end):
                    if matters[children[edge]]:
                        pending[waiting] = children[edge]
                        waiting += 1
                if not waiting:
                    break
                waiting -= 1
                node = pending[waiting]
                is_listed = gathers[node] or not is_and[node]
                start = np.int64(first[node])
                end = start if is_listed else np.int64(first[node + 1])
            offsets[column + 1] = count
        if not listing:
            reached = np.empty(count, np.int64)
    return offsets, reached


@kernel
def _take_apart(graph: Arrays, flows: Floats) -> tuple[Cars, Floats]:
    """Follow the fullest edge of every OR to get a car, give it all it can take, and repeat."""
    variable_of, is_and, first, children = graph
    most = 1
    for node in range(len(variable_of), len(is_and)):
        if not is_and[node]:
            most += max(0, (flows[first[node] : first[node + 1]] > 0).sum() - 1)
    cars, shares = np.empty((most, variable_of[-1] + 1), np.int32), np.empty(most)
    pending, taken = np.empty(cars.shape[1], np.int64), np.empty(len(is_and), np.int64)
    left = 1.0
    for count in range(most):
        pending[0], waiting, choices, share = len(is_and) - 1, 1, 0, left
        while waiting:
            waiting -= 1
            node = pending[waiting]
            if node < len(variable_of):
                cars[count, variable_of[node]] = node
            elif is_and[node]:
                for edge in range(first[node], first[node + 1]):
                    pending[waiting] = children[edge]
                    waiting += 1
            else:
                fullest = np.int64(first[node]) + flows[first[node] : first[node + 1]].argmax()
                share = min(share, flows[fullest])
                pending[waiting], taken[choices] = children[fullest], fullest
                waiting += 1
                choices += 1
        if share <= 0.0 or left < 1e-12:
            return cars[:count], shares[:count]
        for choice in range(choices):
            flows[taken[choice]] -= share
        shares[count] = share
        left -= share
    return cars, shares
