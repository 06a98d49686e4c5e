"""The proof of a conflict: an inequality in whole numbers that every car satisfies."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..logic.encoding import Floats
from ..logic.features import Target
from ..results import EXACT
from ..settings import Clock
from .pricing import CarSource

_READABLE = 9  # the largest coefficient worth a weaker inequality
_LARGEST_EXACT = 5000


@dataclass(frozen=True)
class Inequality:
    """coefficients @ car ≤ bound. An average of cars satisfies it too, so the rates must."""

    coefficients: Floats
    bound: float  # a whole number, unless a line is a rate within a group
    target: Target

    @property
    def excess(self) -> float:
        """By how much the forecast breaks it, with each interval at its more helpful end."""
        return self.target.least_score(self.coefficients) - self.bound

    @property
    def severity(self) -> float:
        """Some line must move this far: an unlocked one, if there is any."""
        sizes = np.abs(self.coefficients)
        return self.excess / float(sizes[~self.target.locked].sum() or sizes.sum())

    def is_broken(self, tolerance: float) -> bool:
        room = np.where(self.target.locked, EXACT, tolerance)
        return self.excess > float(np.abs(self.coefficients) @ room) + 1e-12


def in_whole_numbers(
    weights: Floats, target: Target, hull: bool, tolerance: float, cars: CarSource, clock: Clock
) -> Inequality | None:
    """Round the weights of a breach, and find the bound afresh. None if no rounding is broken."""
    for coefficients in _roundings(weights / np.abs(weights).max()):
        best = cars.best_score(coefficients, clock)
        bound = (
            round(best) if abs(best - round(best)) < 1e-10 * np.abs(coefficients).sum() else best
        )
        # In the cone the volume is free, so only a bound of zero survives scaling.
        inequality = Inequality(coefficients, bound if hull else 0, target)
        if (hull or bound <= 0) and inequality.is_broken(tolerance):
            return inequality
    return None


def _roundings(weights: Floats) -> Iterator[Floats]:
    """The weights of a vertex are fractions. Their exact multiple comes first if it is small."""
    multiples = np.outer(np.arange(1, _LARGEST_EXACT + 1), np.unique(weights))
    exact = (np.flatnonzero(np.abs(multiples - multiples.round()).max(axis=1) < 1e-5) + 1)[:1]
    for largest in (*exact[exact <= _READABLE], *range(1, _READABLE + 1), *exact, 1e2, 1e4, 1e7):
        rounded = np.round(largest * weights).astype(np.int64)
        yield (rounded // np.gcd.reduce(rounded)).astype(float)
