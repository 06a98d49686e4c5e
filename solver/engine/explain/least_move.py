"""The least that the worst line must move for some mix to meet them all.

The duals of that LP are an inequality which every car satisfies and the forecast breaks most.
At a vertex they are zero on nearly all lines.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..logic.encoding import Floats
from ..logic.features import Target
from ..results import EXACT
from ..settings import Clock
from .pricing import CarSource
from .restricted_master import RestrictedMaster

_LOCK_PENALTY = 1e4
_ROWS_PER_ROUND = 30
_ROUNDING = 1e-9
_NUDGE = 1e-4


class Breach(NamedTuple):
    weights: Floats  # the forecast scores more under these than any car does
    move: float


class LeastMove:
    """Slack 0 is the move. Slack 1 moves the locks, at a price too high to pay unless it must."""

    def __init__(self, target: Target, hull: bool, cars: CarSource, known: Floats) -> None:
        self.cars = cars
        self._target = target
        room = np.where(target.locked, EXACT, 0.0)  # as much as the check grants a lock
        self._low, self._high = target.low - room, target.high + room
        total = (1.0, 1.0) if hull else (0.0, np.inf)
        self.master = RestrictedMaster(len(room), np.array([1.0, _LOCK_PENALTY]), total)
        self.master.add_cars(known)
        self._debt = np.zeros(len(room))

    def breach(
        self, among: NDArray[np.bool_], tolerance: float, clock: Clock, rounds: float = math.inf
    ) -> Breach | None:
        """None if some mix meets these lines to within the tolerance.

        After a `LimitReachedError`, from the clock or the `rounds`, it can be asked again.
        """
        master = self.master
        master.keep_rows(among[master.lines])
        master.generate(
            clock,
            lambda: self._better_cars(among, tolerance, clock),
            lambda: self._add_broken_rows(among),
            rounds,
        )
        return None if self._is_within(tolerance) else Breach(master.prices, self._move)

    @property
    def _move(self) -> float:
        return float(self.master.slacks @ [1.0, _LOCK_PENALTY])

    def _is_within(self, tolerance: float) -> bool:
        return self._move <= tolerance + _ROUNDING

    def _misses(self, among: NDArray[np.bool_]) -> Floats:
        rates = self.master.rates
        return np.where(among, np.clip(rates, self._low, self._high) - rates, 0.0)

    def _add_broken_rows(self, among: NDArray[np.bool_]) -> bool:
        """A line gets a row, for the side that is missed, only once it is among the worst."""
        misses, (move, lock_move) = self._misses(among), self.master.slacks
        excess = np.abs(misses) - np.where(self._target.locked, lock_move, move)
        lines = np.argsort(-excess, kind="stable")[:_ROWS_PER_ROUND]
        lines = lines[excess[lines] > 10 * _ROUNDING]
        if len(lines):
            sides, locked = np.sign(misses[lines]), self._target.locked[lines]
            self.master.add_rows(
                lines,
                np.where(sides > 0, self._low[lines], -np.inf),
                np.where(sides > 0, np.inf, self._high[lines]),
                locked.astype(np.intp),
                sides,
            )
        return bool(len(lines))

    def _better_cars(self, among: NDArray[np.bool_], tolerance: float, clock: Clock) -> Floats:
        """Lines without a price break the ties, so that the new cars do not miss them next."""
        if self._is_within(tolerance):
            return self.master.points[:0]
        master, nudge = self.master, _NUDGE * (self._misses(among) + self._debt)
        points = self.cars.offer(master.prices, master.entry_score, clock, nudge).points
        if len(points):
            self._debt = 0.95 * self._debt + (self._low + self._high) / 2 - points[0]
        return points
