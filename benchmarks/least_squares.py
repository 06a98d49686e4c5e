"""Coordinate updates, projected-gradient updates and `scipy.optimize.nnls`, side by side."""

import math
from collections.abc import Iterator
from typing import Literal

import numpy as np
import scipy.optimize

from solver.engine import Settings
from solver.engine.logic.encoding import Floats
from solver.engine.nnls import bounded_least_squares
from solver.engine.nnls.coordinate import CoordinateUpdates
from solver.engine.nnls.gradient import GradientUpdates
from solver.engine.oracles.interface import Cutoff
from solver.engine.oracles.selection import encode, open_oracle
from solver.engine.settings import Clock

from .datasets import DISTANCE_PRECISION, load
from .generators import clustered_points
from .harness import Row, Stopwatch, fresh, require
from .repairs import BIG_CONE, MEDIUM_CONE, Repair
from .table import duration

_CAP = 5.0
_UPDATES: tuple[Literal["coordinate", "gradient"], ...] = ("coordinate", "gradient")


def compare(caps: float) -> Iterator[Row]:
    """The wall time is that of coordinate updates, which the engine uses. Each method has 5 s.

    One-off solves are on the update-and-stabilize paper's random families and on clusters; all
    methods must agree. SciPy's `nnls` takes no upper bounds. A sequence is every corrective solve
    of a Frank-Wolfe repair in the cone, without the oracle's time. There both updates start warm,
    while SciPy starts afresh on the cars in use and the new one. Each must end at the expected
    distance.
    """
    yield from fresh(_one_off, caps * _CAP)
    for repair in (MEDIUM_CONE, BIG_CONE):
        yield from fresh(_sequence, repair, caps * _CAP)


def _problems() -> Iterator[tuple[str, Floats, Floats, float]]:
    chance = np.random.default_rng(0)
    for shape in ((50, 100), (500, 1000), (500, 3000), (1000, 1050)):
        matrix, target = chance.uniform(-0.5, 0.5, shape), chance.uniform(-0.5, 0.5, shape[0])
        yield "random", matrix, target, math.inf
    yield "random, with a solution", matrix, matrix[:, ::2] @ chance.random(525), math.inf
    yield "random, upper bounds", matrix, 4 * target, 1.0
    points, target = clustered_points(300, 2, 1, seed=0)
    yield "clusters", points.T, target, math.inf


def _one_off(cap: float) -> Iterator[Row]:
    for name, matrix, target, upper in _problems():
        fits = {
            update: bounded_least_squares(matrix, target, upper, update=update, time_limit=cap)
            for update in _UPDATES
        }
        times: dict[str, float | None] = {
            update: fit.seconds if fit.finished else None for update, fit in fits.items()
        }
        distance = min(fit.distance for fit in fits.values())
        if upper == math.inf:
            with Stopwatch() as watch:
                _, distance = scipy.optimize.nnls(matrix, target)
            times["SciPy"] = watch.seconds
        for update, fit in fits.items():
            agrees = fit.lower_bound - 1e-6 <= distance <= fit.distance + 1e-6
            require(agrees, f"{update} updates give {fit.distance} on {name}, not {distance}.")
        fit, (rows, columns) = fits["coordinate"], matrix.shape
        work = f"least squares, {name}, {rows:,} × {columns:,}"
        yield Row(work, fit.seconds, fit.distance - fit.lower_bound, _listed(times, cap))


class _Afresh:
    """SciPy behind the interface of the two updates."""

    def __init__(self, target: Floats) -> None:
        self._columns, self._target = np.empty((0, len(target))), target
        self.residual = target

    def extend(self, columns: Floats) -> None:
        self._columns = np.concatenate([self._columns, columns])

    def improve(self) -> bool:
        x, _ = scipy.optimize.nnls(self._columns.T, self._target, maxiter=100_000)
        self.residual = self._target - x @ self._columns
        self._columns = self._columns[x > 0]
        return False


def _sequence(repair: Repair, cap: float) -> Iterator[Row]:
    rules, lines, _ = load(repair.name, repair.forecast)
    features = encode(rules, [line.formula for line in lines])
    oracle = open_oracle(features.encoding, Settings(), Clock())
    target = np.array([line.rate for line in lines])
    nothing = np.empty((0, len(target))), target, np.empty(0)
    methods: dict[str, CoordinateUpdates | GradientUpdates | _Afresh] = {
        "coordinate": CoordinateUpdates(*nothing),
        "gradient": GradientUpdates(*nothing, Clock()),
        "SciPy": _Afresh(target),
    }
    times: dict[str, float | None] = dict.fromkeys(methods)
    for name, method in methods.items():
        seconds = 0.0
        while seconds < cap:
            cars, score = oracle.best(features.spread(method.residual), Clock(), Cutoff())
            if score <= 1e-9:
                distance = np.linalg.norm(method.residual)
                miss = abs(distance - repair.distance[0])
                require(miss <= DISTANCE_PRECISION, f"{name} ends at the distance {distance}.")
                times[name] = seconds
                break
            point = features.points(cars)
            with Stopwatch() as watch:
                method.extend(point / np.linalg.norm(point))
                while method.improve():
                    pass
            seconds += watch.seconds
    work = f"least squares, the sequence that repairs {repair.name}"
    yield Row(work, times["coordinate"], result=_listed(times, cap))


def _listed(times: dict[str, float | None], cap: float) -> str:
    return "; ".join(
        f"{name} {f'unfinished in {duration(cap)}' if seconds is None else duration(seconds)}"
        for name, seconds in times.items()
    )
