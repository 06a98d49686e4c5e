import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.engine import ForecastLine, Formula, Part, UnknownOptionError, current_practice
from tests.engine import brute_force

from .cases import part_on, small_solver, solver_for


@settings(max_examples=60)
@given(brute_force.buildable_rule_sets(most_options=6), st.data())
def test_the_point_is_one_that_the_rates_of_the_parts_own_options_allow(case, data):
    rules, cars = case
    solver = solver_for(rules, data.draw(brute_force.forecasts(rules, cars)))
    part = data.draw(brute_force.parts(rules.options))
    own = {code for each in part.conditions for code in each.formula.options}
    lines = [line for line in solver.lines if line.formula.code in own]
    lines.append(ForecastLine(Formula.option(rules.options[0]), low=0, high=1))
    low, high = brute_force.part_range(cars, lines, part)
    practice = current_practice(solver, part)
    assert low - 1e-6 <= practice.point <= high + 1e-6
    assert (practice.low, practice.high) == pytest.approx(
        (0.9 * practice.point, 1.1 * practice.point)
    )


def test_it_can_miss_the_only_possible_need():
    """The dissertation's 3.12.1."""
    solver = small_solver("ABC", ["C <=> A | B"], {"A": 0.5, "B": 0.5, "C": 0.8})
    practice, part = current_practice(solver, part_on("A & B")), part_on("A & B")
    assert practice.point == pytest.approx(0.25)
    assert solver.solve(part).max == pytest.approx(0.2)
    assert practice.low > 0.2


@pytest.mark.parametrize(
    ("rules", "rates", "condition", "point"),
    [
        (["A => B"], {"A": 0.3, "B": 0.6}, "B & !A", 0.3),
        ([], {"A": (0.2, 0.4)}, "A", 0.3),
        (["A => B"], {"A": (0.2, 1), "B": 0.4}, "A & B", 0.5),
        ([], {"A": 0.5, "B": 0.5, "A & B": 0.5}, "A & B", 0.25),
        ([], {"A": 0.3}, "B", 0.5),
        ([], {"A": 0.3}, "true", 1),
    ],
)
def test_known_points(rules, rates, condition, point):
    practice = current_practice(small_solver("AB", rules, rates), part_on(condition))
    assert practice.point == pytest.approx(point, abs=1e-7)


def test_a_part_without_conditions_needs_nothing():
    assert current_practice(small_solver("A", [], {"A": 0.3}), Part("P", ())).high == 0


def test_too_many_sub_configurations():
    options = "ABCDEFGHIJKL"
    assert current_practice(small_solver(options, [], {"A": 0.3}), part_on(*options)) is None


def test_an_unknown_option_is_named():
    with pytest.raises(UnknownOptionError, match="Part P names the unknown option Z"):
        current_practice(small_solver("A", [], {"A": 0.3}), part_on("Z"))
