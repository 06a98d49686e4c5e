"""How the methods that work on a range share the time.

Each method starts with a debt: the seconds that it is expected to need. Time that it takes adds to
the debt, and progress cancels it. The next turn goes to the widest end and the smallest debt. So
cheap methods go first, a method that is closing the gap keeps its turn, and none is starved.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

from ..errors import LimitReachedError
from ..settings import Clock
from .end import End

LEAST_DEBT = 0.002
_LEAST_WEIGHT = 0.1


class Method(Protocol):
    @property
    def is_exhausted(self) -> bool: ...

    @property
    def size(self) -> int:
        """Roughly, the bytes that it holds."""

    def step(self, clock: Clock) -> None:
        """Raises `LimitReachedError`, and may be called again after that."""


@dataclass
class Turn:
    end: End
    make: partial[Any]  # gives the method
    debt: float
    is_final: bool = False  # it runs until its clock stops it, and if it gives up, all do
    method: Method | None = None

    @property
    def is_useful(self) -> bool:
        return not (self.end.is_closed or (self.method and self.method.is_exhausted))

    def take(self, clock: Clock, seconds: float = math.inf) -> tuple[float, float]:
        """Returns how much of the gap it closed, and the seconds that it took."""
        end, clock = self.end, clock.within(seconds)
        before = end.upper - end.lower
        with suppress(LimitReachedError):
            self.method = self.method or self.make()
            self.method.step(clock)
        left = max(end.upper - end.lower, 0.0)
        self.debt = max((self.debt + clock.elapsed) * (left / before) ** 2, LEAST_DEBT)
        return before - left, clock.elapsed


class Yields:
    """What each kind of method has closed per second on the stubborn ends of one forecast."""

    def __init__(self) -> None:
        self._closed: dict[object, float] = defaultdict(float)
        self._seconds: dict[object, float] = defaultdict(float)

    def record(self, turn: Turn, closed: float, seconds: float) -> None:
        self._closed[turn.make.func] += closed
        self._seconds[turn.make.func] += seconds

    def most_promising(self, turns: Sequence[Turn]) -> Turn:
        """A kind that has had under a second or so is taken to be as good as the best."""
        rates = {kind: self._closed[kind] / (spent + 0.1) for kind, spent in self._seconds.items()}
        best = max(rates.values(), default=0.0) or 1.0

        def promise(turn: Turn) -> float:
            spent = self._seconds.get(turn.make.func, 0.0)
            weight = (spent * rates.get(turn.make.func, 0.0) / best + 1) / (spent + 1)
            gap = turn.end.upper - turn.end.lower
            return max(weight, _LEAST_WEIGHT) * math.sqrt(gap) / turn.debt

        return max(turns, key=promise)
