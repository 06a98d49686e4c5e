"""The AND/OR graph, as flat arrays."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...logic.encoding import Encoding
from ...numerics.ragged import Ints, Ragged
from . import sweeps

NOTHING = -1  # in place of a product without factors


@dataclass(frozen=True)
class Graph:
    """Nodes are numbered children first, so the last is the root.

    The first `len(variable_of)` nodes are the values. Node n has the children
    `children[first[n]:first[n + 1]]`. The children of an AND share no variable; those of an OR
    cover the same variables and share no car.
    """

    variable_of: NDArray[np.int32]
    is_and: NDArray[np.bool_]
    first: NDArray[np.uint32]
    children: NDArray[np.uint32]

    @property
    def arrays(self) -> sweeps.Arrays:
        return self.variable_of, self.is_and, self.first, self.children

    def count(self) -> int:
        """The number of buildable cars."""
        counts = [1] * len(self.variable_of)
        first, children = self.first.tolist(), self.children.tolist()
        for node in range(len(counts), len(self.is_and)):
            below = [counts[child] for child in children[first[node] : first[node + 1]]]
            counts.append(math.prod(below) if self.is_and[node] else sum(below))
        return counts[-1]

    def keeping(self, edges: NDArray[np.bool_]) -> "Graph":
        """The graph with only these edges, less the nodes that the root no longer reaches."""
        return Graph(self.variable_of, *sweeps.compact(self.arrays, edges))


class GraphBuilder:
    """Numbers nodes as they are added, children first. The graph is the product of `roots`."""

    def __init__(self, encoding: Encoding) -> None:
        self._variable_of = encoding.variable_of.astype(np.int32)
        self.size = encoding.value_count
        self.roots: list[int] = []
        self._is_and = [np.zeros(self.size, bool)]
        self._widths = [np.zeros(self.size + 1, np.int64)]
        self._children: list[Ints] = []

    def add(self, is_and: NDArray[np.bool_], children: Ragged) -> Ints:
        """Children that are `NOTHING` are left out."""
        kept = children.items != NOTHING
        self._is_and.append(is_and)
        self._widths.append(np.bincount(children.owners()[kept], minlength=len(is_and)))
        self._children.append(children.items[kept])
        self.size += len(is_and)
        return np.arange(self.size - len(is_and), self.size)

    def products(self, factors: Ragged) -> Ints:
        nodes = self.add(np.ones(len(factors.first) - 1, bool), factors)
        return np.where(self._widths[-1] > 0, nodes, NOTHING)

    def finish(self) -> Graph:
        self.products(Ragged.of([self.roots]))
        first = np.concatenate(self._widths).cumsum().astype(np.uint32)
        children = np.concatenate(self._children).astype(np.uint32)
        graph = Graph(self._variable_of, np.concatenate(self._is_and), first, children)
        return graph.keeping(np.ones(len(children), bool))
