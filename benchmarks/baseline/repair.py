"""Algorithm 1: fully corrective Frank-Wolfe on the surrogate hyperplane, with the big-M MILP."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pulp
import scipy.optimize

from solver.engine import ForecastLine, RuleSet
from solver.engine.logic.encoding import Floats
from solver.engine.results import EXACT
from solver.engine.settings import Clock

from .model import CarModel


class Bounds(NamedTuple):
    """On the distance to the cone."""

    lower: float
    upper: float
    iterations: int


def algorithm_1(rules: RuleSet, lines: Sequence[ForecastLine], clock: Clock) -> Bounds:
    """To a gap of 1e-6, with exact subproblems, which 2.5 finds best. Some car must have a rate.

    Where the text leaves a choice, the baseline gets a good one: it starts from the car nearest to
    the forecast, and M is the largest λ that any car needs.
    """
    forecast = np.array([line.rate for line in lines], float)
    square = float(forecast @ forecast)
    formulas = [line.formula for line in lines]

    def in_cone(surrogate: float) -> float:
        """A distance on the hyperplane, as the distance to the same ray (Theorem 1)."""
        return surrogate * math.sqrt(square / (square + surrogate**2))

    cars = CarModel(rules, formulas)
    cars.problem += pulp.lpDot(forecast.tolist(), cars.holds) >= forecast[forecast > 0].min()
    poorest = cars.maximise(cars.holds, -forecast, clock)
    car = cars.maximise(cars.holds, 2 * forecast - 1, clock)
    if poorest is None or car is None:
        return Bounds(0.0, math.sqrt(square), 0)
    model = CarModel(rules, formulas)
    image = _add_image(model, forecast, big_m=square / float(forecast @ poorest))
    images, lower = [car * square / (forecast @ car)], 0.0
    while True:
        nearest = _nearest_in_hull(np.array(images), forecast)
        direction = forecast - nearest
        distance = float(np.linalg.norm(direction))
        if in_cone(distance) - in_cone(lower) <= EXACT:
            break
        car = model.maximise(image, direction / distance, clock)
        if car is None:
            break
        images.append(car * square / (forecast @ car))
        lower = max(lower, distance - float(direction @ (images[-1] - nearest)) / distance)
    return Bounds(in_cone(min(lower, distance)), in_cone(distance), len(images) - 1)


def _add_image(model: CarModel, forecast: Floats, big_m: float) -> list[Any]:
    """θ = λ y on the hyperplane: equations 2.13 to 2.16."""
    problem = model.problem
    scale = problem.add_variable("scale", 0, big_m)
    image = [problem.add_variable(f"image{at}", 0) for at in range(len(forecast))]
    problem += pulp.lpDot(forecast.tolist(), image) == float(forecast @ forecast)
    for theta, taken in zip(image, model.holds, strict=True):
        problem += scale - big_m * (1 - taken) <= theta
        problem += theta <= scale
        problem += theta <= big_m * taken
    return image


def _nearest_in_hull(points: Floats, target: Floats) -> Floats:
    """Equations 2.9 to 2.11. Leaving the sum of the shares free changes them only by a factor."""
    matrix = np.vstack([np.ones(len(points)), (points - target).T])
    shares, _ = scipy.optimize.nnls(matrix, np.eye(len(matrix), 1)[:, 0], maxiter=100_000)
    return shares @ points / shares.sum()
