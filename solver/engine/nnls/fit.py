"""What the library returns, and how it reads its arguments."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..logic.encoding import Floats

# A cosine below this, between a point and a separating direction, is taken for rounding.
RIGHT_ANGLE = 1e-9
_ROUNDING = 1e-7  # of the target's length: bounds this close have met


@dataclass(frozen=True)
class Fit:
    """lower_bound ≤ the least possible distance ≤ distance, whenever the solver stopped."""

    coefficients: Floats
    points: Floats  # one row for each coefficient
    distance: float  # of `nearest`
    lower_bound: float
    finished: bool  # the bounds are within the gap
    iterations: int
    seconds: float

    @property
    def nearest(self) -> Floats:
        return self.coefficients @ self.points


def numbers(name: str, values: ArrayLike, *shapes: tuple[int | None, ...]) -> Floats:
    """The values as a finite array of one of these shapes, in which None stands for any size."""
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers.") from None
    if not any(
        len(shape) == array.ndim
        and all(want in (None, size) for want, size in zip(shape, array.shape, strict=True))
        for shape in shapes
    ):
        wanted = " or ".join(str(shape).replace("None", "any") for shape in shapes)
        raise InputError(f"{name} has the shape {array.shape}, but needs {wanted}.")
    if not np.isfinite(array).all():
        raise InputError(f"{name} has an entry that is not a finite number.")
    return array


def target_of(values: ArrayLike) -> Floats:
    target = numbers("target", values, (None,))
    if not len(target):
        raise InputError("target is empty.")
    return target


def length(vector: Floats) -> float:
    return float(np.linalg.norm(vector))


def unit_rows(rows: Floats) -> tuple[Floats, Floats]:
    """The rows scaled to length 1, and what each was divided by. A zero row stays as it is."""
    lengths = np.linalg.norm(rows, axis=1)
    lengths[lengths == 0] = 1.0
    return np.ascontiguousarray(rows / lengths[:, None]), lengths


def is_closed(distance: float, lower_bound: float, target: Floats, gap: float = 0.0) -> bool:
    return distance - lower_bound <= max(gap, _ROUNDING * length(target))
