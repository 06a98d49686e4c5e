"""Weighted projection onto the cone of a set of points (chapter 4).

With b = W target, any direction u that has no point ahead of it, u·Wy ≤ 0, proves the lower bound
u·b / |u|. At the optimum the residual is such a direction, and its bound is the distance.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..logic.encoding import Floats
from ..results import Step
from ..settings import Clock, Settings, ShouldStop
from .bounded import bounded_least_squares
from .coordinate import CoordinateUpdates
from .fit import RIGHT_ANGLE, Fit, is_closed, length, numbers, target_of, unit_rows
from .integer_points import IntegerPoints

_TILTS = (0.5, 0.1, 0.01, 0.0)


def project_onto_cone(
    points: ArrayLike | IntegerPoints,
    target: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    gap: float = 0.0,
    inexactness: float = 1.0,
    time_limit: float | None = None,
    on_step: Callable[[Step], None] | None = None,
    should_stop: ShouldStop | None = None,
) -> Fit:
    """Minimise |W (z - target)| over the non-negative combinations z of the points.

    `points` has one point to a row, or is implicit. `weights` is W, or its diagonal.
    `gap`, `inexactness` and `on_step` concern implicit points; explicit ones take one exact solve.
    """
    settings = Settings(gap=gap, inexactness=inexactness, time_limit=time_limit)
    clock = Clock(time_limit, should_stop)
    target = target_of(target)
    metric = _Metric(weights, len(target))
    if isinstance(points, IntegerPoints):
        if points.dimension != len(target):
            raise InputError(f"target has {len(target)} entries, for {points.dimension} variables.")
        fit = _Search(points, metric, metric.apply(target), settings, clock).run(on_step)
    else:
        points = numbers("points", points, (None, len(target)))
        matrix = metric.apply(points).T
        fit = bounded_least_squares(matrix, metric.apply(target), should_stop=clock.expired)
        fit = replace(fit, points=points)
    return replace(fit, seconds=clock.elapsed)


class _Metric:
    def __init__(self, weights: ArrayLike | None, size: int) -> None:
        given = np.ones(size) if weights is None else weights
        self._w = w = numbers("weights", given, (size,), (size, size))
        if not (w.all() if w.ndim == 1 else np.linalg.matrix_rank(w) == size):
            raise InputError("weights must be invertible: no zero weight, no dependent rows.")

    def apply(self, points: Floats) -> Floats:
        return points * self._w if self._w.ndim == 1 else points @ self._w.T

    def pull_back(self, direction: Floats) -> Floats:
        """The weights under which a point y scores direction·Wy."""
        return direction * self._w if self._w.ndim == 1 else direction @ self._w

    def push_forward(self, weights: Floats) -> Floats:
        """The reverse of `pull_back`."""
        if self._w.ndim == 1:
            return weights / self._w
        return np.linalg.solve(self._w.T, weights).astype(float)


class _Search:
    """Fully corrective Frank-Wolfe, in the cone itself.

    The oracle is asked about the residual tilted away from the target. A point ahead of that is a
    steep step; if there is none, the tilted direction proves a bound, and the tilt is lessened.
    """

    def __init__(
        self, points: IntegerPoints, metric: _Metric, goal: Floats, settings: Settings, clock: Clock
    ) -> None:
        self._oracle, self._metric, self._goal = points, metric, goal
        self._settings, self._clock = settings, clock
        self._points, self._lengths = np.empty((0, len(goal))), np.empty(0)
        self._corrective = CoordinateUpdates(self._points, goal, np.empty(0))
        self._lower_bound = 0.0

    def run(self, on_step: Callable[[Step], None] | None) -> Fit:
        tilts, iterations = list(_TILTS), 0
        fit = self._fit(iterations)
        # A target of zero is met at once, but an empty model must still be reported.
        while tilts and not (iterations and fit.finished) and not self._clock.expired():
            iterations += 1
            if not self._step(tilts[0], self._settings.inexactness / math.sqrt(iterations)):
                del tilts[0]
            fit = self._fit(iterations)
            if on_step:
                on_step(Step(iterations, fit.seconds, fit.lower_bound, fit.distance))
        return fit

    def _step(self, tilt: float, error: float) -> bool:
        """Says whether the distance fell."""
        residual, goal = self._corrective.residual, self._goal
        direction = residual - tilt * (length(residual) / (length(goal) or 1.0)) ** 2 * goal
        weights = self._metric.pull_back(direction)
        points, best_score = self._oracle.best(weights, error, self._clock)
        self._prove(direction, weights, best_score)
        columns, lengths = unit_rows(self._metric.apply(points))
        self._points = np.concatenate([self._points, points])
        self._lengths = np.append(self._lengths, lengths)
        self._corrective.extend(columns)
        before = length(residual)
        while self._corrective.improve() and not self._clock.expired():
            pass
        return length(self._corrective.residual) < before

    def _prove(self, direction: Floats, weights: Floats, best_score: float) -> None:
        if best_score == math.inf:
            return
        if self._oracle.signs is not None:
            # Taking the best score off every weight leaves no point ahead.
            direction = direction - max(best_score, 0) * self._metric.push_forward(
                self._oracle.signs
            )
        elif best_score > RIGHT_ANGLE * length(weights):
            return
        if size := length(direction):
            self._lower_bound = max(self._lower_bound, float(direction @ self._goal) / size)

    def _fit(self, iterations: int) -> Fit:
        coefficients = self._corrective.x / self._lengths
        points, coefficients = self._points[coefficients > 0], coefficients[coefficients > 0]
        distance = length(self._goal - self._metric.apply(coefficients @ points))
        lower_bound = min(self._lower_bound, distance)
        finished = is_closed(distance, lower_bound, self._goal, self._settings.gap)
        return Fit(
            coefficients, points, distance, lower_bound, finished, iterations, self._clock.elapsed
        )
