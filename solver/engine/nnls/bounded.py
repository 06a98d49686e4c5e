"""Least squares with bounded variables, by update-and-stabilize (Fujishige, Kitahara and Végh)."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..logic.encoding import Floats
from ..settings import Clock, Settings, ShouldStop
from .coordinate import CoordinateUpdates
from .fit import RIGHT_ANGLE, Fit, is_closed, length, numbers, target_of, unit_rows
from .gradient import GradientUpdates


def bounded_least_squares(
    matrix: ArrayLike,
    target: ArrayLike,
    upper: ArrayLike = np.inf,
    *,
    update: Literal["coordinate", "gradient"] = "coordinate",
    time_limit: float | None = None,
    should_stop: ShouldStop | None = None,
) -> Fit:
    """Minimise |matrix @ x - target| over 0 ≤ x ≤ upper. `coefficients` is x."""
    clock = Clock(Settings(time_limit=time_limit).time_limit, should_stop)
    target = target_of(target)
    points = numbers("matrix", matrix, (len(target), None)).T
    upper = _upper_bounds(upper, len(points))
    columns, lengths = unit_rows(points)
    method: CoordinateUpdates | GradientUpdates
    if update == "coordinate":
        method = CoordinateUpdates(columns, target, upper * lengths)
    elif update == "gradient":
        method = GradientUpdates(columns, target, upper * lengths, clock)
    else:
        raise InputError("update must be coordinate or gradient.")
    # Every cycle descends, so the cap only guards against rounding.
    cycles, most_cycles = 0, 50 * (len(points) + 10)
    while cycles < most_cycles and not clock.expired() and method.improve():
        cycles += 1
    x = np.minimum(method.x / lengths, upper)
    distance = length(target - x @ points)
    lower_bound = min(distance, _proven(columns, target, upper * lengths, method.residual))
    finished = is_closed(distance, lower_bound, target)
    return Fit(x, points, distance, lower_bound, finished, cycles, clock.elapsed)


def _upper_bounds(values: ArrayLike, count: int) -> Floats:
    try:
        upper = np.broadcast_to(np.asarray(values, float), count)
    except (TypeError, ValueError):
        raise InputError(f"upper must be one number, or {count} of them.") from None
    if not (upper >= 0).all():
        raise InputError("upper must be zero or more.")
    return upper


def _proven(columns: Floats, target: Floats, upper: Floats, direction: Floats) -> float:
    """A lower bound: (u·target - the most that u·(matrix @ x) can be) / |u|, for any u.

    That needs u·column ≤ 0 wherever x has no upper bound. Short of the optimum the residual does
    not have it, so it is tilted away from the target, as on the surrogate hyperplane (4.3.2).
    """
    unbounded = upper == np.inf
    gains, along = columns @ direction, columns @ target
    ahead = unbounded & (gains > RIGHT_ANGLE * length(direction)) & (along > 0)
    direction = direction - (gains[ahead] / along[ahead]).max(initial=0.0) * target
    gains, size = columns @ direction, length(direction)
    if not size or (gains[unbounded] > RIGHT_ANGLE * size).any():
        return 0.0
    reach = upper[~unbounded] @ np.maximum(gains[~unbounded], 0.0)
    return max(0.0, float(direction @ target - reach) / size)
