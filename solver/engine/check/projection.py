"""Fully corrective Frank-Wolfe onto the hull or the cone of the buildable cars (chapter 2)."""

import math

import numpy as np

from ..logic.encoding import Cars, Floats
from ..logic.features import Features, Target
from ..oracles.interface import Answer, Cutoff, Oracle, no_cars
from ..settings import Clock
from .blocks import Block, independent_blocks, side_by_side
from .corrective import Corrective

_MOST_NEWTON_STEPS = 6


class Projection:
    """Call `step` until the bounds are close enough, or `stalled`.

    For any line weights u, a mix that meets the locks misses the target by at least

        (min of u·rates over the target box - max of u·car) / |u|

    where |u| is the dual norm over the unlocked lines. That gives `lower_bound` for the weighted
    distance and `least_miss` for the largest miss on one line.
    """

    def __init__(
        self,
        oracle: Oracle,
        features: Features,
        target: Target,
        start: Cars,
        *,
        hull: bool,
        anchors: Cars | None = None,
        inexactness: float = 0.0,
    ) -> None:
        self.oracle, self.features, self.target, self.hull = oracle, features, target, hull
        self.lower_bound = self.least_miss = 0.0
        self.iterations = 0
        self.stalled = False
        self._inexactness = inexactness
        self._free_weights = np.where(target.locked, 0.0, target.weights)
        self._dual_weights = np.where(target.locked, 0.0, 1 / target.weights)
        everything = Block(np.arange(start.shape[1]), np.arange(len(features)))
        # In the cone the components share one free scale, so they do not come apart.
        self._blocks = independent_blocks(features) if hull else [everything]
        anchor_points = None if anchors is None else features.points(anchors)
        self._correctives = [
            Corrective(
                target.subset(block.rows),
                hull=hull,
                anchors=None
                if anchors is None or anchor_points is None
                else (anchor_points[:, block.rows], anchors),
            )
            for block in self._blocks
        ]
        self._block_of = np.empty(len(features), np.intp)
        for at, block in enumerate(self._blocks):
            self._block_of[block.rows] = at
        self.direction, self.misses = np.zeros(len(features)), np.zeros(len(features))
        self._scores = np.full(len(self._blocks), -math.inf)
        self.offer(start)

    @property
    def distance(self) -> float:
        weighted = self._free_weights * self.misses
        return math.sqrt(weighted @ weighted)

    @property
    def largest_miss(self) -> float:
        return float(np.abs(self.misses).max())

    def mix(self) -> tuple[Cars, Floats]:
        mixes = [each.mix() for each in self._correctives]
        if not mixes[0][0]:
            return no_cars(self.oracle.encoding), np.zeros(0)
        arrays = [(np.array(cars), shares) for cars, shares in mixes]
        return side_by_side([block.variables for block in self._blocks], arrays)

    def step(self, clock: Clock, *, prove: bool = True) -> None:
        """Without `prove`, it stalls once cheap cars stop helping."""
        self.iterations += 1
        error = self._inexactness / math.sqrt(self.iterations)
        # A gain below this is rounding, so a lazy oracle must look further.
        beat = self._scores.sum() + 1e-9 * math.sqrt(self.direction @ self.direction)
        for cutoff in (Cutoff(float(beat), error), Cutoff()) if prove else (Cutoff(-math.inf),) * 4:
            answer = self.oracle.best(self.features.spread(self.direction), clock, cutoff)
            self.prove(self.direction, answer.bound)
            cars = answer.cars if self.hull else self._steepest_cars(answer, clock)
            if self.offer(cars) or clock.expired():
                return
            if self.largest_miss < 1e-9:
                break
        self.stalled = True

    def prove(self, direction: Floats, best_score: float) -> None:
        """Raise the lower bounds, given a proven bound on the best score under `direction`."""
        if best_score == math.inf:
            return
        if not self.hull:
            # Every car that matters has some line, which bounds the scale of the nearest mix.
            scale = (self.target.high + np.maximum(1, self.distance * self._dual_weights)).sum()
            best_score = scale * max(best_score, 0.0)
        rounding = 1e-15 * np.abs(direction).sum()
        margin = float(self.target.least_score(direction) - best_score - rounding)
        dual = direction * self._dual_weights
        if margin > 0 and (length := math.sqrt(dual @ dual)):
            self.lower_bound = max(self.lower_bound, margin / length)
            self.least_miss = max(
                self.least_miss, margin / float(np.abs(dual * self._free_weights).sum())
            )

    def _steepest_cars(self, answer: Answer, clock: Clock) -> Cars:
        """The Frank-Wolfe vertex on the surrogate hyperplane normal·rates = constant (2.4.3).

        It maximises direction·car / normal·car, found by Newton steps (Proposition 5). The tilted
        direction has no car ahead of the origin, so its bound holds in the cone itself.
        """
        normal = self.target.weights**2 * np.maximum(self.target.low, 0.0)
        direction = np.where(normal > 0, self.direction, np.minimum(self.direction, 0.0))
        found, ratio = [answer.cars], 0.0
        for _ in range(_MOST_NEWTON_STEPS):
            if not 0 < answer.bound < math.inf or not len(answer.cars):
                break
            point = self.features.points(answer.cars[:1])[0]
            along = normal @ point
            if along <= 0 and ratio:
                break
            # A hair beyond the root, so that rounding leaves no car ahead.
            rounding = 1e-15 * np.abs(direction).sum()
            ratio += (answer.bound + rounding) / (along or normal.sum() or 1.0)
            tilted = direction - ratio * normal
            answer = self.oracle.best(self.features.spread(tilted), clock, Cutoff())
            self.prove(tilted, answer.bound)
            found.append(answer.cars)
        return np.concatenate(found)

    def offer(self, cars: Cars) -> bool:
        """Re-optimise with these cars at hand. Says whether the mix got better."""
        if not len(cars):
            return False
        points = self.features.points(cars)
        gaining = np.arange(len(self._blocks))
        if len(cars) == 1 and len(gaining) > 1:
            scores = np.bincount(self._block_of, points[0] * self.direction)
            gaining = gaining[scores > self._scores]
        improved = False
        for at in gaining:
            rows, corrective = self._blocks[at].rows, self._correctives[at]
            improved |= corrective.offer(points[:, rows], cars)
            self.direction[rows], self.misses[rows] = corrective.direction, corrective.misses
            self._scores[at] = corrective.score
        return improved
