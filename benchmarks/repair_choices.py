"""The three repairs against the real rates, single typos, and ranges that allow for an error."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from forecasting.reports.repairs import effects
from solver.engine import Settings, Slice, check_forecast, round_repair
from solver.engine.results import EXACT
from solver.engine.settings import REPAIRS, Repair
from solver.local import range_slices

from .datasets import RATE_PRECISION, expected, gap_of, load
from .harness import CORES, Row, Stopwatch, fresh, require

_SECONDS, _MOST_MOVED, _TYPOS = 3, 5, 20
_ERROR, _SECONDS_WITH_ERROR = 0.2, 15


def against_real_rates(caps: float) -> Iterator[Row]:
    """Each repair of forecast-edited.csv on the Renault sets, with compiling, on one core.

    The error is the sum of the absolute differences from the real rates. The noise in that file is
    generated, and proportional to the rates, which favours the proportional repair. Each repair is
    then rounded, outside the time, and the rounded rates must pass a check.
    """
    for name in ("renault-medium", "renault-big"):
        for repair in REPAIRS:
            yield from fresh(_repair, name, repair, caps)


def typos(caps: float) -> Iterator[Row]:
    """The real rates of renault-big with one typed ten times too large, for 20 drawn rates.

    The rates are drawn with a fixed seed from those of 0.1% to 10%. The longest time counts.
    Among equal repairs, the targeted one prefers to undo a factor of ten, which favours it here.
    """
    for repair in ("nearest", "targeted"):
        yield from fresh(_typos, repair, caps)


def forecast_error(caps: float) -> Iterator[Row]:
    """The 200 shared parts of renault-big with an error of 20% on every rate, on two cores.

    The time holds both ranges of each part and the estimates. Both must hold the
    expected range of the exact forecast. For forecast-edited.csv on
    renault-medium, the result counts the ranges that hold the real use.
    """
    yield from fresh(_ranges, "renault-big", "", caps)
    yield from fresh(_ranges, "renault-medium", "-edited", caps)


def _repair(name: str, repair: Repair, caps: float) -> Iterator[Row]:
    data, real = load(name, "forecast-edited"), [line.planned for line in load(name).lines]
    with Stopwatch() as watch:
        check = check_forecast(
            data.rules, data.lines, Settings(repair=repair, time_limit=30 * caps)
        )
    require(check.verdict == "inconsistent", f"{name} is called {check.verdict}.")
    rounded = round_repair(data.rules, data.lines, check)
    verdict = check_forecast(data.rules, rounded).verdict if rounded else "missing"
    require(verdict in ("consistent", "within_tolerance"), f"The rounded repair is {verdict}.")
    done = effects(data.lines, check, repair)
    result = (
        f"error {np.abs(np.subtract(check.rates, real)).sum():.2f}, {done['changed']} changed, "
        f"{len(done['cut_to_zero'])} cut to 0, {len(done['raised_from_zero'])} raised from 0"
    )
    gap = (check.distance or 0) - check.lower_bound
    row = Row(f"{repair} repair, {name}, forecast-edited.csv", watch.seconds, gap, result)
    if name == "renault-big":
        met = check.finished and watch.seconds < _SECONDS
        row = replace(row, target=f"exact in {_SECONDS} s", met=met)
    yield row


def _typos(repair: Repair, caps: float) -> Iterator[Row]:
    data = load("renault-big")
    real = np.array([line.planned for line in data.lines])
    drawn = np.random.default_rng(0).permutation(np.flatnonzero((real > 0.001) & (real < 0.1)))
    moved, restored, named, longest = [], 0, 0, 0.0
    for at in drawn[:_TYPOS]:
        lines, started = list(data.lines), time.perf_counter()
        lines[at] = replace(lines[at], rate=10 * real[at])
        check = check_forecast(data.rules, lines, Settings(repair=repair, time_limit=30 * caps))
        longest = max(longest, time.perf_counter() - started)
        changes = np.subtract(check.rates, [line.planned for line in lines])
        moved.append(int((np.abs(changes) > EXACT).sum()))
        restored += abs(check.rates[at] - real[at]) < RATE_PRECISION
        named += lines[at].label in (each.line for each in check.culprits)
    result = f"moves {min(moved)} to {max(moved)} rates, restores {restored} of {_TYPOS}"
    row = Row(f"{repair} repair, renault-big, one typo", longest, result=result)
    if repair == "targeted":
        result = f"{result}, names {named}"
        row = replace(
            row, result=result, target="at most five rates", met=max(moved) <= _MOST_MOVED
        )
    yield row


def _ranges(name: str, edited: str, caps: float) -> Iterator[Row]:
    data, known = load(name, f"forecast{edited}"), expected(name, f"ranges{edited}")
    settings = Settings(error=_ERROR, time_limit=4 * _SECONDS_WITH_ERROR * caps)
    with Stopwatch() as watch:
        (ranged,), _ = range_slices(
            data.rules, [Slice(data.lines)], data.parts, settings, jobs=CORES
        )
    sold, held = expected(name, "ranges"), [0, 0]
    for wide, narrow in ((each.range, each.without_error) for each in ranged.parts):
        assert narrow
        low, high = (
            known[wide.part]["min"] + RATE_PRECISION,
            known[wide.part]["max"] - RATE_PRECISION,
        )
        for at, found in enumerate((wide, narrow)):
            require(
                found.min_bound <= low and high <= found.max_bound, f"{found.part} is too narrow."
            )
            held[at] += (
                found.min_bound - EXACT <= sold[found.part]["sold"] <= found.max_bound + EXACT
            )
    exact = sum(each.range.exact for each in ranged.parts)
    result = f"{exact} exact; {held[0]} hold the real use, and {held[1]} without the error"
    work = f"ranges, {name}, forecast{edited}.csv, error 20%, 200 parts"
    row = Row(work, watch.seconds, gap_of(each.range for each in ranged.parts), result)
    if not edited:
        met = exact == len(data.parts) and watch.seconds < _SECONDS_WITH_ERROR
        row = replace(row, target=f"exact in {_SECONDS_WITH_ERROR} s", met=met)
    yield row
