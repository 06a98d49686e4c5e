"""The corrective step: the mix of known cars that is nearest to a target box."""

import math

import numpy as np

from ..logic.encoding import Cars, Floats
from ..logic.features import Target
from ..numerics.active_set import ActiveSet

_NOISE = 3e-15
_LOCK_PRECISION = 1e-11
_LOCK_STIFFNESS = 100.0
_MOST_LOCK_ROUNDS = 200
_FRESH_START = 8


class Corrective:
    """Columns are cars (keys from 0 up) and, for each interval, a slack (key -1 - line).

    In the hull, row 0 makes the shares add up to 1. Locks are met by the method of multipliers,
    which needs `anchors`: cars that can meet all the locks between them. Those stay on offer.
    """

    def __init__(self, target: Target, *, hull: bool, anchors: tuple[Floats, Cars] | None) -> None:
        self._target = target
        self._has_locks = bool(target.locked.any())
        stiff = _LOCK_STIFFNESS * (np.linalg.norm(target.weights[~target.locked]) or 1.0)
        self._scale = np.where(target.locked, stiff, target.weights)
        self._total = float(self._scale.max(initial=0.0) or 1.0) if hull else 0.0
        self._length = float(np.linalg.norm(self._scale))  # of the longest possible column
        goal = np.concatenate([[self._total], self._scale * target.low])
        self._active: ActiveSet[int] = ActiveSet(goal, exact_first_row=hull)
        self._shift = np.zeros(len(target.low))  # of the locked targets: their multipliers
        self._room = target.high - target.low
        # +1 for a slack at its lower bound, -1 at its upper bound, 0 for none or a free one.
        self._slack_side = (self._room > 0).astype(float)
        self._has_slack = bool(self._slack_side.any())
        self._cars: dict[int, tuple[Floats, Cars]] = {}  # those in the mix, with their points
        self._next_key = 0
        self._anchors = list(zip(*anchors, strict=True)) if anchors else []
        self._offers = 0

    @property
    def direction(self) -> Floats:
        """The line weights under which a car that beats the mix would improve it."""
        return self._scale * self._active.gradient[1:]

    @property
    def misses(self) -> Floats:
        """As `Target.misses` of the mix."""
        return self._active.gradient[1:] / self._scale - self._shift

    @property
    def score(self) -> float:
        """Of every car in the mix, under `direction`."""
        return -self._total * float(self._active.gradient[0])

    def mix(self) -> tuple[list[Cars], Floats]:
        keys = self._active.keys
        is_car = np.array(keys, int) >= 0
        return [self._cars[key][1] for key in keys if key >= 0], self._active.values[is_car]

    def offer(self, points: Floats, cars: Cars) -> bool:
        """Re-optimise with these cars at hand. Says whether the mix got better."""
        if self._total and not self._cars:
            self._enter_car(points[0], cars[0])
            self.offer(points, cars)
            return True
        return self._hold_locks(points, cars) if self._has_locks else self._descend(points, cars)

    def _hold_locks(self, points: Floats, cars: Cars) -> bool:
        at_hand = [*zip(points, cars, strict=True), *self._cars.values(), *self._anchors]
        points, cars = (np.array(each) for each in zip(*at_hand, strict=True))
        improved = self._descend(points, cars)
        # Multipliers are seldom unique. Those left by early, poor mixes are needlessly large, which
        # costs the bound its precision, so now and then they start again from zero.
        self._offers += 1
        if improved and self._offers % _FRESH_START == 0:
            self._shift_locks(-self._shift, points, cars)
        for _ in range(_MOST_LOCK_ROUNDS):
            unmet = np.where(self._target.locked, self.misses, 0.0)
            if np.abs(unmet).max() <= _LOCK_PRECISION:
                break
            self._shift_locks(unmet, points, cars)
        return improved

    def _shift_locks(self, change: Floats, points: Floats, cars: Cars) -> None:
        self._shift = self._shift + change
        self._settle(self._active.shift_target(np.concatenate([[0.0], self._scale * change])))
        self._descend(points, cars)

    def _descend(self, points: Floats, cars: Cars) -> bool:
        improved = False
        # Each pass strictly descends, so the cap only guards against rounding.
        for _ in range(50 * (len(self._scale) + 10)):
            residual = math.sqrt(self._active.gradient @ self._active.gradient)
            if residual <= 0.1 * _NOISE * self._length:
                break
            noise = _NOISE * residual
            if not (self._enter_best_slack(noise) or self._enter_best_car(points, cars, noise)):
                break
            improved = True
        return improved

    def _enter_best_car(self, points: Floats, cars: Cars, noise: float) -> bool:
        if not len(points):
            return False
        scores = points @ self.direction
        best = int(scores.argmax())
        gain = scores[best] - self.score
        return gain > noise * self._length and self._enter_car(points[best], cars[best])

    def _enter_car(self, point: Floats, car: Cars) -> bool:
        key, self._next_key = self._next_key, self._next_key + 1
        self._cars[key] = point.copy(), car.copy()
        column = np.concatenate([[self._total], self._scale * point])
        self._settle(self._active.enter(key, column))
        return key in self._cars

    def _enter_best_slack(self, noise: float) -> bool:
        if not self._has_slack:
            return False
        gains = -self._slack_side * self._active.gradient[1:]
        line = int(gains.argmax())
        if gains[line] <= noise:
            return False
        side, self._slack_side[line] = self._slack_side[line], 0.0
        column = np.zeros(len(self._scale) + 1)
        column[line + 1] = -self._scale[line]
        self._settle(
            self._active.enter(-1 - line, column, upper=self._room[line], from_upper=side < 0)
        )
        return bool(self._slack_side[line] != side)

    def _settle(self, left: list[tuple[int, bool]]) -> None:
        for key, at_upper in left:
            if key >= 0:
                del self._cars[key]
            else:
                self._slack_side[-1 - key] = -1.0 if at_upper else 1.0
