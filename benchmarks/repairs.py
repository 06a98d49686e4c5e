"""Checking and repairing a forecast."""

import math
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from solver.engine import CheckResult, Settings, check_forecast
from solver.engine.results import EXACT
from solver.engine.settings import Space

from .datasets import DISTANCE_PRECISION, RATE_PRECISION, Dataset, expected, load
from .harness import Row, Stopwatch, fresh, require


class Repair(NamedTuple):
    name: str
    distance: tuple[float, float]  # known bounds on the least distance
    target: float | None = None  # seconds
    forecast: str = "forecast-edited"
    space: Space = "hull"
    gap: float = EXACT


MEDIUM = Repair("renault-medium", (0.266060, 0.266060))
BIG = Repair("renault-big", (0.191179, 0.191179), 1)
MEDIUM_CONE = Repair("renault-medium", (0.266050, 0.266050), space="cone")
BIG_CONE = Repair("renault-big", (0.190738, 0.190738), space="cone")
AUTOMOTIVE = Repair("automotive01", (3.218395, 3.218395), 15)
TANGLED_200 = Repair("tangled-200", (0.551588, 0.551588), 5)
TANGLED_415 = Repair("tangled-415", (0.5722, 0.6083), 30, gap=0.01 * math.sqrt(415))
TANGLED_415_EXACT = Repair("tangled-415", (0.5722, 0.6083))
TANGLED_415_TRUE = Repair("tangled-415", (0, 0), 60, "forecast")


def compiled(caps: float) -> Iterator[Row]:
    """`check_forecast` on forecast-edited.csv, in the hull, to a gap of 1e-6, on one core.

    The time runs from parsed rules to a verified answer, so compiling is in it. "Cached" is a
    second process that finds the first one's graph on disk. Distances are compared with the
    expected ones, and on the Renault sets every repaired rate too.
    """
    yield from fresh(measure, MEDIUM, caps)
    yield from fresh(measure, BIG, caps)
    with tempfile.TemporaryDirectory() as cache:
        for state, target in (("cold", 15), ("cached", 3)):
            (row,) = fresh(measure, AUTOMOTIVE._replace(target=target), caps, cache=cache)
            yield replace(row, work=f"{row.work}, {state}")


def tangled(caps: float) -> Iterator[Row]:
    """`check_forecast` on the rules that do not compile. Trying to compile is in the time.

    The edited forecast of tangled-415 goes first to a gap of 1% of sqrt(n). All else goes to 1e-6.
    """
    for repair in (TANGLED_200, TANGLED_415, TANGLED_415_EXACT, TANGLED_415_TRUE):
        yield from fresh(measure, repair, caps)


def measure(repair: Repair, caps: float) -> Iterator[Row]:
    data = load(repair.name, repair.forecast)
    cap = caps * (1.25 * (repair.target or 0) + 10)
    settings = Settings(space=repair.space, gap=repair.gap, time_limit=cap)
    with Stopwatch() as watch:
        check = check_forecast(data.rules, data.lines, settings)
    _verify(repair, data, check)
    result, gap = "stopped at the cap", None
    if check.distance is not None:
        gap = check.distance - check.lower_bound
        result = f"{check.verdict}, {describe(check.lower_bound, check.distance)}"
        result += f", {check.iterations} iterations" + ("" if check.finished else ", at the cap")
    row = Row(f"repair, {repair.name}, {repair.forecast}.csv", watch.seconds, gap, result)
    if repair.space == "cone":
        row = replace(row, work=f"{row.work}, in the cone")
    if repair.target:
        aim = "exact" if repair.gap == EXACT else f"gap under {repair.gap:.3f}"
        met = check.finished and watch.seconds < repair.target
        row = replace(row, target=f"{aim} in {repair.target} s", met=met)
    yield row


def describe(lower: float, upper: float) -> str:
    if upper - lower <= EXACT:
        return f"distance {upper:.6f}"
    return f"distance {lower:.4f} to {upper:.4f}"


def require_distance(repair: Repair, lower: float, upper: float) -> None:
    least, most = repair.distance
    require(
        lower <= most + DISTANCE_PRECISION and upper >= least - DISTANCE_PRECISION,
        f"{repair.name} has the {describe(lower, upper)}, not the {describe(least, most)}.",
    )


def _verify(repair: Repair, data: Dataset, check: CheckResult) -> None:
    require_distance(
        repair, check.lower_bound, math.inf if check.distance is None else check.distance
    )
    verdict = "inconsistent" if repair.distance[0] else "consistent"
    require(check.verdict in (verdict, "undecided"), f"{repair.name} is called {check.verdict}.")
    if check.finished and repair.space == "hull" and repair.name.startswith("renault"):
        known = expected(repair.name, "repair")
        for line, rate in zip(data.lines, check.rates, strict=True):
            miss = abs(rate - known[line.label]["rate"])
            require(miss <= RATE_PRECISION, f"The repair of {line.label} is off by {miss}.")
