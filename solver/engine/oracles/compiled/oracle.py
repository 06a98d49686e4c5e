"""The compiled oracle: exact, in one sweep."""

from ...logic.encoding import Encoding, Floats
from ...logic.features import Features
from ...settings import Clock
from ..interface import Answer, Cutoff
from . import sweeps
from .graph import Graph


class CompiledOracle:
    name = "compiled"
    is_exact = True

    def __init__(self, encoding: Encoding, graph: Graph) -> None:
        self.encoding, self.graph = encoding, graph

    def best(self, weights: Floats, clock: Clock, cutoff: Cutoff) -> Answer:
        car, score = sweeps.best_car(self.graph.arrays, weights)
        return Answer(car[None], score)

    def relaxation(self, features: Features) -> None:
        return None
