"""The search oracle: known cars first, then cheap ones, and the MILP only to prove."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...errors import LimitReachedError, NoBuildableCarError
from ...logic.encoding import Cars, Encoding, Floats
from ...logic.sat import Sat
from ...settings import Clock, Settings
from ..interface import Answer, Cutoff
from .local import LocalSearch
from .milp import MilpOracle
from .relaxation import relax

_MOST_KNOWN = 600
_CARS_PER_CALL = 12
_MOST_STEPS = 2000
_EFFORTS = (1, 2, 4, 8, 16)  # walk lengths, tried in turn


class SearchOracle:
    name = "search"
    relax = staticmethod(relax)

    def __init__(self, encoding: Encoding, settings: Settings, known: Cars) -> None:
        if () in encoding.clauses:
            raise NoBuildableCarError
        self.encoding, self._settings = encoding, settings
        self._local = LocalSearch(encoding)
        self._known = known[:_MOST_KNOWN]
        self._random = np.random.default_rng(0)

    @cached_property
    def _sat(self) -> Sat:
        return Sat(self.encoding)

    @cached_property
    def _milp(self) -> MilpOracle:
        return MilpOracle(self.encoding, self._settings)

    def _remember(self, cars: Cars) -> None:
        self._known = np.concatenate([cars, self._known])[:_MOST_KNOWN]

    def best(self, weights: Floats, clock: Clock, cutoff: Cutoff) -> Answer:
        cars = self._leading(self._known, weights)
        try:
            for found in self._cheap_cars(weights, cars, clock):
                cars = self._leading(np.concatenate([found, cars]), weights)
                self._remember(found)
                if weights[cars[0]].sum() > cutoff.beat or clock.expired():
                    return Answer(cars, math.inf)
                if cutoff.beat == math.inf:
                    break
        except LimitReachedError:
            return Answer(cars, math.inf)
        proof = self._milp.best(weights, clock, cutoff, cars[0])
        self._remember(proof.cars)
        return Answer(self._leading(np.concatenate([proof.cars, cars]), weights), proof.bound)

    def _cheap_cars(self, weights: Floats, leading: Cars, clock: Clock) -> Iterator[Cars]:
        steps = min(_MOST_STEPS, 10 * self.encoding.variable_count)
        start = leading[0] if len(leading) else self._greedy(weights, clock)
        for effort in _EFFORTS:
            yield self._local.climb(weights, start, effort * steps, _CARS_PER_CALL)
            start = self._known[self._random.integers(len(self._known))]
        # Long chains of implications defeat a walk, but are nothing to unit propagation.
        yield self._local.climb(weights, self._greedy(weights, clock), steps, _CARS_PER_CALL)

    def _greedy(self, weights: Floats, clock: Clock) -> Cars:
        """Fix the values with most at stake first, wherever the rules still allow it."""
        starts = np.array(self.encoding.starts)
        variable_of = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        stake = weights - (np.add.reduceat(weights, starts[:-1]) / np.diff(starts))[variable_of]
        stake *= self._random.uniform(0.7, 1.3, len(stake))
        self._sat.prefer(np.flatnonzero(stake > 0).tolist())
        car = self._sat.car([], clock)
        if car is None:
            raise NoBuildableCarError
        fixed: dict[int, int] = {}
        for value in np.argsort(-stake)[: (stake > 0).sum()].tolist():
            variable = variable_of[value]
            if variable in fixed or clock.expired():
                continue
            if car[variable] != value:
                better = self._sat.car([*fixed.values(), value + 1], clock)
                if better is None:
                    continue
                car = better
            fixed[variable] = value + 1
        return car

    @staticmethod
    def _leading(cars: Cars, weights: Floats) -> Cars:
        _, distinct = np.unique(-weights.take(cars).sum(axis=1), return_index=True)
        return cars[distinct[:_CARS_PER_CALL]]
