"""The engine beside the published algorithms, on one core each."""

import math
from collections.abc import Iterator
from dataclasses import replace

from solver.engine import Part, RangeSolver, check_forecast
from solver.engine.results import EXACT
from solver.engine.settings import Clock

from . import repairs
from .baseline.ranges import algorithm_2
from .baseline.repair import algorithm_1
from .datasets import RATE_PRECISION, Dataset, expected, gap_of, load, require_ranges
from .harness import Row, Stopwatch, fresh, require

_PARTS = 3
_SECONDS_PER_END = 4.0
_TARGET_RATIO = 200


def repair(caps: float) -> Iterator[Row]:
    """Algorithm 1 on forecast-edited.csv of both Renault sets, capped at 40 s and 15 s.

    It works in the cone, so the engine is timed in the cone too, compiling included. Both aim at a
    gap of 1e-6. The baseline's bounds are converted from the surrogate hyperplane, and must hold
    the expected distance. Where the cap stops it, the ratio is a lower bound.
    """
    for case, cap in ((repairs.MEDIUM_CONE, 40), (repairs.BIG_CONE, 15)):
        (ours,) = fresh(repairs.measure, case, caps)
        (theirs,) = fresh(_algorithm_1, case, caps * cap)
        yield from (ours, theirs)
        row, ratio = _ratio(f"repair, {case.name}", ours, theirs, EXACT)
        if case == repairs.MEDIUM_CONE:
            row = replace(row, target=f"{_TARGET_RATIO} times", met=ratio >= _TARGET_RATIO)
        yield row


def ranges(caps: float) -> Iterator[Row]:
    """Algorithm 2 on the first three parts of renault-medium whose range is wider than a point.

    It has 4 s for each end. It has no bound, so it is told the expected value and stops on reaching
    it, and its gap is the distance from that value. Its warm start is not timed. The engine's time
    has compiling, the check and the proofs in it.
    """
    (ours,) = fresh(_engine_ranges)
    (theirs,) = fresh(_algorithm_2, caps * _SECONDS_PER_END)
    yield from (ours, theirs)
    yield _ratio("ranges, renault-medium", ours, theirs, RATE_PRECISION)[0]


def _ratio(work: str, ours: Row, theirs: Row, precision: float) -> tuple[Row, float]:
    work += ": engine against baseline"
    if ours.gap is None or ours.gap > EXACT or not (ours.seconds and theirs.seconds):
        return Row(work, result="the engine did not finish"), 0.0
    ratio = theirs.seconds / ours.seconds
    capped = theirs.gap is None or theirs.gap > precision
    return Row(work, result=f"{'at least ' * capped}{math.floor(ratio):,} times as fast"), ratio


def _algorithm_1(case: repairs.Repair, cap: float) -> Iterator[Row]:
    rules, lines, _ = load(case.name, case.forecast)
    with Stopwatch() as watch:
        lower, upper, iterations = algorithm_1(rules, lines, Clock(cap))
    repairs.require_distance(case, lower, upper)
    result = f"{repairs.describe(lower, upper)}, {iterations} iterations"
    result += ", at the cap" * (upper - lower > EXACT)
    yield Row(f"Algorithm 1, {case.name}", watch.seconds, upper - lower, result, is_baseline=True)


def _wide_parts() -> tuple[Dataset, list[Part], dict[str, dict[str, float]]]:
    data, known = load("renault-medium"), expected("renault-medium", "ranges")
    wide = [p for p in data.parts if known[p.name]["max"] - known[p.name]["min"] > RATE_PRECISION]
    return data, wide[:_PARTS], known


def _engine_ranges() -> Iterator[Row]:
    (rules, lines, _), parts, known = _wide_parts()
    with Stopwatch() as watch:
        solver = RangeSolver(rules, lines, check_forecast(rules, lines))
        found = [solver.solve(part) for part in parts]
    require_ranges(found, known)
    result = f"{sum(each.exact for each in found)} of {_PARTS} exact"
    yield Row(f"ranges, renault-medium, {_PARTS} parts", watch.seconds, gap_of(found), result)


def _algorithm_2(cap: float) -> Iterator[Row]:
    (rules, lines, _), parts, known = _wide_parts()
    check = check_forecast(rules, lines)
    assert check.mix
    # The files give rates to a few decimals, and the start must meet them exactly.
    lines = tuple(line.repaired(rate) for line, rate in zip(lines, check.rates, strict=True))
    gaps, iterations = [], 0
    with Stopwatch() as watch:
        for part in parts:
            for key, inward in (("min", 1), ("max", -1)):
                goal = known[part.name][key]
                end = algorithm_2(
                    rules, lines, part, check.mix, Clock(cap), upper=key == "max", enough=goal
                )
                gaps.append(inward * (end.value - goal))
                iterations += end.iterations
    require(min(gaps) >= -RATE_PRECISION, "The baseline passes the end of an expected range.")
    reached = sum(gap <= RATE_PRECISION for gap in gaps)
    result = f"{reached} of {len(gaps)} ends reached, {iterations} iterations"
    work = f"Algorithm 2, renault-medium, {_PARTS} parts"
    yield Row(work, watch.seconds, max(gaps), result, is_baseline=True)
