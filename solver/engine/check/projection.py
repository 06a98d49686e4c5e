"""Fully corrective Frank-Wolfe onto the hull or the cone of the buildable cars (chapter 2)."""

import math

import numpy as np

from ..logic.encoding import Cars, Floats
from ..logic.features import Features, Target
from ..model.mix import Mix, side_by_side
from ..numerics.bitsets import packed
from ..oracles.interface import Answer, Cutoff, Oracle
from ..settings import Clock
from .blocks import Block, independent_blocks, stacked
from .corrective import Corrective

_MOST_NEWTON_STEPS = 6
_FEW_CARS = 16  # for so few, it pays to find the blocks that they can help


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
                else (anchor_points[:, block.rows], anchors[:, block.variables]),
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

    def cars(self) -> Cars:
        """Cars from which another projection can make the same mix."""
        return stacked(self._blocks, [cars for cars, _ in self._mixes()])

    def rates(self, features: Features) -> Floats:
        """Of the mix, on any lines of the same encoding."""
        count = features.encoding.value_count
        by_block = (
            np.bincount(cars.ravel(), np.repeat(shares, cars.shape[1]), count).astype(float)
            for cars, shares in self._mixes()
        )
        return features.rates(sum(by_block, np.zeros(count)))

    def mix(self) -> Mix:
        encoding, pieces = self.features.encoding, []
        if len(self._blocks) == 1:
            return encoding.mix(self.cars(), self._mixes()[0][1])
        for block, (cars, shares) in zip(self._blocks, self._mixes(), strict=True):
            own = encoding.options_of(block.variables)
            order = np.argsort(block.variables)
            places = order[np.searchsorted(block.variables[order], encoding.option_variables[own])]
            pieces.append((own, packed(cars[:, places] == encoding.option_values[own]), shares))
        return side_by_side(encoding.rules.options, pieces)

    def _mixes(self) -> list[tuple[Cars, Floats]]:
        mixes = (each.mix() for each in self._correctives)
        return [
            (np.array(cars, np.int32).reshape(-1, len(block.variables)), shares)
            for block, (cars, shares) in zip(self._blocks, mixes, strict=True)
        ]

    def step(self, clock: Clock, *, prove: bool = True, insist: bool = False) -> None:
        """Without `prove`, it stalls once cheap cars stop helping. `insist` wants the best car."""
        self.iterations += 1
        error = self._inexactness / math.sqrt(self.iterations)
        # A gain below this is rounding, so a lazy oracle must look further.
        beat = self._scores.sum() + 1e-9 * math.sqrt(self.direction @ self.direction)
        cutoffs = [Cutoff(float(beat), error), Cutoff()] if prove else [Cutoff(-math.inf)] * 8
        for cutoff in cutoffs[-1:] if insist else cutoffs:
            weights = self.features.spread(self.direction)
            answer = self.oracle.best(weights, clock, cutoff)
            self.prove(self.direction, answer.bound)
            cars = answer.cars if self.hull else self._steepest_cars(answer, clock)
            if self.offer(cars) or clock.expired():
                return
            ran_to_the_end = answer.bound < math.inf and weights[answer.cars[0]].sum() <= beat
            if self.largest_miss < 1e-9 or ran_to_the_end:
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
        truths = self.features.compact_points(cars)
        gaining = np.arange(len(self._blocks))
        if len(cars) <= _FEW_CARS and len(gaining) > 1:
            scores = [
                np.bincount(self._block_of, each * self.direction, len(gaining)) for each in truths
            ]
            gaining = gaining[np.max(scores, axis=0) > self._scores]
        improved = False
        for at in gaining:
            (variables, rows), corrective = self._blocks[at], self._correctives[at]
            improved |= corrective.offer(truths[:, rows].astype(float), cars[:, variables])
            self.direction[rows], self.misses[rows] = corrective.direction, corrective.misses
            self._scores[at] = corrective.score
        return improved
