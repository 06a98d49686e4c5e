"""The one question that every method asks: which buildable car scores highest?"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ..logic.encoding import Cars, Encoding, Floats
from ..logic.features import Features, Target
from ..settings import Clock
from .compiled.graph import Graph


class Answer(NamedTuple):
    cars: Cars  # best first; may be empty only if the clock ran out
    bound: float  # proven: no buildable car scores more. Infinite if nothing was proven


@dataclass(frozen=True)
class Cutoff:
    """How little would do. The default asks for the best car and its proof."""

    beat: float = math.inf  # a car that scores more than this needs no proof
    error: float = 0.0  # a MILP may stop once bound - beat ≤ (1 + error) × (score - beat)


class Relaxation(Protocol):
    def separate(self, target: Target, hull: bool, clock: Clock) -> tuple[Floats, float]:
        """Line weights that may separate the target from the cars, and a bound on their score."""


class Oracle(Protocol):
    name: str  # for reports only
    encoding: Encoding
    is_exact: bool  # every answer comes with its proof, at no further cost

    @property
    def graph(self) -> Graph | None:
        """All buildable cars, for the methods that need more than the best one."""

    def best(self, weights: Floats, clock: Clock, cutoff: Cutoff) -> Answer:
        """Maximise the sum of the weights of a car's values. Raises `NoBuildableCarError`."""

    def relaxation(self, features: Features) -> Relaxation | None:
        """A quick, weaker proof to begin with, where proofs are slow."""


class Pricer(Protocol):
    """An oracle that also scores a car by `per_unit` × its need for one part."""

    def best(self, weights: Floats, per_unit: float, clock: Clock, cutoff: Cutoff) -> Answer: ...


def no_cars(encoding: Encoding) -> Cars:
    return np.empty((0, encoding.variable_count), np.int32)
