"""How much of a set of ranges is still open, in one figure and one sentence."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from solver.engine import PartRange
from solver.engine.results import EXACT


@dataclass(frozen=True)
class Openness:
    parts: int
    bounded: int  # parts that have their outer bounds
    exact: int
    open_width: float  # between the outer bounds and the values that mixes reach
    width: float  # between the outer bounds
    provisional: int  # parts whose range is about an unfinished repair

    @classmethod
    def of(cls, ranges: Iterable[PartRange], parts: int) -> "Openness":
        ranges = list(ranges)
        width = sum(each.max_bound - each.min_bound for each in ranges)
        reached = sum(each.max - each.min for each in ranges if each.basis != "undecided")
        exact = sum(each.exact for each in ranges)
        provisional = sum(each.basis == "unfinished_repair" for each in ranges)
        return cls(parts, len(ranges), exact, width - reached, width, provisional)

    @property
    def share(self) -> float | None:
        if not self.bounded:
            return None
        if self.exact == self.bounded or self.width <= EXACT:
            return 0.0
        return min(1.0, max(0.0, self.open_width / self.width))

    @property
    def text(self) -> str:
        if self.share is None:
            return "No part has been solved."
        if self.exact == self.parts:
            return "Every part's range is exact."
        share = math.ceil(round(self.share * 1000, 6)) / 10  # up, so that little is not nothing
        unsolved = self.parts - self.bounded
        caveat = ", measured on an unfinished repair" if self.provisional else ""
        return (
            f"{share:g}% of the total width is still open{caveat}; "
            f"{self.exact:,} of {self.parts:,} part ranges {_are(self.exact)} exact"
            + (f", and {unsolved:,} {_are(unsolved)} not solved." if unsolved else ".")
        )


def _are(count: int) -> str:
    return "is" if count == 1 else "are"
