"""Where the explaining LPs get their cars: as points, with one coordinate per forecast line."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..logic.encoding import Floats
from ..logic.features import Features
from ..model.forecast import Measure
from ..model.rules import RuleSet
from ..model.verify import verify_cars
from ..oracles.interface import Cutoff, Oracle, no_cars
from ..oracles.selection import encode, open_oracle, without_milp
from ..settings import Clock, Settings
from .logic import Logic, reasons_of
from .maxsat import best_car

_ROUNDING = 1e-9

Rows = NDArray[np.intp]  # positions among the forecast lines


class Offer(NamedTuple):
    points: Floats  # of cars that score more than was asked
    bound: float  # proven: no car scores more


class CarSource(Protocol):
    def offer(
        self, weights: Floats, beat: float, clock: Clock, nudge: Floats | None = None
    ) -> Offer:
        """Cars that score more than `beat`, if there are any. Small `nudge` weights break ties."""

    def best_score(self, weights: Floats, clock: Clock) -> float: ...


class SatCars:
    """The cars that the switched-on reasons allow. Quick while few lines have a weight."""

    def __init__(self, logic: Logic, measures: Sequence[Measure]) -> None:
        self.logic, self.measures = logic, measures
        terms = [(row, each.formula, 1.0) for row, each in enumerate(measures)]
        terms += [
            (row, each.outside, each.fill) for row, each in enumerate(measures) if each.outside
        ]
        self._literals = [logic.literal(formula) for _, formula, _ in terms]
        self._rows = np.array([row for row, _, _ in terms], np.intp)
        self._amounts = np.array([amount for _, _, amount in terms])
        self.blamed: set[int] = set()  # the switches behind the last bound

    def subset(self, rows: Rows) -> "SatCars":
        return SatCars(self.logic, [self.measures[row] for row in rows])

    def offer(
        self, weights: Floats, beat: float, clock: Clock, nudge: Floats | None = None
    ) -> Offer:
        own = self._amounts * weights[self._rows]
        truths, bound, self.blamed = best_car(self.logic, self._literals, own, beat, clock)
        if truths is None:
            return Offer(np.empty((0, len(weights))), bound)
        point = np.bincount(self._rows, self._amounts * truths, len(weights)).astype(float)
        return Offer(point[None], bound)

    def best_score(self, weights: Floats, clock: Clock) -> float:
        return self.offer(weights, math.inf, clock).bound

    def proves(self, coefficients: Floats, bound: float, clock: Clock) -> bool:
        """Whether every car satisfies this inequality, whose coefficients are whole numbers."""
        room = (
            0.5 if len(self._rows) == len(self.measures) else _ROUNDING * np.abs(coefficients).sum()
        )
        return not len(self.offer(coefficients, bound + room, clock).points)


class OracleCars:
    """The cars of the whole rule set. `prover` settles what a searching oracle leaves open."""

    def __init__(self, oracle: Oracle, features: Features, prover: SatCars | None) -> None:
        self.oracle, self.features, self.prover = oracle, features, prover
        self._given = [no_cars(features.encoding)]

    def subset(self, rows: Rows) -> "OracleCars":
        prover = self.prover and self.prover.subset(rows)
        return OracleCars(self.oracle, self.features.subset(rows), prover)

    def offer(
        self, weights: Floats, beat: float, clock: Clock, nudge: Floats | None = None
    ) -> Offer:
        points, bound = self.guess(weights, clock)
        if nudge is not None:
            nudged = self.guess(weights + nudge, clock).points
            points = nudged if (nudged @ weights > beat).any() else points
        points = points[points @ weights > beat]
        if self.prover and not len(points):
            return self.prover.offer(weights, beat, clock)
        return Offer(points, bound)

    def guess(self, weights: Floats, clock: Clock) -> Offer:
        """Good cars, at little cost."""
        cars, bound = self.oracle.best(self.features.spread(weights), clock, Cutoff(-math.inf))
        clock.raise_if_expired()
        self._given.append(cars)
        return Offer(self.features.points(cars), bound)

    def best_score(self, weights: Floats, clock: Clock) -> float:
        if self.prover:
            return self.prover.best_score(weights, clock)
        return self.guess(weights, clock).bound

    def verify(self) -> None:
        """Check every car that the oracle has given against the rules as written."""
        encoding = self.features.encoding
        verify_cars(encoding.rules, encoding.decode(np.concatenate(self._given)))


def open_cars(
    rules: RuleSet, measures: Sequence[Measure], settings: Settings, clock: Clock
) -> tuple[OracleCars, SatCars]:
    """Rules that do not compile are searched, and SAT proves: a MILP cannot name its reasons."""
    features = encode(rules, measures)
    oracle = open_oracle(features.encoding, without_milp(settings), clock)
    traced = SatCars(Logic(reasons_of(rules), clock), measures)
    return OracleCars(oracle, features, None if oracle.is_exact else traced), traced
