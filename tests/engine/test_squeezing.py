"""Swaps and the disjunctive LP, each on its own, and checks that are stopped before them."""

from itertools import count
from unittest import mock

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from solver.engine import ForecastLine, Formula, RangeSolver, Settings, check_forecast
from solver.engine.ranges.demand import Demand
from solver.engine.ranges.disjuncts import bundles_of
from solver.engine.ranges.inside import Inside
from solver.engine.ranges.known_rates import KnownRates
from solver.engine.ranges.open_range import OpenRange
from solver.engine.ranges.outside import Outside
from solver.engine.ranges.terms import conjunctions_of
from solver.engine.settings import Clock

from . import brute_force as truth
from .cases import part, rule_set, shared_forecast, shared_rules
from .test_against_brute_force import assert_exact, misses, rates_of, solver_for


def squeezed(solver, subject_part):
    """The two ends after both methods have worked alone; None if they have nothing to do."""
    problem = solver.problem
    known = KnownRates(problem.features, problem.target, problem.possible)
    demand, forecast = Demand.of(subject_part, problem, known), problem.presolved(None)
    need = demand.terms and conjunctions_of(forecast.rules, demand.terms)
    if not need:
        return None
    ends = OpenRange(problem, demand).ends
    for end in ends:
        inside = Inside(end, forecast, need)
        for _ in range(0 if inside.is_exhausted else 3):
            inside.step(Clock())
        outside = Outside(end, forecast, list(bundles_of(forecast.rules, need)))
        while not (outside.is_exhausted or end.is_closed):
            outside.step(Clock())
    return demand.fixed, ends


@settings(max_examples=40)
@given(data=st.data())
def test_swaps_keep_to_the_forecast_and_the_bound_never_cuts_in(data):
    solver, cars, subject = solver_for(data, "search", True)
    found = squeezed(solver, subject)
    assume(found)
    fixed, ends = found
    for end, true in zip(ends, truth.part_range(cars, solver.lines, subject), strict=True):
        assert end.lower - 1e-6 <= end.per_unit * (true - fixed) <= end.upper + 1e-6
        if end.mix:
            rates = rates_of(end.mix(), [line.formula for line in solver.lines], cars)
            assert misses(solver.lines, rates).max() < 1e-8
            used = rates_of(end.mix(), [each.formula for each in subject.conditions], cars)
            need = used @ [each.quantity for each in subject.conditions]
            assert need == pytest.approx(fixed + end.upper / end.per_unit, abs=1e-7)


@pytest.mark.parametrize(
    "intervals",
    [
        {"A": (0.5, 0.5), "B": (0.6, 0.6), "C": (0.7, 0.7), "D": (0.6, 0.6)},
        {"C": (0.7, 0.7), "D": (0.6, 0.6)},  # A and B have no rate
        {"A": (0.1, 0.23), "B": (0.9, 0.95), "D": (0.5, 0.6)},
    ],
    ids=["rates", "options without a rate", "intervals"],
)
def test_they_close_a_range_without_frank_wolfe(intervals):
    rules = rule_set("A B C D", "A => C", "A & B => !D", "!A => D | B")
    lines = [
        ForecastLine(Formula.option(code), low=low, high=high)
        for code, (low, high) in intervals.items()
    ]
    expected = truth.part_range(truth.all_cars(rules), lines, part("A & B"))
    chosen = Settings(oracle="search")
    solver = RangeSolver(rules, lines, check_forecast(rules, lines, chosen), chosen)
    assert not solver.repaired
    _, ends = squeezed(solver, part("A & B"))
    assert expected[1] - expected[0] > 0.1
    for end, true in zip(ends, expected, strict=True):
        assert (end.lower, end.upper) == pytest.approx([end.per_unit * true] * 2, abs=1e-7)


@pytest.mark.parametrize("oracle", ["compiled", "search"])
@settings(max_examples=15)
@given(data=st.data())
def test_ranges_after_a_check_that_was_stopped_at_each_of_its_polls(oracle, data):
    rules, cars = data.draw(truth.buildable_rule_sets(most_options=6))
    lines, subject = data.draw(truth.forecasts(rules, cars)), data.draw(truth.parts(rules.options))
    chosen, as_given = Settings(oracle=oracle), truth.part_range(cars, lines, subject)
    check_forecast(rules, lines, chosen)  # so that no poll goes on preparing the rules
    for last in count():
        polls = count()
        check = check_forecast(rules, lines, chosen, should_stop=lambda: next(polls) >= last)  # noqa: B023
        solver = RangeSolver(rules, lines, check, chosen)
        found = solver.solve(subject, effort="exact" if check.finished else "mixes")
        if check.verdict == "undecided":
            assert (found.basis, found.exact, solver.repaired) == ("undecided", False, False)
            assert not as_given or found.min_bound - 1e-6 <= as_given[0]
            assert not as_given or as_given[1] <= found.max_bound + 1e-6
        elif check.verdict != "consistent" and not check.finished:
            assert (found.basis, found.exact) == ("unfinished_repair", False)
        else:
            rates = truth.nearest(cars, lines)[1].clip(0, 1)
            nearest = list(map(ForecastLine.repaired, lines, rates.tolist()))
            true = truth.part_range(cars, nearest, subject, 1e-7)
            assert (found.min, found.max) == pytest.approx(true, abs=2e-5)
            break


@settings(max_examples=25)
@given(data=st.data())
def test_a_check_that_search_takes_over_gives_the_same_answer(data):
    rules, cars = data.draw(truth.buildable_rule_sets())
    lines = data.draw(truth.forecasts(rules, cars, steered=True))
    assume(truth.least_miss(cars, lines) is not None)
    with mock.patch.multiple(
        "solver.engine.check.verdict", _STEPS_BEFORE_SEARCH=0, _EDGES_BEFORE_SEARCH=0
    ):
        result = check_forecast(rules, lines)
    assert result.finished
    distance = truth.nearest(cars, lines)[0]
    assert np.allclose((result.lower_bound, result.distance), distance, atol=1e-6)


@settings(max_examples=15)
@given(data=st.data())
def test_rules_that_are_searched_as_tables_give_the_same_ranges(data):
    with mock.patch("solver.engine.oracles.search.oracle._MOST_CLAUSE_WORK", -1):
        assert_exact(*solver_for(data, "search", True), evidence=True)


def test_search_alone_proves_the_true_forecast_of_rules_made_from_tables():
    rules, lines = shared_rules("renault-big"), shared_forecast("renault-big", "forecast.csv")
    assert check_forecast(rules, lines, Settings(oracle="search")).verdict == "consistent"
