"""The repair that moves rates in proportion to their size.

It minimises Pearson's chi-square distance, the root of Σ weight² × change² / rate, which scales a
family that adds up to 110% down by one factor. Two conditions come before the distance: a rate of
0% stays there, and then every other rate keeps a tenth of its size. Each gives way only where the
rules and the locks leave no choice.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..errors import LimitReachedError, LockConflictError, NoBuildableCarError
from ..model.forecast import ForecastLine, weighted_by_size
from ..model.within import as_rows, row_rates
from ..oracles.interface import Oracle
from ..results import NOTHING, CheckResult, Step
from .workbench import Demands, Workbench

KEPT_SHARE = 0.1


def proportional_repair(
    bench: Workbench, first: CheckResult, on_step: Callable[[Step], None]
) -> CheckResult:
    """Floors join only for rates that fall below them. The steps are those of the last round."""
    demands = list(enumerate(as_rows(weighted_by_size(bench.lines))))
    zeros = [at for at, row in demands if row.interval[1] == 0]
    steps: list[Step] = []
    try:
        oracle = bench.oracle_without(zeros)
        result = bench.nearest(demands, oracle, on_step=steps.append)
    except (NoBuildableCarError, LockConflictError):
        oracle = bench.oracle_without(_zeros_that_can_stay(bench, demands, zeros))
        result = bench.nearest(demands, oracle, on_step=steps.append)
    wanted = {
        at: KEPT_SHARE * row.interval[0]
        for at, row in demands
        if row.interval[0] > 100 * NOTHING and not (row.locked or row.within)
    }
    floors: dict[int, float] = {}
    while sunk := [at for at in wanted if at not in floors and result.rates[at] < wanted[at]]:
        result = replace(result, finished=False, cut_short=True)
        try:
            floors = _floors(bench, oracle, {at: wanted[at] for at in (*floors, *sunk)})
            held = [(at, _at_least(bench, at, low, locked=True)) for at, low in floors.items()]
            later: list[Step] = []
            result = bench.nearest([*demands, *held], oracle, result.mix, later.append)
            steps = later
        except LimitReachedError:
            break
    for step in steps:
        on_step(step)
    return replace(result, rates=result.rates[: len(demands)])


def _at_least(bench: Workbench, row: int, low: float, *, locked: bool) -> ForecastLine:
    weight = 1.0 if locked else 1 / math.sqrt(low)
    return ForecastLine(bench.rows[row].formula, low=low, weight=weight, locked=locked)


def _locks(bench: Workbench) -> Demands:
    return [(at, row) for at, row in enumerate(bench.rows) if row.locked]


def _zeros_that_can_stay(bench: Workbench, demands: Demands, zeros: list[int]) -> list[int]:
    """No further one can join them. Those that a free repair raises least are tried first."""
    rates = bench.nearest(demands).rates
    held = [at for at in zeros if rates[at] <= NOTHING or bench.rows[at].locked]
    for at in sorted(set(zeros).difference(held), key=rates.__getitem__):
        bench.clock.raise_if_expired()
        locked = [(each, replace(bench.rows[each], locked=True)) for each in (*held, at)]
        with suppress(LockConflictError):
            if bench.nearest([*_locks(bench), *locked]).rates[-1] <= NOTHING:
                held.append(at)
    return held


def _floors(bench: Workbench, oracle: Oracle, wanted: dict[int, float]) -> dict[int, float]:
    """Floors that can be met together. One is zero only if no mix gives its row anything.

    Rows that the nearest mix leaves at zero are asked for again by themselves. The mean of these
    mixes then has some of every row that can be had.
    """
    rows, lows = np.array(list(wanted)), np.array(list(wanted.values()))
    pending, reached = np.ones(len(rows), bool), []
    while pending.any():
        asked = [(at, _at_least(bench, at, wanted[at], locked=False)) for at in rows[pending]]
        mix = bench.nearest([*_locks(bench), *asked], oracle).mix
        bench.clock.raise_if_expired()
        assert mix
        rates = row_rates(mix, [bench.rows[at] for at in rows])
        if (rates[pending] <= NOTHING).all():
            break
        reached.append(rates)
        pending &= rates <= NOTHING
    mean = np.mean(reached or [0 * lows], axis=0)
    # A row that falls short gets half of what it can have, which leaves the mix room to move.
    floors = np.where(pending, 0.0, np.where(mean >= lows - NOTHING, lows, mean / 2))
    return dict(zip(wanted, floors.tolist(), strict=True))
