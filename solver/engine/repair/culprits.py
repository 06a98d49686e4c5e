"""Lines that alone explain an inconsistency, each with the rates that it could have."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..errors import LimitReachedError
from ..logic.encoding import Floats
from ..logic.features import Target
from ..model.forecast import ForecastLine
from ..model.within import line_rates, lines_of_rows, row_rates
from ..oracles.interface import Cutoff
from ..results import EXACT, Culprit
from ..settings import Clock
from .least_change import LeastChange
from .workbench import Workbench

MOST_CULPRITS = 10
_MET = 1e-8
_SPARE = 5e-8  # of the room on each line, for the LP's rounding


def find_culprits(
    bench: Workbench, program: LeastChange, target: Target, prices: Floats, clock: Clock
) -> tuple[Culprit, ...]:
    """The likeliest first. `prices` prove the inconsistency. A limit shortens the list.

    If no line lets the others be met exactly, as when they are rounded, the tolerance counts.
    """
    found: list[tuple[Culprit, ForecastLine]] = []
    with suppress(LimitReachedError):
        search = _Search(bench, program, target, prices, clock)
        for room in sorted({EXACT / 2, max(bench.settings.tolerance, EXACT / 2)}):
            for each in () if found else search.culprits(room):
                found.append(each)
                if len(found) == MOST_CULPRITS:
                    break
    return tuple(culprit for culprit, _ in sorted(found, key=lambda each: _oddness(*each)))


def _oddness(culprit: Culprit, line: ForecastLine) -> tuple[bool, float]:
    """A slipped decimal point comes first, then the least weighted change."""
    slips = (line.planned * factor for factor in (0.1, 10))
    is_slip = line.planned > 0 and any(
        culprit.low - EXACT <= each <= culprit.high + EXACT for each in slips
    )
    change = max(culprit.low - line.interval[1], line.interval[0] - culprit.high)
    return not is_slip, round(line.weight * change, 5)


class _Search:
    """Each proof of the inconsistency clears all lines that cannot move far enough to undo it."""

    def __init__(
        self, bench: Workbench, program: LeastChange, target: Target, prices: Floats, clock: Clock
    ) -> None:
        self._bench, self._program, self._target, self._clock = bench, program, target, clock
        self._line_of = np.array(lines_of_rows(bench.lines))
        best = bench.oracle.best(bench.features.spread(prices), clock, Cutoff()).bound
        self._proofs = [(prices, best)]

    def culprits(self, room: float) -> Iterator[tuple[Culprit, ForecastLine]]:
        box, lines = self._target.widened(room - _SPARE), self._bench.lines
        untried = np.array([not line.locked for line in lines])
        while (untried := untried & self._suspects(box)).any():
            at = max(np.flatnonzero(untried).tolist(), key=lambda each: lines[each].planned)
            untried[at], own = False, self._line_of == at
            rest = replace(box, weights=np.where(own, 0.0, 1.0))
            solution = self._program.solve(rest, self._clock, enough=_MET)
            if solution.total > _MET:
                best = box.least_score(solution.prices) - solution.bound
                self._proofs.append((solution.prices, best))
            elif ends := self._interval(at, own, room):
                yield Culprit(lines[at].label, *ends, exactly=room <= EXACT), lines[at]

    def _suspects(self, box: Target) -> NDArray[np.bool_]:
        suspects = np.ones(len(self._bench.lines), bool)
        for prices, best in self._proofs:
            relief = prices * np.where(prices > 0, box.low, box.high - 1)
            suspects &= np.bincount(self._line_of, relief) >= box.least_score(prices) - best - _MET
        return suspects

    def _interval(self, at: int, own: NDArray[np.bool_], room: float) -> tuple[float, float] | None:
        """The line's rate in two verified mixes that meet the others: nearest to 0, and to 1."""
        bench, box = self._bench, self._target.widened(room - _SPARE / 2)
        ends = []
        for end in (0.0, 1.0):
            low, high = np.where(own, end, box.low), np.where(own, end, box.high)
            found = self._program.solve(Target(low, high, box.weights, ~own), self._clock)
            mix = bench.features.encoding.mix(found.cars, found.shares).verified(bench.rules)
            if np.abs(box.misses(row_rates(mix, bench.rows)))[~own].max(initial=0.0) > _SPARE / 2:
                return None
            ends.append(min(1.0, float(line_rates(mix, [bench.lines[at]])[0])))
        return min(ends), max(ends)
