"""The least weighted sum of changes that takes a forecast to a mix, as a linear program.

For line prices u that are no larger than the weights, that sum is at least

    min of u·rates over the forecast - max over cars of u·car

Compiled rules give the LP all their cars at once, as a flow. Otherwise it grows car by car.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse

from ..logic.encoding import Cars, Floats
from ..logic.features import Features, Target
from ..numerics.highs import highs_with, load_lp, optimum, sparse_rows
from ..oracles.compiled.flow_network import FlowNetwork
from ..oracles.interface import Cutoff, Oracle
from ..settings import Clock

_TOLERANCE = 1e-9
_OPTIONS: dict[str, float] = {
    "output_flag": False,
    "primal_feasibility_tolerance": _TOLERANCE,
    "dual_feasibility_tolerance": _TOLERANCE,
}
_MOST_FLOW_EDGES = 1_000_000
_SMOOTHING = (0.7, 0.0)  # the share of the best prices so far in those sent to the oracle


class Solution(NamedTuple):
    cars: Cars
    shares: Floats
    changes: Floats  # weighted, for each line
    bound: float  # proven: no mix changes less in all
    prices: Floats  # that prove the bound

    @property
    def total(self) -> float:
        return float(self.changes.sum())


class LeastChange:
    """The first columns raise each line's rate and lower it. Each solve starts from the last."""

    def __init__(self, oracle: Oracle, features: Features, known: Cars) -> None:
        """`known` are cars that can meet the locks."""
        self._oracle, self._features, self._cars = oracle, features, known[:0]
        graph, count = oracle.graph, len(features)
        is_small = graph and len(graph.children) <= _MOST_FLOW_EDGES
        self._network = FlowNetwork(graph, features) if graph and is_small else None
        body = self._network.matrix if self._network else scipy.sparse.csc_array((count + 1, 0))
        height = body.shape[0]
        moves, volume = scipy.sparse.eye_array(height, count), np.eye(1, height, height - 1)[0]
        self._highs = highs_with(_OPTIONS)
        load_lp(
            self._highs, scipy.sparse.hstack([moves, -moves, body], format="csc"), volume, volume
        )
        if not self._network:
            self._add(known)

    def solve(
        self,
        target: Target,
        clock: Clock,
        *,
        gap: float = _TOLERANCE,
        enough: float = math.inf,
        on_round: Callable[[Solution], None] = lambda _: None,
    ) -> Solution:
        """Until the bounds are within `gap`, or the bound passes `enough`. Raises at a limit."""
        self._aim_at(target)
        weights = np.where(target.locked, np.inf, target.weights)
        bound, best = 0.0, np.zeros(len(weights))
        while True:
            cars, shares, duals = self._optimum(clock)
            misses = np.abs(target.misses(shares @ self._features.points(cars)))
            changes = np.where(target.locked, 0.0, target.weights * misses)
            prices, found = np.clip(duals[: len(weights)], -weights, weights), cars[:0]
            beat = _TOLERANCE * max(1.0, np.abs(duals).max()) - duals[-1]
            for smoothing in _SMOOTHING[bool(self._network) :]:
                if len(found) or changes.sum() - bound <= gap:
                    break
                asked = smoothing * best + (1 - smoothing) * prices
                cutoff = Cutoff(-math.inf) if smoothing else Cutoff(beat)
                offered, score = self._oracle.best(self._features.spread(asked), clock, cutoff)
                if (proven := target.least_score(asked) - score) > bound:
                    bound, best = proven, asked
                if not self._network:
                    found = offered[self._features.points(offered) @ prices > beat]
            solution = Solution(cars, shares, changes, min(bound, float(changes.sum())), best)
            on_round(solution)
            clock.raise_if_expired()
            if not len(found) or solution.total - bound <= gap or bound > enough:
                return solution
            self._add(found)

    def _aim_at(self, target: Target) -> None:
        count = len(target.low)
        moves = np.arange(2 * count, dtype=np.int32)
        for row, ends in enumerate(zip(target.low.tolist(), target.high.tolist(), strict=True)):
            self._highs.changeRowBounds(row, *ends)
        self._highs.changeColsCost(len(moves), moves, np.tile(target.weights, 2))
        most = np.tile(np.where(target.locked, 0.0, np.inf), 2)
        self._highs.changeColsBounds(len(moves), moves, np.zeros(len(moves)), most)

    def _add(self, cars: Cars) -> None:
        zeros = np.zeros(len(cars))
        entries = sparse_rows(np.column_stack([self._features.points(cars), zeros + 1]))
        self._highs.addCols(len(cars), zeros, zeros, zeros + np.inf, *entries)
        self._cars = np.concatenate([self._cars, cars])

    def _optimum(self, clock: Clock) -> tuple[Cars, Floats, Floats]:
        """The LP's mix, and its duals."""
        solution = optimum(self._highs, clock)
        values = np.maximum(solution.col_value[2 * len(self._features) :], 0.0)
        if self._network:
            cars, shares = self._network.cars(values)
        else:
            cars, shares = self._cars[values > 0], values[values > 0]
        return cars, shares / shares.sum(), np.array(solution.row_dual)
