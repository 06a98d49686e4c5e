"""One end of one range: dualized fully corrective Frank-Wolfe (3.3.2).

The subgradient is the vector of duals of the corrective LP. For any line prices u,

    min of cost  ≥  (min of u·rates over the target box) - max over cars of (u·car - cost(car))

so each proven oracle call raises a lower bound, until it meets the LP's value.
"""

import math
import time

import numpy as np

from ..encoding import Cars, Floats
from ..oracle import Need, Pricer
from ..settings import Clock
from .requirement import Requirement
from .scope import Scope

_SMOOTHING = 0.8  # the share of the best prices so far in those sent to the oracle


class Descent:
    """Minimises `per_unit` × the requirement. `lower` is proven, and `upper` is reached.

    With `needs_prices`, it goes on until `prices` prove the value, even if the given bound does.
    """

    def __init__(self, requirement: Requirement, per_unit: float, lower: float, needs_prices: bool):
        self.requirement, self.per_unit = requirement, per_unit
        self.lower, self.upper = lower, math.inf
        self._needs_prices = needs_prices
        self._proven_by_prices = -math.inf
        self.is_done = False
        self.mix: tuple[Cars, Floats] | None = None
        self.history: list[tuple[float, float, float]] = []  # time, lower, upper
        self._scope: Scope | None = None
        self._merit = -math.inf  # of `prices`: their bound, or a guess at it without a proof

    def start(self, scope: Scope, pricer: Pricer, gap: float, inexactness: float) -> None:
        self._scope, self._pricer, self._gap, self._inexactness = scope, pricer, gap, inexactness
        self._master = scope.master.costed(self.requirement, self.per_unit)
        self.prices = np.zeros(len(scope.rows))

    @property
    def cars(self) -> Cars:
        return self._master.cars

    def accept(self, bound: float, prices: Floats) -> None:
        """Take a bound that these prices, over all forecast lines, have proven some other way."""
        if self._scope:
            self._consider(prices[self._scope.rows], bound, bound)
        self.lower = max(self.lower, bound)

    def run(self, clock: Clock) -> None:
        """Go on until done, or until the clock runs out. May be called again."""
        if self.is_done:
            return
        master, failures = self._master, 0
        while master.optimise(clock):
            self.upper = master.value
            self.history.append((time.monotonic(), min(self.lower, self.upper), self.upper))
            # The last failure was with the LP's own duals, so only rounding keeps a gap open.
            exhausted = failures > math.ceil(1 / (1 - _SMOOTHING))
            lower = self._proven_by_prices if self._needs_prices else self.lower
            self.is_done = exhausted or self.upper - lower <= self._gap
            if self.is_done or clock.expired():
                self.mix = master.mix()
                return
            pivots = master.pivots
            self._add_cars(max(0.0, _SMOOTHING - failures * (1 - _SMOOTHING) - 1e-9), clock)
            master.optimise(clock)
            failures = 0 if master.pivots > pivots or clock.expired() else failures + 1

    def _add_cars(self, smoothing: float, clock: Clock) -> None:
        master = self._master
        duals, score = master.duals
        if self._merit == -math.inf:
            smoothing = 1.0
        prices = smoothing * self.prices + (1 - smoothing) * duals
        error = self._inexactness / math.sqrt(len(self.history))
        need = Need(-math.inf) if smoothing else Need(score + max(self._gap / 2, 1e-9), error)
        weights = master.features.spread(prices)
        cars, bound = self._pricer.best(weights, -self.per_unit, clock, need)
        if not len(cars):
            return
        costs = self.per_unit * self.requirement.of(cars)
        base = master.target.least_score(prices)
        self._consider(prices, base - bound, base - float(weights[cars[0]].sum() - costs[0]))
        master.add(cars, costs)

    def _consider(self, prices: Floats, bound: float, merit: float) -> None:
        if merit > self._merit or bound > self._proven_by_prices:
            self._merit, self.prices = merit, prices
        self._proven_by_prices = max(self._proven_by_prices, bound)
        self.lower = max(self.lower, bound)
