"""Dualized fully corrective Frank-Wolfe (3.3.2), with the corrective LP's duals as subgradient."""

import math

from ..oracles.interface import Cutoff, Pricer
from ..settings import Clock
from .end import End
from .master import Master

_SMOOTHING = 0.8  # the share of the best prices so far in those sent to the oracle


class Descent:
    def __init__(self, end: End, start: Master, pricer: Pricer, inexactness: float) -> None:
        self._end, self._pricer, self._inexactness = end, pricer, inexactness
        self._master = start.costed(end.requirement, end.per_unit)
        self._failures = 0  # calls in a row that gave no useful car; each one smooths less

    def run(self, clock: Clock) -> None:
        """Go on until the end is closed, or the clock runs out. May be called again."""
        end, master = self._end, self._master
        if end.is_closed:
            return
        kept = end.upper
        while master.optimise(clock):
            end.upper = min(kept, master.value)
            end.record()
            # The last failure was with the LP's own duals, so only rounding keeps a gap open.
            exhausted = self._failures > math.ceil(1 / (1 - _SMOOTHING))
            if exhausted or end.is_closed or clock.expired():
                end.mix = master.mix() if end.upper < kept else end.mix
                return
            pivots = master.pivots
            self._add_cars(max(0.0, _SMOOTHING - self._failures * (1 - _SMOOTHING) - 1e-9), clock)
            master.optimise(clock)
            helped = master.pivots > pivots or clock.expired()
            self._failures = 0 if helped else self._failures + 1
        end.upper = kept

    def _add_cars(self, smoothing: float, clock: Clock) -> None:
        end, master = self._end, self._master
        duals, score = master.duals
        if end.merit == -math.inf:
            smoothing = 1.0
        prices = smoothing * end.prices + (1 - smoothing) * duals
        error = self._inexactness / math.sqrt(len(end.history))
        cutoff = Cutoff(-math.inf) if smoothing else Cutoff(score + max(end.gap / 2, 1e-9), error)
        weights = master.features.spread(prices)
        cars, bound = self._pricer.best(weights, -end.per_unit, clock, cutoff)
        if len(cars):
            costs = end.per_unit * end.requirement.of(cars)
            base = master.target.least_score(prices)
            end.consider(prices, base - bound, base - float(weights[cars[0]].sum() - costs[0]))
            master.add(cars, costs)
