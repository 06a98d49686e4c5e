"""The best mix of the cars found so far that meets the forecast."""

import copy

import numpy as np

from ..errors import ProofError
from ..logic.encoding import ALWAYS, Cars, Floats
from ..logic.features import Features, Target
from ..numerics.simplex import Simplex
from ..settings import Clock
from .face import independent_coordinates
from .requirement import Requirement

_FIRST_PENALTY = 10.0
_MOST_PENALTY = 1e8
_MET = 1e-9
_TOLERANCE = 1e-10


class Master:
    """Row 0 sums the shares. A rate is one row; an interval is two, each free to miss one way.

    Costs are scaled by the caller to be at most about 1.
    """

    def __init__(
        self,
        features: Features,
        target: Target,
        mix: Cars,
        span: Cars | None,
        clock: Clock,
        *,
        on_face: bool = False,
    ) -> None:
        """`mix` can meet the target. `span`, if known, shows which rates follow from others.

        `on_face` promises that every car will keep to the rates of 0 and 1, which then need no row.
        """
        self.features, self.target = features, target
        is_rate = target.low == target.high
        rates = np.flatnonzero(is_rate & ~(on_face & ((target.high <= 0) | (target.low >= 1))))
        if span is not None:
            rates = rates[independent_coordinates(features.points(span)[:, rates])]
        floors = np.flatnonzero(~is_rate & (target.low > 0))
        ceilings = np.flatnonzero(~is_rate & (target.high < 1))
        self._lines = np.concatenate([rates, floors, ceilings])
        self._row_features = features.subset(self._lines).after(ALWAYS)
        goal = np.concatenate([[1], target.low[rates], target.low[floors], target.high[ceilings]])
        sides = np.repeat([0, -1, 1], [len(rates) + 1, len(floors), len(ceilings)])
        self._is_penalised = np.concatenate([sides <= 0, sides >= 0])
        start = mix if span is None else np.unique(np.concatenate([mix, span]), axis=0)
        capacity = max(len(start), 2 * len(goal)) + 64
        self._simplex = Simplex(goal, capacity, binary=not features.fills)
        self._cars = np.zeros((len(self._simplex.costs), mix.shape[1]), np.int32)
        self._penalty = _FIRST_PENALTY
        self.add(start, np.zeros(len(start)))
        self._set_penalty(_FIRST_PENALTY)
        if not self.optimise(clock):
            clock.raise_if_expired()
            raise ProofError("The check's mix does not meet the forecast.")

    def costed(self, requirement: Requirement, per_unit: float) -> "Master":
        """A copy, with the same cars and basis, that minimises `per_unit` × the requirement."""
        other = copy.copy(self)
        simplex = other._simplex = self._simplex.copy()
        other._cars = self._cars.copy()
        cars = slice(2 * simplex.rows, simplex.size)
        simplex.costs[cars] = per_unit * requirement.of(self._cars[cars])
        other._set_penalty(_FIRST_PENALTY)
        return other

    @property
    def value(self) -> float:
        simplex = self._simplex
        return float(simplex.costs[simplex.basis] @ simplex.values)

    @property
    def duals(self) -> tuple[Floats, float]:
        """A price per line, and the score, price less cost, that a car must beat to help."""
        duals = self._simplex.duals
        return np.bincount(self._lines, duals[1:], len(self.features)).astype(float), -duals[0]

    def mix(self) -> tuple[Cars, Floats]:
        simplex = self._simplex
        simplex.refresh()
        used = (simplex.basis >= 2 * simplex.rows) & (simplex.values > 0)
        return self._cars[simplex.basis[used]], simplex.values[used]

    def add(self, cars: Cars, costs: Floats) -> None:
        self._cars[self._simplex.add(self._row_features.points(cars), costs)] = cars

    @property
    def size(self) -> int:
        return self._cars.nbytes + 8 * self._simplex.columns.size

    @property
    def pivots(self) -> int:
        return self._simplex.pivots

    def optimise(self, clock: Clock) -> bool:
        """Solve over the cars at hand. False if the mix misses the forecast, say at a limit."""
        simplex = self._simplex
        most_pivots = 1 + 50_000_000 // (simplex.rows * simplex.size)  # about 20 ms between polls
        give_up = simplex.pivots + 1000 * (simplex.rows + 10)
        while True:
            solved = simplex.optimise(_TOLERANCE, most_pivots) < most_pivots
            missing = simplex.basis < 2 * simplex.rows
            met = simplex.values[missing] @ self._is_penalised[simplex.basis[missing]] <= _MET
            if solved and not met and self._penalty < _MOST_PENALTY:
                self._set_penalty(4 * self._penalty)
            elif solved or clock.expired() or simplex.pivots > give_up:
                return bool(met)

    def _set_penalty(self, penalty: float) -> None:
        self._penalty = penalty
        self._simplex.costs[: len(self._is_penalised)] = penalty * self._is_penalised
        self._simplex.costs_changed()
