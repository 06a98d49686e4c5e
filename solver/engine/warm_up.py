"""Loading the numeric kernels ahead of the first real problem."""

from collections.abc import Callable

import numpy as np
from numba.core import event

from .check.projection import Projection
from .logic.cubes import Cube
from .logic.features import Target
from .model.bom import ConditionCode
from .model.forecast import ForecastLine
from .model.formula import Formula, Op
from .model.rules import Rule, RuleSet
from .oracles.compiled.compiler import Budget, compile_rules
from .oracles.compiled.conditioning import CubePricer
from .oracles.compiled.decisions import rehash
from .oracles.compiled.flow_network import FlowNetwork
from .oracles.compiled.oracle import CompiledOracle
from .oracles.interface import Cutoff
from .oracles.search.tabu import TabuSearch
from .oracles.selection import encode
from .planning.estimate import load_kernels
from .ranges.end import End
from .ranges.inside import Inside
from .ranges.master import Master
from .ranges.problem import RangeProblem
from .ranges.requirement import Requirement
from .ranges.terms import conjunctions_of
from .settings import Clock, Settings


def warm_up(on_slow: Callable[[], object] = lambda: None) -> None:
    """Run each kernel once. Numba compiles them the first time ever, and later reads its cache.

    `on_slow` is called if it has to compile. It starts no thread, so it is safe before a fork.
    """
    with event.install_listener("numba:compile", _FirstCompile(on_slow)):
        _run_each_kernel()


class _FirstCompile(event.Listener):
    def __init__(self, tell: Callable[[], object]) -> None:
        self._untold = [tell]

    def on_start(self, started: event.Event) -> None:
        if self._untold:
            self._untold.pop()()

    def on_end(self, ended: event.Event) -> None:
        pass


def _run_each_kernel() -> None:
    """Each method once, on rules just large enough to have a long clause and an open range."""
    from .oracles.search.oracle import SearchOracle  # late, as it loads PuLP

    a, b, c = map(Formula.option, "ABC")
    rules = RuleSet(("A", "B", "C"), rules=(Rule("R", Formula.join(Op.OR, [a, b, c])),))
    lines = [ForecastLine(each, 0.5) for each in (a, b, c)]
    features, clock = encode(rules, [a, b, c]), Clock()
    encoding, weights = features.encoding, np.zeros(features.encoding.value_count)
    graph = compile_rules(encoding, Budget(), clock)
    rehash(np.zeros((1, 3), np.int64), np.zeros((1, 3), np.int64))
    cars, _ = CubePricer(encoding, graph, [Cube({1: 1}, 1.0)]).best(weights, 1.0, clock, Cutoff())
    oracle = CompiledOracle(encoding, graph)
    projection = Projection(oracle, features, Target.of(lines), cars, hull=True)
    while projection.distance > 1e-9:
        projection.step(clock)
    problem = RangeProblem(rules, lines, projection.mix(), Settings(oracle="search"))
    problem.face.expose(graph, projection.mix())
    Master(features, problem.target, projection.cars(), None, clock)
    network = FlowNetwork(graph, features)
    network.cars(np.ones(network.width))
    Requirement(encoding, [ConditionCode(a)]).of(cars)
    forecast = problem.presolved(None)
    assert forecast
    need = conjunctions_of(forecast.rules, [(encoding.node(a & b), 1.0)])
    assert need
    Inside(End(1.0, 0.0, 1.0, 0.0), forecast, need).step(clock)
    SearchOracle(forecast.rules, problem.settings, cars).best(weights, clock, Cutoff(-1.0))
    TabuSearch(encoding).climb(weights, cars[0], 1, 1)
    load_kernels(graph, forecast)
