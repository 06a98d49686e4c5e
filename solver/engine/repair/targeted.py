"""The repair with the least total change, Σ weight × |change|, and among those one on few lines."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..errors import LimitReachedError, ProofError
from ..logic.encoding import Floats
from ..logic.features import Target
from ..model.within import row_rates
from ..results import EXACT, CheckResult, Culprit, Step
from ..settings import Clock
from .culprits import find_culprits
from .least_change import LeastChange, Solution
from .workbench import Workbench

_ROUNDING = 1e-9
_TIE_BREAK = 1e-4  # of a weight
_REWEIGHTINGS = 3
_SECONDS_FOR_EXTRAS = 20.0  # for the culprits, and again for the fewest lines


def targeted_repair(
    bench: Workbench, first: CheckResult, on_step: Callable[[Step], None]
) -> CheckResult:
    """`first` is the check that gave the verdict. A sum of changes is no less than its distance."""
    assert first.mix
    given, clock, encoding = bench.target, bench.clock, bench.features.encoding
    rates = np.array(first.rates)
    # The check may have moved a lock by under 1e-6, to where it can be built.
    target = replace(
        given,
        low=np.where(given.locked, np.minimum(given.low, rates), given.low),
        high=np.where(given.locked, np.maximum(given.high, rates), given.high),
    )
    cars = encoding.encode(first.mix.cars)
    best = Solution(cars, first.mix.shares, _changes(given, rates), first.lower_bound, 0 * rates)
    rounds = 0

    def keep(found: Solution) -> None:
        nonlocal best, rounds
        best, rounds = found._replace(bound=max(best.bound, found.bound)), rounds + 1
        on_step(Step(rounds - 1, clock.elapsed, min(best.bound, best.total), best.total))

    keep(best)
    culprits: tuple[Culprit, ...] = ()
    gap = bench.settings.gap if bench.settings.gap > EXACT else _ROUNDING
    with suppress(LimitReachedError):
        program = LeastChange(bench.oracle, bench.features, cars)
        program.solve(target, clock, gap=gap, on_round=keep)
        if first.verdict == "inconsistent":
            extra = clock.within(_SECONDS_FOR_EXTRAS)
            culprits = find_culprits(bench, program, target, best.prices, extra)
        if best.total - best.bound <= EXACT:
            preferred = np.array(
                [row.label in [c.line for c in culprits[:1]] for row in bench.rows]
            )
            extra = clock.within(_SECONDS_FOR_EXTRAS)
            best = _on_fewest_lines(program, target, best, preferred, extra)
    stopped = clock.expired()  # another of equal total might then have been chosen
    mix = encoding.mix(best.cars, best.shares).verified(bench.rules)
    rates = np.minimum(row_rates(mix, bench.rows), 1.0)
    if np.abs(given.misses(rates))[given.locked].max(initial=0.0) > EXACT + 10 * _ROUNDING:
        raise ProofError("The solver's mix misses a locked rate.")
    total = float(_changes(given, rates).sum())
    if best.bound > total + EXACT * max(1.0, given.weights.max()):
        raise ProofError("The solver's mix contradicts its own bound.")
    return replace(
        first,
        distance=total,
        lower_bound=min(best.bound, total),
        rates=tuple(rates.tolist()),
        mix=mix,
        finished=total - best.bound <= max(bench.settings.gap, 10 * _ROUNDING) and not stopped,
        cut_short=stopped,
        iterations=rounds - 1,
        culprits=culprits,
        prices=tuple(best.prices.tolist()),
    )


def _changes(target: Target, rates: Floats) -> Floats:
    return np.where(target.locked, 0.0, target.weights * np.abs(target.misses(rates)))


def _on_fewest_lines(
    program: LeastChange, target: Target, best: Solution, preferred: Floats, clock: Clock
) -> Solution:
    """Break the ties by reweighting (Candès, Wakin and Boyd, 2008), which need not find the fewest.

    At first the `preferred` lines and large rates are cheapest to move, and then those that moved.
    """
    favour, least, fewest = np.where(preferred, 1e3, target.low), best.total, len(target.low) + 1
    with suppress(LimitReachedError):
        for _ in range(_REWEIGHTINGS):
            dearer = 1 + _TIE_BREAK / (1 + 30 * favour)
            found = program.solve(replace(target, weights=target.weights * dearer), clock)
            found = found._replace(
                changes=found.changes / dearer, bound=best.bound, prices=best.prices
            )
            moves = found.changes / target.weights
            if found.total > least + 10 * _ROUNDING or (moves > EXACT).sum() >= fewest:
                break
            best, favour, fewest = found, 10 * moves, int((moves > EXACT).sum())
            if fewest < 2:
                break
    return best
