import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog, minimize
from scipy.special import xlogy

from benchmarks.datasets import load
from solver.engine import (
    LimitReachedError,
    PartRange,
    UnknownOptionError,
    fit_estimator,
    parse_formula,
)
from solver.engine.oracles.compiled.compiler import Budget
from solver.engine.planning import entropy, exact_rates
from tests.engine import brute_force
from tests.shared_data import shared_path, shared_rows

from .cases import part_on, small_solver, solver_for, solvers

ANYTHING = PartRange("P", 0, 0, -math.inf, math.inf, False)


def most_even_shares(cars, lines):
    """Maximum entropy in the shares themselves, over the cars that an LP shows can have one."""
    table = brute_force.points(cars, [line.formula for line in lines])
    low, high = np.array([line.interval for line in lines]).T
    rows, limits = np.vstack([table, -table]), np.hstack([high, -low]) + 1e-11
    mixes = np.array(
        [linprog(-one, rows, limits, np.ones((1, len(cars))), [1]).x for one in np.eye(len(cars))]
    )
    used = np.diag(mixes) > 1e-7
    start = mixes.mean(axis=0)
    # Moving only within the null space of the equalities keeps them.
    start = start[used]
    exact = np.vstack([np.ones(len(cars)), table[low == high]])[:, used]
    _, sizes, axes = np.linalg.svd(exact)
    moves = axes[(sizes > 1e-9).sum() :].T
    rows = rows[np.tile(low < high, 2)][:, used]
    limits = limits[np.tile(low < high, 2)] + 1e-9
    shares = np.zeros(len(cars))
    shares[used] = start
    if moves.size:

        def at(step):
            return np.maximum(start + moves @ step, 1e-300)

        walls = np.vstack([rows @ moves, -moves])
        room = np.hstack([limits - rows @ start, start])
        solved = minimize(
            lambda step: (xlogy(at(step), at(step)).sum(), np.log(at(step) + 1e-14) @ moves),
            np.zeros(moves.shape[1]),
            jac=True,
            method="SLSQP",
            constraints={
                "type": "ineq",
                "fun": lambda x: room - walls @ x,
                "jac": lambda _: -walls,
            },
            options={"ftol": 1e-14, "maxiter": 2000},
        )
        shares[used] = at(solved.x)
    return shares


@settings(max_examples=80)
@given(solvers(), st.data())
def test_estimate_matches_a_fit_over_the_list_of_cars(case, data):
    rules, cars, solver = case
    part = data.draw(brute_force.parts(rules.options))
    expected = most_even_shares(cars, solver.lines) @ brute_force.needs(cars, part)
    assert fit_estimator(solver).estimate(part, ANYTHING) == pytest.approx(expected, abs=1e-4)


@settings(max_examples=80)
@given(solvers(), st.data())
def test_estimate_is_inside_the_range_before_any_clipping(case, data):
    rules, cars, solver = case
    part = data.draw(brute_force.parts(rules.options))
    estimator, found = fit_estimator(solver), solver.solve(part)
    low, high = brute_force.part_range(cars, solver.lines, part)
    assert low - 5e-6 <= estimator.estimate(part, ANYTHING) <= high + 5e-6
    assert found.min <= estimator.estimate(part, found) <= found.max


@pytest.mark.parametrize(
    ("rules", "rates", "condition", "expected"),
    [
        ([], {"A": 0.3, "B": 0.6}, "A & B", 0.18),
        ([], {"A": 0.3}, "A & B", 0.15),
        ([], {"A": 0, "B": 1, "C": 0.2}, "A | B & C", 0.2),
        ([], {"A": (0.1, 0.3), "B": (0.4, 0.9), "C": (0.8, 1)}, "A & B & C", 0.3 * 0.5 * 0.8),
        ([], {"A": 0.5, "B": 0.5, "A & B": 0.4, "C": 0.1}, "A & !B & C", 0.01),
        ([], {"A": (0, 1)}, "true", 1),
        (["A => B"], {"A": 0.4, "B": 0.4, "C": 0.5}, "B & (C | !A)", 0.2),
        (["A => B"], {"A": 0.6, "B": 0.2, "C": 0.5}, "B & (C | !A)", 0.2),
        (["C <=> A | B"], {"A": 0.5, "B": 0.5, "C": 0.8}, "A & B", 0.2),
    ],
)
def test_known_estimates(rules, rates, condition, expected):
    estimator = fit_estimator(small_solver("ABC", rules, rates))
    assert estimator.take_rate(parse_formula(condition)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("work", "precision"), [(1e6, 1e-6), (0, 0.005)], ids=["compiled", "drawn"]
)
def test_a_condition_with_too_many_cubes(monkeypatch, work, precision):
    monkeypatch.setattr(exact_rates, "_BUDGET", Budget(work=work))
    pairs = list(zip("ABCDEFGHIJKLM", "NOPQRSTUVWXYZ", strict=True))
    rates = {code: 0.3 for pair in pairs for code in pair} | {"A": 0, "B": 1}
    estimator = fit_estimator(small_solver(rates, [], rates))
    any_pair = parse_formula(" | ".join(f"{one} & {other}" for one, other in pairs))
    assert estimator.take_rate(any_pair) == pytest.approx(1 - 0.7 * 0.91**11, abs=precision)


def test_a_deep_condition_on_a_repaired_forecast():
    rates = dict.fromkeys("CDEFGHIJ", 0.1) | {"A": 0.6, "B": 0.2}
    estimator = fit_estimator(small_solver(rates, ["A => B"], rates))
    even = "A"
    for code in "BCDEFGHIJ":
        even = f"({even}) <=> {code}"
    assert estimator.take_rate(parse_formula(even)) == pytest.approx((1 + 0.8**8) / 2, abs=1e-6)


def test_an_unfinished_range_clips_only_to_its_proven_bounds():
    solver, part = small_solver("AB", [], {"A": 0.5, "B": 0.5}), part_on("A & B")
    cut_short = replace(ANYTHING, min=0.5, max=0.5, min_bound=0, max_bound=0.5)
    assert fit_estimator(solver).estimate(part, cut_short) == pytest.approx(0.25)


@pytest.mark.parametrize("room", [0.1, 0.2])
def test_hundreds_of_intervals_on_real_rules_are_met(room):
    shared_path()
    rules, lines, _ = load("renault-big", "forecast-edited")
    lines = [replace(x, low=max(0, x.rate - room), high=min(1, x.rate + room)) for x in lines]
    solver = solver_for(rules, lines)
    estimator = fit_estimator(solver)
    for line in solver.lines:
        assert (
            line.interval[0] - 1e-6 <= estimator.take_rate(line.formula) <= line.interval[1] + 1e-6
        )


def test_estimates_on_real_rules_are_in_range_and_near_the_sales():
    known = shared_rows("renault-medium", "expected-ranges.csv")
    rules, lines, parts = load("renault-medium")
    estimator, errors, sales = fit_estimator(solver_for(rules, lines)), 0, 0
    for part, row in zip(parts, known, strict=True):
        need = estimator.estimate(part, ANYTHING)
        low, high, sold = (float(row[key]) for key in ("min", "max", "sold"))
        assert low - 2e-6 <= need <= high + 2e-6
        if len({code for each in part.conditions for code in each.formula.options}) > 1:
            errors, sales = errors + abs(need - sold), sales + sold
    assert errors / sales < 0.05


def test_a_slow_fit_goes_on_and_one_that_does_not_converge_gives_way_to_a_sample(monkeypatch):
    solver = small_solver("AB", ["A => B"], {"A": 0.01, "B": 0.02})
    monkeypatch.setattr(entropy, "_USUAL_SWEEPS", 1)
    assert fit_estimator(solver).take_rate(parse_formula("B")) == pytest.approx(0.02, abs=1e-4)
    monkeypatch.setattr(entropy, "_MOST_SWEEPS", 1)
    assert fit_estimator(solver).method == "sampled"


def test_the_fit_can_be_stopped():
    with pytest.raises(LimitReachedError):
        fit_estimator(small_solver("AB", [], {"A": 0.3}), should_stop=lambda: True)


def test_an_unknown_option_is_named():
    with pytest.raises(UnknownOptionError, match="Z"):
        fit_estimator(small_solver("AB", [], {"A": 0.3})).estimate(part_on("A & Z"), ANYTHING)
