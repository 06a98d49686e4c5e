from itertools import product

import numpy as np
import pulp
import pytest
from scipy.optimize import nnls

from solver.engine import InputError
from solver.engine.nnls import IntegerPoints, project_onto_cone

FIGURE_4_1 = [(1, 1, 2), (0, 2, 3), (2, 1, 3), (3, 0, 2), (0, 0, 2)]


def integers(model, count, low, high):
    return [model.add_variable(f"y{at}", low, high, pulp.LpInteger) for at in range(count)]


def one_of(points):
    model = pulp.LpProblem("one_of")
    picks = [model.add_variable(f"pick{at}", cat=pulp.LpBinary) for at in range(len(points))]
    variables = integers(model, len(points[0]), None, None)
    model += pulp.lpSum(picks) == 1
    for variable, values in zip(variables, zip(*points, strict=True), strict=True):
        model += variable == pulp.lpDot(values, picks)
    return IntegerPoints(model, variables)


def random_model(random, low):
    """Rows A y + c x ≤ b with a continuous helper x in [0, 2]; and all their points, listed."""
    rows, limits = random.integers(-4, 5, (3, 4)), random.integers(-1, 5, 3) + 0.5
    costs = random.choice([-1.0, 1.0], 3)
    model = pulp.LpProblem("random")
    variables, helper = integers(model, 4, low, 3), model.add_variable("x", 0, 2)
    for row, cost, limit in zip(rows.tolist(), costs.tolist(), limits.tolist(), strict=True):
        model += pulp.lpDot(row, variables) + cost * helper <= limit
    grid = np.array(list(product(range(low, 4), repeat=4)))
    room = limits - grid @ rows.T
    least = np.where(costs < 0, -room, 0).max(axis=1, initial=0)
    most = np.where(costs > 0, room, 2).min(axis=1, initial=2)
    return IntegerPoints(model, variables), grid[least <= most]


@pytest.mark.parametrize("describe", [list, one_of], ids=["explicit", "implicit"])
def test_figure_4_1(describe):
    fit = project_onto_cone(describe(FIGURE_4_1), (1, 1, 0))
    assert fit.finished
    assert fit.nearest == pytest.approx((0.586207, 0.172414, 0.620690), abs=1e-6)
    assert (fit.lower_bound, fit.distance) == pytest.approx((1.114172,) * 2, abs=1e-6)


@pytest.mark.parametrize("low", [0, -2], ids=["one orthant", "assumption (i) fails"])
@pytest.mark.parametrize("full", [False, True], ids=["diagonal", "full"])
def test_it_agrees_with_least_squares_over_the_listed_points(low, full):
    distances = []
    for seed in range(15):
        random = np.random.default_rng(seed)
        implicit, listed = random_model(random, low)
        if not len(listed):
            continue
        target = random.normal(size=4) + (low == 0)
        weights = random.normal(size=(4, 4)) if full else random.uniform(0.1, 10, 4)
        matrix = weights if full else np.diag(weights)
        coefficients, expected = nnls(matrix @ listed.T, matrix @ target)
        distances.append(expected)
        steps = []
        for points in (listed, implicit):
            fit = project_onto_cone(points, target, weights, on_step=steps.append)
            assert fit.finished
            assert (fit.lower_bound, fit.distance) == pytest.approx((expected,) * 2, abs=1e-6)
            assert fit.nearest == pytest.approx(coefficients @ listed, abs=1e-6)
            assert set(map(tuple, fit.points)) <= set(map(tuple, listed))
            assert (fit.coefficients >= 0).all()
        assert steps
        assert all(step.lower - 1e-7 <= expected <= step.upper + 1e-7 for step in steps)
    assert sum(each > 0.01 for each in distances) >= 3


def test_a_cone_that_holds_a_line():
    """The surrogate problem's subproblem is unbounded here."""
    points = [(1, 1, 0), (1, -1, 0), (-1, 1, 0)]
    for each in (points, one_of(points)):
        fit = project_onto_cone(each, (-3, -1, 1))
        assert fit.finished
        assert fit.nearest == pytest.approx((-1, 1, 0))


def test_a_gap_or_a_limit_stops_it_early_with_both_bounds():
    exact = project_onto_cone(one_of(FIGURE_4_1), (1, 1, 0))
    loose = project_onto_cone(one_of(FIGURE_4_1), (1, 1, 0), gap=0.5)
    assert loose.finished
    assert loose.iterations < exact.iterations
    assert 0 < loose.lower_bound < exact.distance <= loose.distance + 1e-12
    for points in (FIGURE_4_1, one_of(FIGURE_4_1)):
        for limit in ({"time_limit": 0}, {"should_stop": lambda: True}):
            fit = project_onto_cone(points, (1, 1, 0), **limit)
            assert not fit.finished
            assert fit.lower_bound <= exact.distance < fit.distance
            assert fit.nearest.tolist() == [0, 0, 0]


@pytest.mark.parametrize("target", [(0, 0, 0), (-1, -1, -1)])
def test_the_origin_can_be_nearest(target):
    for points in (FIGURE_4_1, one_of(FIGURE_4_1)):
        fit = project_onto_cone(points, target)
        assert fit.finished
        assert fit.nearest.tolist() == [0, 0, 0]


def test_the_model_keeps_its_objective_and_need_not_name_every_coordinate():
    model = pulp.LpProblem("own", pulp.LpMinimize)
    first, second, unnamed = integers(model, 3, 0, 2)
    model += 5 * first
    model += first <= second
    before = str(model)
    fit = project_onto_cone(IntegerPoints(model, [first, second, unnamed]), (3, 1, 7))
    assert fit.nearest == pytest.approx((2, 2, 7))
    assert str(model) == before


@pytest.mark.parametrize("high", [5, None])
@pytest.mark.parametrize("target", [(1, 1, 1), (0, 0, 0)])
def test_an_infeasible_model(high, target):
    model = pulp.LpProblem("odd")
    variables = integers(model, 3, 0, high)
    model += 2 * variables[0] + 2 * variables[1] == 3
    with pytest.raises(InputError, match="no integer solution"):
        project_onto_cone(IntegerPoints(model, variables), target)


def test_an_unbounded_model():
    model = pulp.LpProblem("endless")
    variables = integers(model, 2, 0, None)
    model += variables[0] <= variables[1]
    with pytest.raises(InputError, match="unbounded"):
        project_onto_cone(IntegerPoints(model, variables), (1, 2))


def test_bad_input_is_named():
    model = pulp.LpProblem("bad")
    with pytest.raises(InputError, match="x is a coordinate, so it must be an integer"):
        IntegerPoints(model, [model.add_variable("x")])
    with pytest.raises(InputError, match="target has 2 entries, for 3 variables"):
        project_onto_cone(one_of(FIGURE_4_1), (1, 1))
    with pytest.raises(InputError, match=r"points has the shape \(5, 3\), but needs \(any, 2\)"):
        project_onto_cone(FIGURE_4_1, (1, 1))
    for weights in ((1, 0, 1), np.ones((3, 3))):
        with pytest.raises(InputError, match="weights must be invertible"):
            project_onto_cone(FIGURE_4_1, (1, 1, 0), weights)
