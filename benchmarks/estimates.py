"""The estimate against real sales, and the time that the planning aids take."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from solver.engine import (
    Estimator,
    Formula,
    Part,
    RangeSolver,
    Settings,
    check_forecast,
    fit_estimator,
    suggest_rates,
)
from solver.engine.model.formula import Op

from .datasets import RATE_PRECISION, expected, load
from .harness import Row, Stopwatch, fresh, require
from .table import duration

_TARGET = 0.05


def errors(caps: float) -> Iterator[Row]:
    """Σ |guess - sold| / Σ sold, over the shared parts that depend on several options.

    The guesses are the maximum-entropy estimate before any clipping, the rates of forecast.csv
    multiplied as if options were independent, and the middle of the expected range. The time is
    that of the fit and all 200 estimates. Every estimate must lie in its expected range.
    """
    for name in ("renault-medium", "renault-big"):
        yield from fresh(_errors, name)


def sampled(caps: float) -> Iterator[Row]:
    """Σ |sampled - exact| / Σ exact over the 200 shared parts, with the search oracle forced.

    Both estimates start from the same check. The time is that of the sampled fit and its estimates.
    "A third" keeps every third line of the forecast, which is the hard case for the chain.
    """
    for name in ("renault-big", "mercedes/C171_FR", "mercedes/C209_FA"):
        yield from fresh(_sampled, name, 1)
    for name in ("renault-big", "mercedes/C171_FR"):
        yield from fresh(_sampled, name, 3)


def suggestions(caps: float) -> Iterator[Row]:
    """`suggest_rates` with its own range solve, on each shared part of renault-medium that has a
    range wider than a point. The time is that of the slowest part.
    """
    yield from fresh(_suggestions)


def _errors(name: str) -> Iterator[Row]:
    rules, lines, parts = load(name)
    solver = RangeSolver(rules, lines, check_forecast(rules, lines))
    with Stopwatch() as watch:
        estimator = fit_estimator(solver)
        assert estimator
        estimates = needs_per_car(estimator, parts)
    known = expected(name, "ranges")
    low, high, sold = (
        np.array([known[p.name][key] for p in parts]) for key in ("min", "max", "sold")
    )
    outside = np.maximum(low - estimates, estimates - high).max()
    require(outside <= RATE_PRECISION, f"An estimate is {outside} outside its range.")
    rates = {line.label: line.interval[0] for line in lines}
    products = [
        sum(c.quantity * _multiplied(c.formula, rates) for c in p.conditions) for p in parts
    ]
    several = [len({code for c in p.conditions for code in c.formula.options}) > 1 for p in parts]
    ours, multiplied, middle = (
        float(np.abs(guesses - sold)[several].sum() / sold[several].sum())
        for guesses in (estimates, np.array(products), (low + high) / 2)
    )
    yield Row(
        f"estimate, {name}, {sum(several)} parts with several options",
        watch.seconds,
        result=f"error {ours:.1%}; multiplying the rates {multiplied:.1%}; middle {middle:.1%}",
        target=f"under {_TARGET:.0%}",
        met=ours < _TARGET,
    )


def _sampled(name: str, every: int) -> Iterator[Row]:
    rules, lines, parts = load(name)
    check = check_forecast(rules, lines[::every])
    needs = {}
    for oracle in ("compiled", "search"):
        solver = RangeSolver(rules, lines[::every], check, Settings(oracle=oracle))
        with Stopwatch() as watch:
            estimator = fit_estimator(solver)
            assert estimator
            needs[estimator.method] = needs_per_car(estimator, parts)
    error = weighted_error(needs["sampled"], needs["maximum_entropy"])
    yield Row(
        f"sampled estimate, {name}{', a third of the rates' * (every > 1)}",
        watch.seconds,
        result=f"{error:.2%} from the exact estimate",
        target="under 2%",
        met=error < 0.02,
    )


def needs_per_car(estimator: Estimator, parts: Sequence[Part]) -> NDArray[np.float64]:
    """Before any clipping."""
    return np.array(
        [sum(c.quantity * estimator.take_rate(c.formula) for c in p.conditions) for p in parts]
    )


def weighted_error(guesses: NDArray[np.float64], truth: NDArray[np.float64]) -> float:
    return float(np.abs(guesses - truth).sum() / truth.sum())


def _multiplied(formula: Formula, rates: dict[str, float]) -> float:
    def combine(op: Op, values: list[float]) -> float:
        if op is Op.AND:
            return math.prod(values)
        none = math.prod(1 - value for value in values)
        return {Op.NOT: none, Op.OR: 1 - none}[op]

    return formula.fold(rates.__getitem__, combine)


def _suggestions() -> Iterator[Row]:
    rules, lines, parts = load("renault-medium")
    solver = RangeSolver(rules, lines, check_forecast(rules, lines))
    known, times = expected("renault-medium", "ranges"), []
    for part in parts:
        if known[part.name]["max"] - known[part.name]["min"] > RATE_PRECISION:
            with Stopwatch() as watch:
                found = suggest_rates(solver, part)
            require(
                found and all(each.allowed.exact for each in found), f"{part.name} has no list."
            )
            times.append(watch.seconds)
    yield Row(
        f"rates worth finding out, renault-medium, slowest of {len(times)} parts",
        max(times),
        result=f"median {duration(float(np.median(times)))}",
    )
