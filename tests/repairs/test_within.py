"""Rates within a group of cars, in the engine."""

from dataclasses import replace
from unittest import mock

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from solver.engine import (
    ConditionCode,
    Family,
    ForecastLine,
    InputError,
    LockConflictError,
    Part,
    RangeSolver,
    Rule,
    RuleSet,
    Settings,
    check_forecast,
    cost_as_bought,
    find_conflicts,
    fit_estimator,
    merge_sources,
    parse_formula,
    plan_orders,
)
from tests.engine import brute_force

from . import truth

EXAMPLES = settings(max_examples=30)
every_oracle = pytest.mark.parametrize("oracle", ["compiled", "search", "milp"])

RULES = RuleSet(
    ("BASE", "LUX", "SUN", "TOW"),
    (Family("Trim", ("BASE", "LUX"), True),),
    (Rule("R1", parse_formula("SUN => !TOW")),),
)


def line(code, rate, within=None, **more):
    return ForecastLine(parse_formula(code), rate, within=within and parse_formula(within), **more)


def part(formula):
    return Part("P", (ConditionCode(parse_formula(formula)),))


def drawn(data):
    rules, cars = data.draw(brute_force.buildable_rule_sets(most_options=6))
    return rules, cars, data.draw(truth.grouped_forecasts(rules, cars))


@every_oracle
@EXAMPLES
@given(data=st.data())
def test_the_verdict_and_the_ranges(oracle, data):
    rules, cars, lines = drawn(data)
    chosen = Settings(oracle=oracle, error=data.draw(st.sampled_from([0, 0, 0.2])))
    if (least := truth.least(cars, lines, "largest")) is None:
        with pytest.raises(LockConflictError):
            check_forecast(rules, lines, chosen)
        return
    with mock.patch("solver.engine.check.blocks._LEAST_LINES", 1):
        check = check_forecast(rules, lines, chosen)
        solver = RangeSolver(rules, lines, check, chosen)
        wanted = data.draw(brute_force.parts(rules.options))
        found = solver.solve(wanted, evidence=True)
    assert check.finished
    assert (check.verdict == "consistent") == (least <= 1e-6)
    assert (check.verdict == "inconsistent") == (least > 0.0005 + 1e-8)
    repaired = list(map(ForecastLine.repaired, lines, check.rates))
    assert truth.misses(check.mix, repaired, cars).max() < 1e-6
    assert found.exact
    expected = truth.span(cars, solver.lines, brute_force.needs(cars, wanted))
    assert (found.min, found.max) == pytest.approx(expected, abs=2e-6)
    assert truth.misses(found.max_evidence.mix, solver.lines, cars).max() < 1e-6


@EXAMPLES
@given(data=st.data())
def test_swaps_and_the_disjunctive_lp_keep_valid_bounds(data):
    rules, cars, lines = drawn(data)
    assume(truth.least(cars, lines, "largest") is not None)
    solver = RangeSolver(rules, lines, check_forecast(rules, lines), Settings(oracle="search"))
    wanted = data.draw(brute_force.parts(rules.options))
    low, high = truth.span(cars, solver.lines, brute_force.needs(cars, wanted))
    for effort in ("bounds", "mixes"):
        found = solver.solve(wanted, effort=effort)
        assert found.min_bound - 1e-6 <= low <= found.min + 1e-6
        assert found.max - 1e-6 <= high <= found.max_bound + 1e-6


@pytest.mark.parametrize("oracle", ["compiled", "search"])
@EXAMPLES
@given(data=st.data())
def test_conflicts_are_real_and_minimal(oracle, data):
    rules, cars, lines = drawn(data)
    lines = [replace(each, locked=False) for each in lines]
    conflicts = find_conflicts(rules, lines, Settings(oracle=oracle))
    least = truth.least(cars, lines, "largest")
    assume(abs(least - 0.0005) > 1e-5)
    assert bool(conflicts) == (least > 0.0005)
    for conflict in conflicts:
        own = [each for each in lines if each.label in conflict.lines]
        named = RuleSet(
            rules.options,
            tuple(each for each in rules.families if each.name in conflict.families),
            tuple(each for each in rules.rules if each.id in conflict.rules),
        )
        assert truth.least(brute_force.all_cars(named), own, "largest") >= conflict.severity - 1e-7
        for left_out in own if conflict.minimal and len(own) > 1 else ():
            rest = [each for each in own if each is not left_out]
            assert truth.least(cars, rest, "largest") <= 0.0005 + 1e-7


def test_a_share_of_a_group_whose_size_is_open():
    lines = [
        line("SUN", 0.6, "LUX"),
        line("SUN", 0.1, "BASE"),
        line("LUX", None, low=0.2, high=0.4),
    ]
    check = check_forecast(RULES, lines)
    assert check.verdict == "consistent"
    assert check.rates[:2] == pytest.approx((0.6, 0.1))
    solver = RangeSolver(RULES, lines, check)
    found = solver.solve(part("SUN"), evidence=True)
    assert (found.min, found.max) == pytest.approx((0.2, 0.3))
    slopes = {each.line: each.slope for each in found.max_evidence.drivers}
    assert slopes == pytest.approx({"SUN within LUX": 0.4, "SUN within BASE": 0.6, "LUX": 0.5})
    estimator = fit_estimator(solver)
    share = estimator.take_rate(parse_formula("SUN & LUX")) / estimator.take_rate(lines[2].formula)
    assert share == pytest.approx(0.6, abs=1e-6)


def test_a_sampled_estimate_and_planned_cars_keep_the_share():
    lines, chosen = [line("SUN", 0.6, "LUX"), line("TOW", 0.3)], Settings(oracle="search")
    solver = RangeSolver(RULES, lines, check_forecast(RULES, lines, chosen), chosen)
    estimator = fit_estimator(solver)
    both, group = (estimator.take_rate(parse_formula(each)) for each in ("SUN & LUX", "LUX"))
    assert both == pytest.approx(0.6 * group, abs=1e-3)
    cars = [(count, set(codes)) for count, codes in plan_orders(solver, 1000).orders.listed()]
    both, group = (sum(n for n, car in cars if own <= car) for own in ({"SUN", "LUX"}, {"LUX"}))
    assert group > 100
    assert both == pytest.approx(0.6 * group, abs=1.5)


def test_a_conflict_names_the_share_and_stock_is_bought_for_the_group():
    lines = [line("SUN", 0.8, "LUX"), line("LUX", 0.5), line("TOW", 0.7)]
    (conflict,) = find_conflicts(RULES, lines)
    assert conflict.text == (
        "No mix of buildable cars meets these rates together (rule R1): "
        "SUN within LUX (80%), LUX (50%) and TOW (70%) are too high."
    )
    assert cost_as_bought(RULES, lines).unused.keys() <= {"SUN & LUX", "LUX", "TOW"}


def test_the_cone_needs_the_size_of_the_group():
    lines, cone = [line("SUN", 0.6, "LUX"), line("TOW", 0.2)], Settings(space="cone")
    with pytest.raises(InputError, match="needs an exact rate for LUX"):
        check_forecast(RULES, lines, cone)
    check = check_forecast(RULES, [*lines, line("LUX", 0.45), line("BASE", 0.45)], cone)
    assert (check.verdict, check.scale) == ("consistent", pytest.approx(0.9))
    assert check.rates[0] == pytest.approx(0.6)


def test_sources_merge_only_within_one_group():
    lines = [line("SUN", 0.6, "LUX", source="A"), line("SUN", 0.4, "LUX", source="B")]
    merged = merge_sources([*lines, line("SUN", 0.3, source="A")])
    assert [(each.label, each.rate) for each in merged] == [("SUN within LUX", 0.5), ("SUN", 0.3)]
