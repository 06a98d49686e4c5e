"""A repair in steps of 0.1%, which can still be built to within the tolerance."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..check.verdict import find_nearest
from ..logic.encoding import Floats
from ..model.forecast import ForecastLine
from ..model.mix import Mix
from ..model.rules import RuleSet
from ..model.within import line_rates, repaired_lines
from ..results import EXACT, CheckResult
from ..settings import Clock, Settings, ShouldStop
from .workbench import with_oracle_of

STEPS = 1000  # in 100%
_MOST_ROUNDS = 25
_PUSH = 0.4  # of a step, for each round in which a line is missed

Lines = tuple[ForecastLine, ...]


def round_repair(
    rules: RuleSet,
    lines: Sequence[ForecastLine],
    check: CheckResult,
    settings: Settings = Settings(),  # noqa: B008 (immutable)
    *,
    should_stop: ShouldStop | None = None,
) -> Lines | None:
    """The repaired lines, rounded. None if no such lines were found. Locks and intervals stay.

    Each family is rounded by largest remainders, so it keeps its sum. Where no mix then meets the
    rates, those that are missed are pushed toward the nearest mix, and all is rounded again. The
    last resort is the rates of 1,000 whole cars.
    """
    if check.mix is None:
        return None
    clock = Clock(settings.time_limit, should_stop)
    settings = replace(with_oracle_of(check, settings), space="hull", repair="nearest")
    exact = repaired_lines(lines, check.mix)
    rounding = _Rounding(rules, exact)
    wanted, mix = np.array([line.planned for line in exact]), check.mix
    random = np.random.default_rng(0)
    for attempt in range(_MOST_ROUNDS + 1):
        if attempt == _MOST_ROUNDS:
            wanted = line_rates(mix := _in_whole_cars(check.mix), exact)
        rounded = rounding.of(wanted)
        boxed = [_with_room(line, settings.tolerance) for line in rounded]
        own = replace(settings, time_limit=clock.limit_left, tolerance=0.0, gap=EXACT / 10)
        found = find_nearest(rules, boxed, own, should_stop=should_stop, warm_start=mix)
        if found.verdict == "consistent":
            return rounded
        if found.mix is None or clock.expired():
            return None
        mix, rates = found.mix, line_rates(found.mix, boxed)
        misses = rates - np.clip(rates, *np.array([line.interval for line in boxed]).T)
        misses /= np.abs(misses).max() or 1.0
        wanted += _PUSH / STEPS * misses * random.uniform(0.5, 1.5, len(misses))
    return None


class _Rounding:
    def __init__(self, rules: RuleSet, lines: Lines) -> None:
        self._lines = lines
        family_of = {code: each.name for each in rules.families for code in each.options}
        together: dict[object, list[int]] = {}
        for at, line in enumerate(lines):
            if line.interval[0] == line.interval[1]:
                family = family_of.get(line.formula.code or "")
                together.setdefault(at if family is None else (family, line.within), []).append(at)
        self._families = list(together.values())

    def of(self, wanted: Floats) -> Lines:
        lines = list(self._lines)
        for family in self._families:
            for at, rate in self._rounded(family, wanted):
                lines[at] = replace(lines[at], rate=rate, low=None, high=None)
        return tuple(lines)

    def _rounded(self, family: list[int], wanted: Floats) -> Iterator[tuple[int, float]]:
        free = [at for at in family if not self._lines[at].locked]
        if not free:
            return
        steps = STEPS * np.clip(wanted[free], 0, 1)
        left = STEPS * (1 - sum(self._lines[at].planned for at in family if at not in free))
        is_whole = abs(sum(self._lines[at].planned for at in family) - 1) < EXACT
        total = left if is_whole else min(round(steps.sum()), math.floor(left + EXACT))
        counts = _apportioned(steps, max(0, math.floor(total + EXACT)))
        # What a lock between two steps leaves over goes to the largest rate.
        counts[counts.argmax()] += max(0.0, round(total - counts.sum(), 9))
        yield from zip(free, np.round(counts / STEPS, 12).tolist(), strict=True)


def _apportioned(amounts: Floats, total: int) -> Floats:
    """Whole numbers with this sum, by largest remainders."""
    counts = np.floor(amounts + EXACT)
    while counts.sum() < total:
        counts[(amounts - counts).argmax()] += 1
    while counts.sum() > total:
        counts[np.where(counts > 0, counts - amounts, -np.inf).argmax()] -= 1
    return counts


def _with_room(line: ForecastLine, tolerance: float) -> ForecastLine:
    """A consistent forecast may miss by 1e-6, so that much of the tolerance is kept back."""
    (low, high), room = line.interval, 0.0 if line.locked else max(0.0, tolerance - EXACT)
    return replace(line, low=max(0.0, low - room), high=min(1.0, high + room), weight=1.0)


def _in_whole_cars(mix: Mix) -> Mix:
    counts = _apportioned(STEPS * mix.shares / mix.shares.sum(), STEPS)
    return Mix(mix.options, mix.some_cars(np.flatnonzero(counts)), counts[counts > 0] / STEPS)
