"""Judgements on ranges: too wide, missed by today's practice, wider one by one than together."""

from collections.abc import Iterable, Mapping
from statistics import fmean
from typing import NamedTuple

from solver.engine import Group, PartRange, Practice
from solver.engine.results import EXACT
from solver.jobs import PartResult


class PracticeFlags(NamedTuple):
    shortage: bool  # some buildable mix needs more than the practice allows for
    excess: bool  # the practice allows for more than any buildable mix needs


class Mape(NamedTuple):
    """Mean absolute errors of the practice's two ends, as shares of the true ends above zero."""

    min: float | None
    max: float
    parts: int


def is_wide(low: float, high: float, share: float = 0.2) -> bool:
    """Whether a range is wider than `share` of its minimum."""
    return high - low > share * abs(low) + EXACT


def practice_flags(practice: Practice, proven: PartRange) -> PracticeFlags:
    reached = proven.basis != "undecided"
    return PracticeFlags(
        reached and practice.high < proven.max - EXACT, practice.high > proven.max_bound + EXACT
    )


def practice_mape(results: Iterable[PartResult]) -> Mape | None:
    pairs = [
        (each.practice, each.range) for each in results if each.practice and each.range.finished
    ]
    lows = [abs(practice.low / true.min - 1) for practice, true in pairs if true.min > EXACT]
    highs = [abs(practice.high / true.max - 1) for practice, true in pairs if true.max > EXACT]
    return Mape(fmean(lows) if lows else None, fmean(highs), len(highs)) if highs else None


def sum_of_singles(group: Group, ranges: Mapping[str, PartRange]) -> tuple[float, float] | None:
    """The group's range if every part could reach its end at once. None while one is unsolved."""
    if any(name not in ranges for name, _ in group.members):
        return None
    ends = [
        (usage * ranges[name].min_bound, usage * ranges[name].max_bound)
        for name, usage in group.members
    ]
    return sum(map(min, ends)), sum(map(max, ends))
