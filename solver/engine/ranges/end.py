"""What is known so far about one end of one range.

For any line prices u,

    min of cost  ≥  (min of u·rates over the target box) - max over cars of (u·car - cost(car))

so prices and one proven oracle call give a lower bound. A mix that meets the forecast gives an
upper one.
"""

import math
import time

import numpy as np

from ..logic.encoding import Cars, Floats
from .requirement import Requirement
from .scope import Scope


class End:
    """Minimises `per_unit` × the requirement: the max of a range is the min of the negative."""

    def __init__(
        self,
        requirement: Requirement,
        per_unit: float,
        scope: Scope,
        mix: tuple[Cars, Floats],
        lower: float,
        gap: float,
    ) -> None:
        self.requirement, self.per_unit, self.gap = requirement, per_unit, gap
        self.scope, self.mix, self.lower = scope, mix, lower
        self.upper = self.cost(*mix)
        self.prices = np.zeros(len(scope.rows))
        self.merit = -math.inf  # of `prices`: their bound, or a guess at it where there is no proof
        self.history: list[tuple[float, float, float]] = []  # time, lower, upper
        self.record()

    @property
    def is_closed(self) -> bool:
        return self.upper - self.lower <= self.gap

    def cost(self, cars: Cars, shares: Floats) -> float:
        return self.per_unit * float(shares @ self.requirement.of(cars))

    def consider(self, prices: Floats, bound: float, merit: float = -math.inf) -> None:
        """Take the bound that these prices prove, and keep them if they are the best yet."""
        merit = max(merit, bound)
        if merit > self.merit or bound > self.lower:
            self.merit, self.prices = merit, prices
        self.lower = max(self.lower, bound)

    def record(self) -> None:
        self.history.append((time.monotonic(), min(self.lower, self.upper), self.upper))
