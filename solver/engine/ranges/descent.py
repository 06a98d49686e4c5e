"""Dualized fully corrective Frank-Wolfe (3.3.2), with the corrective LP's duals as subgradient."""

import math
from functools import partial

import numpy as np

from ..oracles.interface import Cutoff, Pricer
from ..settings import Clock
from .end import End
from .master import Master
from .open_range import OpenRange

_SMOOTHING = 0.8  # the share of the best prices so far in those sent to the oracle
_WARM_BATCH, _WARM_BATCHES = 60, 60


class Descent:
    """It starts warm: from the cars of the end's best mix, and from its best prices."""

    def __init__(self, end: End, subject: OpenRange) -> None:
        self._end, self._subject = end, subject
        self._master: Master | None = None
        self._failures = 0  # calls in a row that gave no useful car; each one smooths less
        self._calls = 0
        self._warm = end.mix() if end.mix else None
        count = min(len(self._warm or ()), _WARM_BATCH * _WARM_BATCHES)
        self._batches = [
            np.arange(at, min(at + _WARM_BATCH, count)) for at in range(0, count, _WARM_BATCH)
        ]

    @property
    def is_exhausted(self) -> bool:
        """The last failure was with the LP's own duals, so only rounding keeps a gap open."""
        return self._failures > math.ceil(1 / (1 - _SMOOTHING))

    @property
    def size(self) -> int:
        return self._master.size if self._master else 0

    def step(self, clock: Clock) -> None:
        """Go on until the end is closed, or the clock runs out."""
        end, subject = self._end, self._subject
        pricing, encoding = subject.pricing(clock), subject.problem.encoding
        if self._master is None:
            start = subject.subproblem.master(
                subject.problem.graph if pricing.unfold else None, clock
            )
            self._master = start.costed(subject.requirement, end.per_unit)
        master, kept, recorded = self._master, end.upper, len(end.history)
        while master.optimise(clock):
            end.upper = min(kept, master.value)
            end.record()
            if self.is_exhausted or end.is_closed or clock.expired():
                if end.upper < kept:
                    value, end.upper = end.upper, kept
                    end.reach(value, partial(encoding.mix, *master.mix()))
                return
            if self._warm and self._batches:
                cars = encoding.encode(self._warm.some_cars(self._batches.pop(0)))
                master.add(cars, end.per_unit * subject.requirement.of(cars))
                continue
            pivots, smoothing = master.pivots, _SMOOTHING - self._failures * (1 - _SMOOTHING)
            self._add_cars(master, pricing.pricer, max(0.0, smoothing - 1e-9), clock)
            master.optimise(clock)
            helped = master.pivots > pivots or clock.expired()
            self._failures = 0 if helped else self._failures + 1
        # The LP stopped between two mixes, so the values that it had reached have no mix now.
        end.upper = kept
        del end.history[recorded:]
        if not clock.expired():
            self._failures = 1000

    def _add_cars(self, master: Master, pricer: Pricer, smoothing: float, clock: Clock) -> None:
        end, subject = self._end, self._subject
        duals, score = master.duals
        if end.prices is None:
            end.prices, smoothing = np.zeros(len(duals)), 1.0
        prices = smoothing * end.prices + (1 - smoothing) * duals
        self._calls += 1
        error = subject.problem.settings.inexactness / math.sqrt(self._calls)
        cutoff = Cutoff(-math.inf) if smoothing else Cutoff(score + max(end.gap / 2, 1e-9), error)
        weights = master.features.spread(prices)
        cars, bound = pricer.best(weights, -end.per_unit, clock, cutoff)
        if len(cars):
            costs = end.per_unit * subject.requirement.of(cars)
            base = master.target.least_score(prices)
            end.consider(prices, base - bound, base - float(weights[cars[0]].sum() - costs[0]))
            master.add(cars, costs)
