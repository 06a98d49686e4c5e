"""Ways to let an oracle see a part's condition codes."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..logic.cubes import split_into_cubes
from ..logic.encoding import Floats, Literal
from ..logic.features import Features
from ..oracles.compiled.cache import graph_of
from ..oracles.compiled.compiler import INSISTENT, TooTangledError
from ..oracles.compiled.conditioning import CubePricer
from ..oracles.compiled.graph import Graph
from ..oracles.compiled.oracle import CompiledOracle
from ..oracles.interface import Answer, Cutoff, Oracle, Pricer
from ..oracles.selection import uncompiled_oracle
from ..settings import Clock
from .demand import Demand
from .problem import RangeProblem
from .subproblem import Subproblem

_MOST_CUBES = 1024


class Unfolded(NamedTuple):
    """A plain graph of a pricer's cars, and where the part's need lies on it."""

    graph: Graph
    of_values: Floats
    of_root_edges: Floats | None = None


class Pricing(NamedTuple):
    pricer: Pricer
    unfold: Callable[[], Unfolded] | None  # if the pricer is compiled


class _HelperPricer:
    """Prices through an oracle for a wider encoding, which has a helper variable for each code."""

    def __init__(self, oracle: Oracle, needs: Floats, variables: int) -> None:
        self._oracle, self._needs, self._variables = oracle, needs, variables

    def best(self, weights: Floats, per_unit: float, clock: Clock, cutoff: Cutoff) -> Answer:
        wider = per_unit * self._needs
        wider[: len(weights)] += weights
        cars, bound = self._oracle.best(wider, clock, cutoff)
        return Answer(cars[:, : self._variables], bound)


def pricing_for(
    problem: RangeProblem, demand: Demand, subproblem: Subproblem, clock: Clock
) -> Pricing:
    """A sweep for each cube if there are few; else the codes compiled in; else search."""
    conditions, terms = demand.conditions, demand.terms
    base = problem.encoding
    if problem.graph and terms and (cubes := split_into_cubes(base, terms, _MOST_CUBES)):
        cubed = CubePricer(base, problem.graph, cubes)
        no_needs = np.zeros(base.value_count)
        return Pricing(cubed, lambda: Unfolded(cubed.unfolded(), no_needs, cubed.needs))
    wider = base.copy()
    codes = Features(wider, [wider.name(wider.node(each.formula)) for each in conditions])
    needs = codes.spread(np.array([each.quantity for each in conditions], float))
    for variable in np.unique(
        np.searchsorted(base.starts, np.flatnonzero(~problem.possible), "right") - 1
    ).tolist():
        possible = problem.possible[base.starts[variable] : base.starts[variable + 1]]
        mask = sum(1 << bit for bit in np.flatnonzero(possible).tolist())
        wider.clauses.append((Literal(variable, mask),))
    if problem.graph:
        with suppress(TooTangledError):
            graph = problem.face.of(graph_of(wider, INSISTENT, clock, keep=False))
            pricer = _HelperPricer(CompiledOracle(wider, graph), needs, base.variable_count)
            return Pricing(pricer, lambda: Unfolded(graph, needs))
    oracle = uncompiled_oracle(
        wider, problem.settings, wider.encode(base.decode(subproblem.cars)), clock, base
    )
    return Pricing(_HelperPricer(oracle, needs, base.variable_count), None)
