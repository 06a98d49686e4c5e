from itertools import count

import numpy as np
import pytest
from scipy.optimize import lsq_linear, nnls

from solver.engine import InputError
from solver.engine.nnls import bounded_least_squares

UPDATES = pytest.mark.parametrize("update", ["coordinate", "gradient"])


def random_problem(seed):
    """Real, positive or 0/1 entries, so that columns may be zero, equal or dependent."""
    random = np.random.default_rng(seed)
    shape = random.integers(1, 12), random.integers(1, 20)
    matrix = [random.normal(size=shape), random.random(shape), random.random(shape).round()][
        seed % 3
    ]
    target = random.normal(size=shape[0]) + matrix @ random.random(shape[1]) * random.integers(2)
    upper = random.choice([np.inf] if seed % 2 else [np.inf, 0.1, 1], shape[1])
    return matrix, target, upper


def least_distance(matrix, target, upper):
    if np.isinf(upper).all():
        return nnls(matrix, target)[1]
    solved = lsq_linear(matrix, target, (0, upper), method="trf", tol=1e-15, max_iter=1000)
    return np.linalg.norm(solved.fun)


@UPDATES
def test_it_agrees_with_scipy(update):
    for seed in range(300):
        matrix, target, upper = random_problem(seed)
        fit = bounded_least_squares(matrix, target, upper, update=update)
        assert fit.finished, seed
        assert ((fit.coefficients >= 0) & (fit.coefficients <= upper)).all()
        assert np.linalg.norm(fit.nearest - target) == pytest.approx(fit.distance)
        expected = least_distance(matrix, target, upper)
        assert (fit.lower_bound, fit.distance) == pytest.approx((expected,) * 2, abs=1e-6), seed


@UPDATES
def test_both_bounds_hold_wherever_it_is_stopped(update):
    useful = 0
    for seed in range(150):
        matrix, target, upper = random_problem(seed)
        polls = count()
        fit = bounded_least_squares(
            matrix, target, upper, update=update, should_stop=lambda p=polls: next(p) >= 2
        )
        assert (
            fit.lower_bound - 1e-6 <= least_distance(matrix, target, upper) <= fit.distance + 1e-6
        )
        useful += not fit.finished and fit.lower_bound > 0
    assert useful > 10


@UPDATES
@pytest.mark.parametrize("scale", [1e-8, 1e8])
def test_scale_does_not_matter(update, scale):
    matrix, target, _ = random_problem(7)
    fit = bounded_least_squares(matrix / scale, target * scale, update=update)
    assert fit.finished
    assert fit.distance / scale == pytest.approx(nnls(matrix, target)[1])


@UPDATES
def test_nothing_can_move(update):
    for matrix, upper in [(np.empty((2, 0)), np.inf), (np.eye(2), 0), (np.zeros((2, 3)), 1)]:
        fit = bounded_least_squares(matrix, [3, 4], upper, update=update)
        assert (fit.distance, fit.lower_bound, fit.finished) == (5, 5, True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"matrix": [[1, 2]]}, r"matrix has the shape \(1, 2\), but needs \(2, any\)"),
        ({"matrix": [[1], [2, 3]]}, "matrix must be an array of numbers"),
        ({"target": [1, np.nan]}, "target has an entry that is not a finite number"),
        ({"target": []}, "target is empty"),
        ({"upper": [1, 2, 3]}, "upper must be one number, or 2 of them"),
        ({"upper": -1}, "upper must be zero or more"),
        ({"upper": np.nan}, "upper must be zero or more"),
        ({"update": "newton"}, "update must be coordinate or gradient"),
        ({"time_limit": -1}, "time_limit must be a number of zero or more"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        bounded_least_squares(**{"matrix": np.eye(2), "target": [1, 1]} | change)
