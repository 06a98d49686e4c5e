"""The AND/OR graph, as flat arrays."""

import math
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from ...logic.encoding import Encoding, Literal
from . import sweeps

_BUNDLE = 16  # variables; wide ANDs share their sub-products over bundles of this many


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
    """Hands out node numbers; equal nodes get the same one."""

    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        sizes = np.diff(encoding.starts)
        self._variable_of = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        self._bundles: list[int] = (self._variable_of // _BUNDLE).tolist()
        self._nodes: dict[tuple[bool, tuple[int, ...]], int] = {}

    def leaf(self, literal: Literal) -> int:
        return self.choose(self._encoding.values(literal))

    def choose(self, children: list[int]) -> int:
        return self._node(False, children)

    def conjoin(self, children: list[int]) -> int:
        if len(children) > _BUNDLE:
            bundles: dict[int, list[int]] = {}
            for child in children:
                bundles.setdefault(self._bundles[child], []).append(child)
            children = [self._node(True, bundle) for bundle in bundles.values()]
        return self._node(True, children)

    def finish(self, root: int) -> Graph:
        values = len(self._variable_of)
        nodes = [*self._nodes, (True, (root,))]
        is_and = np.array([False] * values + [each[0] for each in nodes])
        first = np.cumsum([0] * (values + 1) + [len(each[1]) for each in nodes], dtype=np.uint32)
        children = np.fromiter(chain.from_iterable(each[1] for each in nodes), np.uint32)
        graph = Graph(self._variable_of, is_and, first, children)
        return graph.keeping(np.ones(len(children), bool))

    def _node(self, is_and: bool, children: list[int]) -> int:
        if len(children) == 1:
            return children[0]
        node = self._nodes.setdefault((is_and, tuple(children)), len(self._bundles))
        if node == len(self._bundles):
            self._bundles.append(self._bundles[children[0]])
        return node
