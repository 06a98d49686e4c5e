"""Loading the numeric kernels ahead of the first real problem."""

from collections.abc import Callable

import numpy as np
from numba.core import event

from .check.projection import Projection
from .logic.cubes import Cube
from .logic.features import Target
from .model.bom import ConditionCode
from .model.forecast import ForecastLine
from .model.formula import Formula
from .model.rules import RuleSet
from .oracles.compiled.compiler import Budget, compile_rules
from .oracles.compiled.conditioning import CubePricer
from .oracles.compiled.oracle import CompiledOracle
from .oracles.interface import Cutoff
from .oracles.search.local import LocalSearch
from .oracles.selection import encode
from .planning.estimate import load_kernels
from .ranges.face import Face
from .ranges.flow import take_apart
from .ranges.master import Master
from .ranges.requirement import Requirement
from .settings import Clock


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
    line, clock = ForecastLine(Formula.option("A"), 0.5), Clock()
    features, target = encode(RuleSet(("A",)), [line.formula]), Target.of([line])
    encoding = features.encoding
    graph, weights = compile_rules(encoding, Budget(), clock), np.zeros(encoding.value_count)
    cars, _ = CubePricer(encoding, graph, [Cube({1: 1}, 1.0)]).best(weights, 1.0, clock, Cutoff())
    projection = Projection(CompiledOracle(encoding, graph), features, target, cars, hull=True)
    projection.step(clock)
    cars, _ = projection.mix()
    Face(features, target, np.zeros(1), cars).expose(graph)
    Master(features, target, cars, None, clock)
    take_apart(graph.arrays, np.ones(len(graph.children)))
    Requirement(encoding, [ConditionCode(line.formula)]).of(cars)
    LocalSearch(encoding).climb(weights, cars[0], 1, 1)
    load_kernels(graph)
