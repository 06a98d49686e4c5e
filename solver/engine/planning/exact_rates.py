"""The rate of any formula under the maximum-entropy distribution, from sweeps of the graph."""

import numpy as np

from ..logic.cubes import Cube, split_into_cubes
from ..logic.encoding import Encoding, Floats, Literal
from ..model.bom import ConditionCode
from ..model.formula import Formula
from ..oracles.compiled.compiler import Budget, TooTangledError, compile_rules
from ..oracles.compiled.conditioning import cube_bans
from ..oracles.compiled.graph import Graph
from ..ranges.problem import RangeProblem
from ..ranges.requirement import Requirement
from ..settings import Clock
from .sums import choices, draw_cars, flows, share_of_cubes

_MOST_CUBES = 2048
_CUBES_AT_ONCE = 32
_BUDGET = Budget(work=2e6)  # for one condition code
_DRAWS, _DRAWS_AT_ONCE = 100_000, 1000


class ExactRates:
    def __init__(self, problem: RangeProblem, graph: Graph, weights: Floats) -> None:
        self._problem, self._graph, self._weights = problem, graph.arrays, weights
        _, self._chances = choices(self._graph, weights)
        self._shares = flows(self._graph, self._chances)

    def take_rate(self, formula: Formula) -> float:
        base = self._problem.encoding
        encoding = base.copy()
        node = encoding.node(formula)
        if encoding.variable_count == base.variable_count:
            if isinstance(node, Literal):
                return float(self._shares[base.values(node)].sum())
            if cubes := split_into_cubes(base, [(node, 1.0)], _MOST_CUBES):
                return self._by_cubes([cube for cube in cubes if cube.need])
        try:
            return self._by_compiling(encoding, encoding.name(node))
        except TooTangledError:
            return self._by_drawing(formula)

    def _by_cubes(self, cubes: list[Cube]) -> float:
        total = 0.0
        for start in range(0, len(cubes), _CUBES_AT_ONCE):
            values, bans = cube_bans(self._problem.encoding, cubes[start : start + _CUBES_AT_ONCE])
            total += share_of_cubes(self._graph, self._chances, values, np.exp(bans))
        return total

    def _by_compiling(self, wider: Encoding, literal: Literal) -> float:
        graph = self._problem.face.of(compile_rules(wider, _BUDGET, Clock())).arrays
        weights = np.pad(self._weights, (0, wider.value_count - len(self._weights)))
        return float(flows(graph, choices(graph, weights)[1])[wider.values(literal)].sum())

    def _by_drawing(self, formula: Formula) -> float:
        """The last resort. Its standard error is at most 0.5 / sqrt(draws), which is 0.0016."""
        requirement = Requirement(self._problem.encoding, [ConditionCode(formula)])
        random = np.random.default_rng(0)
        batches = (
            draw_cars(self._graph, self._chances, _DRAWS_AT_ONCE, random)
            for _ in range(_DRAWS // _DRAWS_AT_ONCE)
        )
        return float(np.mean([requirement.of(cars).mean() for cars in batches]))
