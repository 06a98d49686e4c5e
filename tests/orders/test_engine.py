"""Orders against the list of all buildable cars."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.engine import (
    Cause,
    Family,
    InputError,
    Orders,
    Rule,
    RuleSet,
    fit_estimator,
    parse_formula,
    plan_orders,
    screen_orders,
)
from solver.engine.orders import nearest
from solver.engine.planning.history import thinned
from tests.engine import brute_force
from tests.planning.cases import part_on, small_solver, solvers
from tests.planning.test_estimate import most_even_shares


def counted(orders):
    return {frozenset(codes): count for count, codes in orders.listed()}


def units_of(rules):
    in_families = {code for family in rules.families for code in family.options}
    lone = [(code,) for code in rules.options if code not in in_families]
    return [*(family.options for family in rules.families), *lone]


@st.composite
def any_orders(draw, rules):
    """Over some of the families, with at most one option of each, and blind to the rules."""
    units = draw(st.lists(st.sampled_from(units_of(rules)), min_size=1, unique=True))
    car = st.tuples(*(st.sampled_from([*unit, ""]) for unit in units))
    cars = draw(st.lists(st.tuples(st.integers(1, 9), car), min_size=1, max_size=8))
    options = [code for unit in units for code in unit]
    return units, Orders.of(options, [(count, [*filter(None, car)]) for count, car in cars])


@settings(max_examples=60)
@given(brute_force.buildable_rule_sets(most_options=7), st.data())
def test_screening_keeps_just_the_orders_that_some_car_agrees_with(case, data):
    rules, cars = case
    _, orders = data.draw(any_orders(rules))
    possible = {car.intersection(orders.options) for car in cars}
    expected = {car: count for car, count in counted(orders).items() if car in possible}
    found = screen_orders(rules, orders)
    assert counted(found.orders) == expected
    assert found.misfits == orders.total - sum(expected.values())
    assert all(each.orders <= found.misfits for each in found.causes)
    assert sum(each.orders for each in found.causes) >= found.misfits


@settings(max_examples=40)
@given(brute_force.buildable_rule_sets(most_options=7), st.data())
def test_a_misfit_moves_to_a_nearest_car(case, data):
    rules, cars = case
    units, orders = data.draw(any_orders(rules))

    def distance(one, other):
        return sum(one.intersection(unit) != other.intersection(unit) for unit in units)

    for order, count in counted(orders).items():
        alone = Orders.of(orders.options, [(count, order)])
        ((moved, kept),) = counted(screen_orders(rules, alone, "move").orders).items()
        assert kept == count
        assert any(distance(moved, car) == 0 for car in cars)
        assert distance(moved, order) == min(distance(car, order) for car in cars)


RULES = RuleSet(
    ("P", "D", "M", "A", "TOW", "COOL"),
    (Family("Engine", ("P", "D")), Family("Gearbox", ("M", "A"))),
    tuple(
        Rule(name, parse_formula(text))
        for name, text in {"R1": "D => A", "R2": "TOW => COOL", "R3": "COOL => D"}.items()
    ),
)


def test_causes_name_codes_families_and_rules_that_act_through_an_uncovered_option():
    cars = [(7, "D A TOW"), (5, "D M"), (3, "P A TOW"), (2, "P M OLD"), (1, "A")]
    orders = Orders.of(["P", "D", "M", "A", "TOW", "OLD"], [(n, x.split()) for n, x in cars])
    found = screen_orders(RULES, orders)
    assert (found.total, found.misfits) == (18, 11)
    assert set(found.causes) == {
        Cause("rule", "R1", 5),
        Cause("rule", "R2", 3),
        Cause("rule", "R3", 3),
        Cause("code", "OLD", 2),
        Cause("family", "Engine", 1),
    }


def test_without_a_graph_a_misfit_keeps_all_that_it_can(monkeypatch):
    monkeypatch.setattr(nearest, "compiled_graph", lambda *_: None)
    orders = Orders.of(RULES.options, [(2, ["D", "M"]), (9, ["D", "A"])])
    assert counted(screen_orders(RULES, orders, "move").orders) == {frozenset("DA"): 11}


@settings(max_examples=30)
@given(brute_force.rule_sets(), st.data())
def test_exploding_adds_up_the_need_of_each_order(rules, data):
    _, orders = data.draw(any_orders(rules))
    part = data.draw(brute_force.parts(rules.options))
    cars = counted(orders)
    named = {code for each in part.conditions for code in each.formula.options}
    expected = brute_force.needs(cars, part) @ list(cars.values())
    assert orders.explode([part]) == [expected if named <= set(orders.options) else None]


def test_thinning_keeps_the_total_and_the_rates():
    random = np.random.default_rng(0)
    options = [f"O{at}" for at in range(14)]
    cars = [(1, [code for code in options if random.random() < 0.4]) for _ in range(9000)]
    orders, formulas = Orders.of(options, cars), [*map(parse_formula, options)]
    few = thinned(orders, 3000)
    assert (few.total, len(few.counts) <= 3000 < len(orders.counts)) == (9000, True)
    assert few.cars_with(formulas) == pytest.approx(orders.cars_with(formulas), rel=0.06)


TOGETHER = Orders.of("AB", [(4000, "AB"), (6000, "")])


@pytest.mark.parametrize("oracle", ["auto", "search"])
def test_history_ties_options_together_and_still_meets_the_forecast(oracle):
    rates = {"A": 0.5, "B": 0.5, "C": 0.2}  # C is new
    estimator = fit_estimator(small_solver("ABC", [], rates, oracle=oracle), history=[TOGETHER])
    assert estimator.method == "history"
    for text, rate in rates.items():
        assert estimator.take_rate(parse_formula(text)) == pytest.approx(rate, abs=1e-7)
    assert 0.45 < estimator.take_rate(parse_formula("A & B")) <= 0.5
    assert estimator.take_rate(parse_formula("A & B & C")) == pytest.approx(0.095, abs=0.01)


def test_history_gives_way_to_a_forecast_and_to_rules_that_it_never_saw():
    solver = small_solver("ABC", ["A => !B"], {"A": 0.3, "B": 0.6})
    estimator = fit_estimator(solver, history=[TOGETHER])
    rates = [estimator.take_rate(parse_formula(text)) for text in ("A", "B", "A & B")]
    assert rates == pytest.approx([0.3, 0.6, 0], abs=1e-7)


def test_history_of_other_options_is_not_called_history():
    other = Orders.of(["X"], [(5, ["X"])])
    estimator = fit_estimator(small_solver("AB", [], {"A": 0.3}), history=[other])
    assert estimator.method == "maximum_entropy"


@settings(max_examples=15)
@given(solvers(), st.sampled_from([1, 7, 5000, 3_000_000]))
def test_planned_orders_are_buildable_likely_and_meet_every_line(case, volume):
    _, cars, solver = case
    planned = Counter(counted(plan_orders(solver, volume).orders))
    assert planned.total() == volume
    assert planned.keys() <= set(cars)
    counts = np.array([planned[car] for car in cars])
    having = brute_force.points(cars, [line.formula for line in solver.lines]) @ counts
    for line, count in zip(solver.lines, having, strict=True):
        assert volume * line.interval[0] - 2 <= count <= volume * line.interval[1] + 2
    if volume >= 5000:
        assert counts / volume == pytest.approx(most_even_shares(cars, solver.lines), abs=0.025)


def test_a_seed_gives_the_same_cars_and_another_seed_others():
    solver = small_solver("ABCDEF", ["A => B"], dict.fromkeys("ABCDE", 0.4))
    first, again, other = (plan_orders(solver, 200, seed=seed).orders for seed in (1, 1, 2))
    assert first == again != other


def test_a_slow_machine_plans_the_same_cars(monkeypatch):
    def planned():
        return plan_orders(small_solver("ABC", ["A => B"], {"A": 0.4}), 200).orders

    usual = planned()
    monkeypatch.setattr("solver.engine.ranges.problem._SECONDS_TO_PRESOLVE", 0.0)
    assert planned() == usual


def test_planned_orders_follow_history():
    plan = plan_orders(small_solver("AB", [], {"A": 0.5, "B": 0.5}), 1000, history=[TOGETHER])
    assert plan.method == "history"
    assert 450 < plan.orders.explode([part_on("A & B")])[0] <= 501


@pytest.mark.parametrize("volume", [-1, 2.5, 10**10])
def test_a_volume_must_be_whole_cars(volume):
    with pytest.raises(InputError, match="whole number"):
        plan_orders(small_solver("AB", [], {"A": 0.5}), volume)
