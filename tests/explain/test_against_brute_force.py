import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from solver.engine import (
    TRUE,
    ConditionCode,
    ForecastLine,
    Formula,
    Part,
    RuleSet,
    Settings,
    allowed_range,
    audit_rules,
    cost_as_bought,
    find_conflicts,
    find_lock_conflicts,
)
from tests.engine import brute_force as truth

from .truth import cars_under

EXAMPLES = settings(max_examples=50)
SLACK = 2e-5  # either side of the tolerance, for the room that locks get
both_oracles = pytest.mark.parametrize("oracle", ["compiled", "search"])


def miss(cars, lines, hull):
    least = truth.least_miss(cars, lines, hull) if lines else 0
    return np.inf if least is None else least


def assert_real_and_minimal(conflict, rules, cars, lines, tolerance, hull):
    own = [line for line in lines if line.label in conflict.lines]
    assert len(own) == len(conflict.lines)
    assert conflict.minimal
    move = miss(cars_under(rules, conflict), own, hull)
    assert move > tolerance
    assert 0 < conflict.severity <= move + 1e-9
    for line in own:
        assert miss(cars, [each for each in own if each != line], hull) <= tolerance + SLACK
        assert line.label in conflict.text
    for name in (*conflict.rules, *conflict.families):
        assert miss(cars_under(rules, conflict, without=name), own, hull) <= tolerance + SLACK
    return move


@both_oracles
@pytest.mark.parametrize("space", ["hull", "cone"])
@EXAMPLES
@given(st.data(), st.booleans(), st.sampled_from([0.0005, 0.0005, 0.0, 0.031]))
def test_conflicts_are_real_minimal_and_separate(oracle, space, data, steered, tolerance):
    rules, cars = data.draw(truth.buildable_rule_sets())
    lines, hull = data.draw(truth.forecasts(rules, cars, steered=steered)), space == "hull"
    chosen = Settings(oracle=oracle, space=space, tolerance=tolerance)
    conflicts = find_conflicts(rules, lines, chosen)
    if miss(cars, lines, hull) > tolerance + SLACK:
        assert conflicts
    for conflict in conflicts:
        move = assert_real_and_minimal(conflict, rules, cars, lines, tolerance, hull)
        assert conflict.severity == pytest.approx(move, abs=SLACK) or move == np.inf
    labels = [label for conflict in conflicts for label in conflict.lines]
    assert len(labels) == len(set(labels))
    severities = [conflict.severity for conflict in conflicts]
    assert severities == sorted(severities, reverse=True)


@EXAMPLES
@given(st.data())
def test_conflicts_among_joint_rates_are_real_and_minimal(data):
    """Random rates on many formulas give the inequalities that no pair of lines shows."""
    rules, cars = data.draw(truth.buildable_rule_sets(most_options=5, most_rules=2))
    random = np.random.default_rng(data.draw(st.integers(0, 2**32)))
    options = [Formula.option(code) for code in rules.options]
    pairs = [one & other for at, one in enumerate(options) for other in options[:at]]
    table = truth.points(cars, options + pairs)
    rates = table.mean(axis=1) * random.uniform(0.5, 1.3, len(table))
    lines = list(map(ForecastLine, options + pairs, rates.clip(0, 1).round(4).tolist()))
    conflicts = find_conflicts(rules, lines)
    assert conflicts or miss(cars, lines, True) <= 0.0005 + SLACK
    for conflict in conflicts:
        assert_real_and_minimal(conflict, rules, cars, lines, 0.0005, True)


@EXAMPLES
@given(st.data(), st.booleans())
def test_lock_conflicts_are_real_and_minimal(data, hull):
    rules, cars = data.draw(truth.buildable_rule_sets())
    lines = [
        ForecastLine(line.formula, line.rate, line.low, line.high, locked=at % 4 < 3)
        for at, line in enumerate(data.draw(truth.forecasts(rules, cars, steered=True)))
    ]
    locks = [ForecastLine(x.formula, x.rate, x.low, x.high) for x in lines if x.locked]
    conflicts = find_lock_conflicts(rules, lines, Settings(space="hull" if hull else "cone"))
    assert bool(conflicts) == (miss(cars, locks, hull) > 1e-6)
    for conflict in conflicts:
        assert_real_and_minimal(conflict, rules, cars, locks, 1e-6, hull)


@both_oracles
@EXAMPLES
@given(st.data())
def test_the_cost_is_the_most_cars_and_then_the_least_stock_left(oracle, data):
    rules, cars = data.draw(truth.buildable_rule_sets())
    lines = data.draw(truth.forecasts(rules, cars, steered=True))
    table = truth.points(cars, [line.formula for line in lines])
    low, high = np.array([line.interval for line in lines]).T
    each, eye = np.ones(len(cars)), np.eye(len(lines))
    most = -linprog(-each, np.vstack([table, each]), [*high, 1]).fun
    left = linprog(
        [*0 * each, *np.ones(len(lines))],
        np.block([[table, 0 * eye], [-table, -eye]]),
        [*high + 1e-10, *-low],
        [[*each, *0 * low]],
        [most],
    ).fun
    cost = cost_as_bought(rules, lines, Settings(oracle=oracle))
    assert (cost.buildable, cost.buildable_bound) == pytest.approx((most, most), abs=1e-6)
    assert sum(cost.unused.values()) == pytest.approx(left, abs=1e-5)


@EXAMPLES
@given(st.data())
def test_the_allowed_range_is_what_the_other_lines_leave(data):
    rules, cars = data.draw(truth.buildable_rule_sets())
    lines = data.draw(truth.forecasts(rules, cars, steered=True, consistent=True))
    formula = data.draw(st.sampled_from([x.formula for x in lines]) | truth.formulas(rules.options))
    anything = truth.all_cars(RuleSet(rules.options))
    asked = truth.points(anything, [formula])
    rest = [
        line
        for line in lines
        if set(line.formula.options) != set(formula.options)
        or np.ptp(np.abs(truth.points(anything, [line.formula]) - asked))
    ]
    part = Part("P", (ConditionCode(formula),))
    expected = truth.part_range(cars, rest or [ForecastLine(TRUE, 1)], part)
    found, repaired = allowed_range(rules, lines, formula)
    assert (found.min, found.max) == pytest.approx(expected, abs=1e-6)
    assert (found.exact, found.finished, repaired) == (True, True, False)


def assert_minimal_reasons(finding, rules, formula):
    assert not any(truth.holds(formula, car) for car in cars_under(rules, finding))
    for name in (*finding.rules, *finding.families):
        assert any(truth.holds(formula, car) for car in cars_under(rules, finding, without=name))


@EXAMPLES
@given(st.data())
def test_the_audit_finds_all_that_is_decided_and_why(data):
    rules, cars = data.draw(truth.buildable_rule_sets())
    part = data.draw(truth.parts(rules.options))
    audit = audit_rules(rules, [part])
    assert (audit.configurations, audit.contradiction, audit.finished) == (
        f"{len(cars)}",
        None,
        True,
    )
    options = set(rules.options)
    assert {each.subject for each in audit.never} == options.difference(*cars)
    assert {each.subject for each in audit.always} == options.intersection(*cars)
    dead = {
        str(code.formula): code.formula
        for code in part.conditions
        if not truth.points(cars, [code.formula]).any()
    }
    assert [(x.subject, x.condition) for x in audit.dead_conditions] == [("P", x) for x in dead]
    for finding in audit.never:
        assert_minimal_reasons(finding, rules, Formula.option(finding.subject))
    for finding in audit.always:
        assert_minimal_reasons(finding, rules, ~Formula.option(finding.subject))
    for finding in audit.dead_conditions:
        assert_minimal_reasons(finding, rules, dead[finding.condition])


@EXAMPLES
@given(truth.rule_sets(most_options=4, most_rules=12))
def test_a_contradiction_is_minimal(rules):
    audit = audit_rules(rules)
    assert (audit.contradiction is None) == bool(truth.all_cars(rules))
    if audit.contradiction:
        assert (audit.configurations, audit.finished) == ("0", True)
        assert_minimal_reasons(audit.contradiction, rules, TRUE)
