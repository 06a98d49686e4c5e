"""A part's most likely need: its mean under the maximum-entropy mix that meets the forecast."""

from functools import lru_cache

import numpy as np

from ..logic.cubes import Cube, split_into_cubes
from ..logic.encoding import Encoding, Floats, Literal
from ..model.bom import ConditionCode, Part
from ..model.formula import Formula
from ..oracles.compiled.compiler import Budget, TooTangledError, compile_rules
from ..oracles.compiled.conditioning import cube_bans
from ..oracles.compiled.graph import Graph
from ..ranges.problem import RangeProblem
from ..ranges.requirement import Requirement
from ..ranges.solver import RangeSolver
from ..results import PartRange
from ..settings import Clock, ShouldStop
from .entropy import fit_weights
from .sums import choices, draw_cars, flows, share_of_cubes

_MOST_CUBES = 2048
_CUBES_AT_ONCE = 32
_MOST_REMEMBERED = 50_000
_BUDGET = Budget(work=2e6)  # for one condition code
_DRAWS, _DRAWS_AT_ONCE = 100_000, 1000


class Estimator:
    """Made by `fit_estimator`."""

    def __init__(self, problem: RangeProblem, graph: Graph, weights: Floats) -> None:
        self._problem, self._graph, self._weights = problem, graph.arrays, weights
        _, self._chances = choices(self._graph, weights)
        self._shares = flows(self._graph, self._chances)
        self._remembered_rate = lru_cache(_MOST_REMEMBERED)(self.take_rate)

    def estimate(self, part: Part, within: PartRange) -> float:
        """Units per car. A mix that meets the forecast needs that many, so it is in the range.

        Clipping to `within` only takes off what is left of the fit's error.
        """
        part.require_plain()
        need = sum(each.quantity * self._remembered_rate(each.formula) for each in part.conditions)
        if within.exact:
            return min(max(float(need), within.min), within.max)
        return min(max(float(need), within.min_bound), within.max_bound)

    def take_rate(self, formula: Formula) -> float:
        """The share of the mix that satisfies the formula."""
        base = self._problem.encoding
        base.rules.require(formula.options, "A condition code")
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


def fit_estimator(
    solver: RangeSolver, *, should_stop: ShouldStop | None = None
) -> Estimator | None:
    """Fit once per forecast. None where the rules do not compile, or the fit does not converge."""
    problem = solver.problem
    if problem.graph is None:
        return None
    clock = Clock(problem.settings.time_limit, should_stop)
    weights = fit_weights(problem.graph, problem.features, problem.target, clock)
    return None if weights is None else Estimator(problem, problem.graph, weights)


def load_kernels(graph: Graph) -> None:
    """For `warm_up`. Drawing is left out, as it is hardly ever needed."""
    _, chances = choices(graph.arrays, np.zeros(len(graph.variable_of)))
    flows(graph.arrays, chances)
    share_of_cubes(graph.arrays, chances, np.zeros(1, np.intp), np.ones((1, 1)))
