import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from benchmarks.baseline.ranges import algorithm_2
from benchmarks.baseline.repair import algorithm_1
from solver.engine import check_forecast
from solver.engine.settings import Clock
from tests.engine import brute_force
from tests.planning.cases import part_on, small_solver


@settings(max_examples=30)
@given(brute_force.buildable_rule_sets(most_options=6), st.data())
def test_algorithm_1_finds_the_distance_to_the_cone(case, data):
    rules, cars = case
    lines = data.draw(brute_force.forecasts(rules, cars))
    expected, rates = brute_force.nearest(cars, lines, hull=False)
    assume(rates.max() > 0.01)
    lower, upper, _ = algorithm_1(rules, lines, Clock())
    assert (lower, upper) == pytest.approx((expected, expected), abs=2e-6)


@settings(max_examples=20)
@given(brute_force.buildable_rule_sets(most_options=4), st.data())
def test_algorithm_2_finds_the_range_once_it_has_listed_every_car(case, data):
    rules, cars = case
    lines = data.draw(brute_force.forecasts(rules, cars, consistent=True))
    part, start = data.draw(brute_force.parts(rules.options)), check_forecast(rules, lines).mix
    ends = [algorithm_2(rules, lines, part, start, Clock(), upper=end) for end in (False, True)]
    assert [end.value for end in ends] == pytest.approx(
        brute_force.part_range(cars, lines, part), abs=1e-6
    )
    assert all(end.proven and end.iterations == len(cars) - len(start) for end in ends)


def test_a_cap_leaves_valid_answers_unproven():
    solver = small_solver("ABC", ["A => B"], {"A": 0.5, "B": 0.5, "C": 0.5})
    rules, lines = solver.problem.rules, solver.lines
    lower, upper, _ = algorithm_1(rules, lines, Clock(0))
    assert lower == 0
    assert upper > 0.1
    start = check_forecast(rules, lines).mix
    end = algorithm_2(rules, lines, part_on("A & C"), start, Clock(0), upper=True)
    assert not end.proven
    assert -1e-9 <= end.value <= 0.5 + 1e-9
