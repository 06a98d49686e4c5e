"""Ways to let an oracle see a part's condition codes."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..bom import ConditionCode
from ..compiled.cache import graph_of
from ..compiled.compiler import INSISTENT, TooTangledError
from ..compiled.graph import Graph
from ..compiled.lanes import LanePricer
from ..compiled.oracle import CompiledOracle
from ..cubes import Term, split_into_cubes
from ..encoding import Floats, Literal
from ..features import Features
from ..oracle import Answer, Need, Oracle, Pricer
from ..problem import uncompiled_oracle
from ..settings import Clock
from .setting import Setting

_MOST_CUBES = 1024


class Pricing(NamedTuple):
    pricer: Pricer
    # If the pricer is compiled: a plain graph of its cars, and the part's need on each edge.
    unfold: Callable[[], tuple[Graph, Floats]] | None


class _HelperPricer:
    """Prices through an oracle for a wider encoding, which has a helper variable for each code."""

    def __init__(self, oracle: Oracle, needs: Floats, variables: int) -> None:
        self._oracle, self._needs, self._variables = oracle, needs, variables

    def best(self, weights: Floats, per_unit: float, clock: Clock, need: Need) -> Answer:
        wider = per_unit * self._needs
        wider[: len(weights)] += weights
        cars, bound = self._oracle.best(wider, clock, need)
        return Answer(cars[:, : self._variables], bound)


def pricing_for(
    setting: Setting, conditions: Sequence[ConditionCode], terms: Sequence[Term], clock: Clock
) -> Pricing:
    """A lane per cube if there are few; else the codes compiled in; else search.

    `terms` are the codes as nodes of the setting's encoding, or empty if they do not fit in it.
    """
    base = setting.encoding
    if setting.graph and terms and (cubes := split_into_cubes(base, terms, _MOST_CUBES)):
        lanes = LanePricer(base, setting.graph, cubes)
        return Pricing(lanes, lanes.unfolded)
    wider = base.copy()
    codes = Features(wider, [wider.name(wider.node(each.formula)) for each in conditions])
    needs = codes.spread(np.array([each.quantity for each in conditions], float))
    for variable in np.unique(
        np.searchsorted(base.starts, np.flatnonzero(~setting.possible), "right") - 1
    ).tolist():
        possible = setting.possible[base.starts[variable] : base.starts[variable + 1]]
        mask = sum(1 << bit for bit in np.flatnonzero(possible).tolist())
        wider.clauses.append((Literal(variable, mask),))
    if setting.graph:
        with suppress(TooTangledError):
            graph = setting.face.of(graph_of(wider, INSISTENT, clock, keep=False))
            by_node = np.pad(needs, (0, len(graph.is_and) - len(needs)))
            pricer = _HelperPricer(CompiledOracle(wider, graph), needs, base.variable_count)
            return Pricing(pricer, lambda: (graph, by_node[graph.children]))
    oracle = uncompiled_oracle(wider, setting.settings, wider.encode(base.decode(setting.cars)))
    return Pricing(_HelperPricer(oracle, needs, base.variable_count), None)
