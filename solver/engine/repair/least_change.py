"""The least weighted sum of changes that takes a forecast to a mix, as a linear program.

For line prices u that are no larger than the weights, that sum is at least

    min of u·rates over the forecast - max over cars of u·car

Compiled rules give the LP all their cars at once, as a flow. Otherwise it grows car by car.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import highspy
import numpy as np
import scipy.sparse

from ..errors import ProofError
from ..logic.encoding import Cars, Floats
from ..logic.features import Features, Target
from ..numerics.highs import run_simplex, sparse_rows
from ..oracles.interface import Cutoff, Oracle
from ..ranges.flow import flow_network, take_apart
from ..settings import Clock

_TOLERANCE = 1e-9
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
        self._graph = graph if graph and len(graph.children) <= _MOST_FLOW_EDGES else None
        body = scipy.sparse.csc_array((count + 1, 0))
        if self._graph:
            body, self._column_of = flow_network(self._graph, features)
        moves = scipy.sparse.eye_array(body.shape[0], count)
        matrix = scipy.sparse.hstack([moves, -moves, body], format="csc")
        self._highs = highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("primal_feasibility_tolerance", _TOLERANCE)
        highs.setOptionValue("dual_feasibility_tolerance", _TOLERANCE)
        (height, width), nothing = matrix.shape, np.zeros(0, np.int32)
        volume = np.eye(1, height, height - 1)[0]
        highs.addRows(height, volume, volume, 0, nothing, nothing, np.zeros(0))
        entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        highs.addCols(width, np.zeros(width), np.zeros(width), np.full(width, np.inf), *entries)
        if not self._graph:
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
            for smoothing in _SMOOTHING[bool(self._graph) :]:
                if len(found) or changes.sum() - bound <= gap:
                    break
                asked = smoothing * best + (1 - smoothing) * prices
                cutoff = Cutoff(-math.inf) if smoothing else Cutoff(beat)
                offered, score = self._oracle.best(self._features.spread(asked), clock, cutoff)
                if (proven := target.least_score(asked) - score) > bound:
                    bound, best = proven, asked
                if not self._graph:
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
        highs = self._highs
        for _ in range(2):
            run_simplex(highs, clock)
            clock.raise_if_expired()
            if (status := highs.getModelStatus()) == status.kOptimal:
                break
            highs.clearSolver()  # an old basis can be too ill-conditioned to go on from
        else:
            raise ProofError(f"HiGHS failed: {highs.modelStatusToString(status)}.")
        solution = highs.getSolution()
        values = np.maximum(solution.col_value[2 * len(self._features) :], 0.0)
        if self._graph:
            cars, shares = take_apart(self._graph.arrays, values[self._column_of])
        else:
            cars, shares = self._cars[values > 0], values[values > 0]
        return cars, shares / shares.sum(), np.array(solution.row_dual)
