from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.engine import (
    CheckResult,
    Formula,
    LimitReachedError,
    RangeSolver,
    Settings,
    fit_estimator,
    parse_formula,
)
from solver.engine.numerics.chance import seeded
from solver.engine.planning.clusters import cross, room_for
from solver.engine.planning.fleet import drawn_fleet, stirred_fleet
from solver.engine.settings import Clock
from tests.engine import brute_force

from .cases import small_solver, solver_for, solvers
from .test_estimate import ANYTHING, most_even_shares


@settings(max_examples=12)
@given(solvers(), st.data())
def test_a_sampled_estimate_meets_the_forecast_and_is_near_the_fit_over_all_cars(case, data):
    rules, cars, exact = case
    part = data.draw(brute_force.parts(rules.options))
    estimator = fit_estimator(solver_for(rules, exact.lines, oracle="search"))
    assert estimator.method == "sampled"
    for line in exact.lines:
        low, high = line.interval
        assert low - 2e-5 <= estimator.take_rate(line.formula) <= high + 2e-5
    expected = most_even_shares(cars, exact.lines) @ brute_force.needs(cars, part)
    size = sum(each.quantity for each in part.conditions)
    assert estimator.estimate(part, ANYTHING) == pytest.approx(expected, abs=0.015 * size)


def test_exchanges_visit_every_pair_of_cars_with_the_same_counts_equally_often():
    solver = small_solver("ABCDEF", ["A | B | C | D", "C | !D | E", "E => F"], {"A": 0.5})
    rules = solver.problem.presolved(None).rules
    buildable = brute_force.all_cars(solver.problem.rules)
    expected = {car for car in buildable if frozenset("ABCDEF") - car in buildable}
    first = np.array([code in min(expected, key=sorted) for code in "ABCDEF"])
    cars = rules.pack(rules.encoding.encode(np.array([first, ~first] * 4000)))
    pairs, room, seed = np.arange(8000).reshape(-1, 2), room_for(rules.network), seeded()
    for _ in range(20):
        cross(rules.network, cars, pairs, 0.5, room, seed)
    seen = Counter(frozenset(car) for _, car in rules.mix(cars[::2], np.ones(4000)))
    assert seen.keys() == expected
    assert list(seen.values()) == pytest.approx([4000 / len(expected)] * len(expected), rel=0.2)


def test_options_without_a_rate_leave_where_the_check_put_them():
    solver = small_solver("ABCD", ["B => C", "C => D"], {"A": 0.3}, oracle="search")
    estimator = fit_estimator(solver)
    rates = [estimator.take_rate(parse_formula(text)) for text in ("B", "C", "D", "A & D")]
    assert rates == pytest.approx([0.25, 0.5, 0.75, 0.225], abs=0.01)
    assert fit_estimator(solver).take_rate(Formula.option("C")) == rates[1]


def test_there_is_no_estimate_while_the_verdict_is_undecided():
    decided = small_solver("AB", [], {"A": 0.5})
    check = CheckResult("undecided", None, 0, 1, (), None, False, "search", "hull", 0, 0)
    solver = RangeSolver(decided.problem.rules, decided.lines, check, Settings(oracle="search"))
    assert fit_estimator(solver) is None


def test_sampling_can_be_stopped():
    solver = small_solver("AB", [], {"A": 0.3}, oracle="search")
    with pytest.raises(LimitReachedError):
        fit_estimator(solver, should_stop=lambda: True)


def test_a_tight_clock_gives_a_smaller_sample_and_not_none():
    class Hurried(Clock):
        def within(self, seconds):
            return Clock(0)

    forecast = small_solver("ABC", ["A => B"], {"A": 0.3}).problem.presolved(None)
    whole, hurried = (stirred_fleet(forecast, each()) for each in (Clock, Hurried))
    assert len(whole.cars) == 4 * len(hurried.cars)
    rates = hurried.raked(Clock()).mix().rates([*map(Formula.option, "AC")])
    assert rates == pytest.approx([0.3, 0.5], abs=0.03)


def test_draws_that_miss_what_the_forecast_forces_are_not_kept():
    rules = ["A => B", "C => B", "A | B | D"]  # with equal rates, A and B always agree
    problem = small_solver("ABCD", rules, {"A": 0.4, "B": 0.4, "C": 0.2}).problem
    weights = np.zeros(problem.encoding.value_count)
    fleet = drawn_fleet(problem.presolved(None), problem.graph, weights, Clock())
    buildable = brute_force.all_cars(problem.rules)
    cars = {frozenset(car) for _, car in fleet.forecast.rules.mix(fleet.cars, fleet.shares)}
    assert cars == {car for car in buildable if ("A" in car) == ("B" in car)}
