"""The search oracle: local search from known cars, and a proof only when that finds nothing."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...errors import LimitReachedError, NoBuildableCarError
from ...logic.encoding import Cars, Floats
from ...logic.features import Features
from ...logic.presolve import Presolved
from ...logic.propagation import ties_of
from ...logic.sat import Sat
from ...numerics.bitsets import Bits, packed, unpacked
from ...numerics.chance import seeded
from ...settings import Clock, Settings
from ..interface import Answer, Cutoff, Oracle, Relaxation, no_cars
from .inequalities import IntegerProgram, presolved_program
from .local import climb, scores_of
from .milp import Milp, MilpOracle
from .relaxation import LinearRelaxation
from .tabu import TabuSearch

_MOST_KNOWN = 600
_SAMPLED = 48  # known cars that are scored, to find good ones to start from
_CARS_PER_CALL = 6
_CLIMBS = ((3, 1), (4, 6), (12, 12))  # cars to start from and kicks for each, tried in turn
_WALKS = (1, 4, 16)  # lengths of the tabu search, tried in turn after those
_MOST_STEPS = 2000
_MOST_CLAUSE_WORK = 500  # for each literal: the lengths of its clauses, added up


class SearchOracle:
    name = "search"
    is_exact = False
    graph = None

    def __init__(
        self, rules: Presolved, settings: Settings, known: Cars, prover: Oracle | None = None
    ) -> None:
        """The proofs come from the `prover`, or else from a MILP."""
        lengths = np.diff(rules.network.clauses.first)
        # Tables of valid combinations give clauses over hundreds of values. Those are slow to mend,
        # and make long rows, so such rules are searched and proven in their many-valued form.
        self._is_tabular = (lengths**2).sum() > _MOST_CLAUSE_WORK * rules.literal_count
        if self._is_tabular and not prover:
            prover = MilpOracle(rules.encoding, settings)
        self._prover = prover
        self.encoding, self._rules, self._settings = rules.encoding, rules, settings
        self._known = rules.pack(known[:_MOST_KNOWN])
        self._random, self._seed = np.random.default_rng(0), seeded()
        # The more an atom bears on others, the more often a kick turns it over.
        ties = ties_of(rules.network)
        self._kick_ends = np.cumsum([0, *(ties[2::2] + ties[3::2] - 3.9)])

    def best(self, weights: Floats, clock: Clock, cutoff: Cutoff) -> Answer:
        own = self._rules.weights(weights)
        cars = self._known[:0]
        try:
            for found in self._cheap_cars(weights, own, clock):
                cars = self._leading(found, cars, own)
                if scores_of(cars[:1], own)[0] > cutoff.beat or clock.expired():
                    return Answer(self._rules.unpack(cars), math.inf)
                if cutoff.beat == math.inf or (self._prover and self._prover.graph):
                    break
        except LimitReachedError:
            return Answer(no_cars(self.encoding), math.inf)
        if self._prover:
            return self._prover.best(weights, clock, cutoff)
        start = np.flatnonzero(unpacked(cars[0], len(own))).astype(np.int32)
        solutions, bound = self._milp.best(own, clock, cutoff, start)
        taken = np.zeros((len(solutions), len(own)), bool)
        np.put_along_axis(taken, solutions, True, axis=1)
        return Answer(self._rules.unpack(self._leading(packed(taken), cars, own)), bound)

    def relaxation(self, features: Features) -> Relaxation | None:
        if self._prover:
            return self._prover.relaxation(features)
        return LinearRelaxation(self._program, features, self._rules.literal_of)

    @cached_property
    def _program(self) -> IntegerProgram:
        return presolved_program(self._rules)

    @cached_property
    def _milp(self) -> Milp:
        return Milp(self._program, self._settings.milp_solver)

    @cached_property
    def _tabu(self) -> TabuSearch:
        return TabuSearch(self.encoding)

    def _cheap_cars(self, weights: Floats, own: Floats, clock: Clock) -> Iterator[Bits]:
        rules, random = self._rules, self._random
        if not len(self._known):
            if (car := Sat(self.encoding).car([], clock)) is None:
                raise NoBuildableCarError
            self._known = rules.pack(car[None])
        gains = own - own[np.arange(len(own)) ^ 1]
        gains[:2] = 0.0
        wanted = np.argsort(-gains)[: (gains > 0).sum()]
        for starts, kicks in () if self._is_tabular else _CLIMBS:
            sample = self._known[[0, *random.integers(len(self._known), size=_SAMPLED)]]
            cars = sample[np.argsort(-scores_of(sample, own))[:starts]]
            chosen = random.random((starts, kicks)) * self._kick_ends[-1]
            atoms = np.searchsorted(self._kick_ends, chosen)
            climb(rules.network, cars, gains, wanted, 2 * atoms, self._seed)
            yield cars
        # Where most moves need long repairs, a walk that may break clauses on its way does better.
        steps = min(_MOST_STEPS, 5 * len(own))
        for length in _WALKS:
            start = rules.unpack(self._known[random.integers(len(self._known), size=1)])[0]
            found = self._tabu.climb(weights, start, length * steps, _CARS_PER_CALL)
            yield rules.pack(np.concatenate([found, start[None]]))

    def _leading(self, found: Bits, earlier: Bits, weights: Floats) -> Bits:
        """The best different cars of both. The very best is remembered."""
        cars = np.concatenate([found, earlier])
        _, distinct = np.unique(-scores_of(cars, weights), return_index=True)
        if distinct[0] < len(found):
            self._known = np.concatenate([cars[distinct[:1]], self._known[: _MOST_KNOWN - 1]])
        return cars[distinct[:_CARS_PER_CALL]]
