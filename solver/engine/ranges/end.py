"""What is known so far about one end of one range.

For any line prices u,

    min of cost  ≥  (min of u·rates over the target box) - max over cars of (u·car - cost(car))

so prices and one proven oracle call give a lower bound. A mix that meets the forecast gives an
upper one.
"""

import math
import time
from collections.abc import Callable
from functools import cache

from ..logic.encoding import Floats
from ..model.mix import Mix


class End:
    """Minimises `per_unit` × a part's need: the max of a range is the min of the negative."""

    def __init__(self, per_unit: float, lower: float, upper: float, gap: float) -> None:
        """`upper` is the cost in the check's mix."""
        self.per_unit, self.lower, self.upper, self.gap = per_unit, lower, upper, gap
        self.mix: Callable[[], Mix] | None = None  # that reaches `upper`, unless the check's does
        self.verified = upper  # the last value of `upper` that the plain evaluator has confirmed
        self.is_borrowed = False  # `upper` comes from an earlier solve, whose mix is gone
        self.prices: Floats | None = None
        self.merit = -math.inf  # of `prices`: their bound, or a guess at it where there is no proof
        self.history: list[tuple[float, float, float]] = []  # time, lower, upper
        self.record()

    @property
    def is_closed(self) -> bool:
        return self.upper - self.lower <= self.gap

    def reach(self, cost: float, mix: Callable[[], Mix]) -> None:
        """Take a mix that meets the forecast. It is made only if it stays the best."""
        if cost < self.upper:
            self.upper, self.mix, self.is_borrowed = cost, cache(mix), False
            self.record()

    def borrow(self, cost: float) -> None:
        """Take a value that an earlier solve has verified. The margin is for its rounding."""
        if cost < self.upper - 1e-9:
            self.upper = self.verified = cost
            self.mix, self.is_borrowed = None, True

    def bound(self, lower: float) -> None:
        if lower > self.lower:
            self.lower = lower
            self.record()

    def consider(self, prices: Floats, bound: float, merit: float = -math.inf) -> None:
        """Take the bound that these prices prove, and keep them if they are the best yet."""
        merit = max(merit, bound)
        if merit > self.merit or bound > self.lower:
            self.merit, self.prices = merit, prices
        self.lower = max(self.lower, bound)

    def record(self) -> None:
        self.history.append((time.monotonic(), min(self.lower, self.upper), self.upper))
