from unittest import mock

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from solver.engine import (
    LockConflictError,
    NoBuildableCarError,
    RangeSolver,
    Settings,
    check_forecast,
)
from solver.engine.oracles.interface import Cutoff
from solver.engine.oracles.selection import encode, open_oracle
from solver.engine.settings import Clock

from . import brute_force as truth

EXAMPLES = settings(max_examples=40)
every_oracle = pytest.mark.parametrize("oracle", ["compiled", "search", "milp"])


def rates_of(mix, formulas, cars):
    """The mix's rates, after making sure that it holds only buildable cars."""
    shares, codes = zip(*mix, strict=True) if len(mix) else ((), ())
    own = [frozenset(each) for each in codes]
    assert set(own) <= set(cars)
    assert all(share > 0 for share in shares)
    return truth.points(own, formulas) @ np.array(shares)


def misses(lines, rates):
    low, high = np.array([line.interval for line in lines]).T
    return np.abs(np.clip(rates, low, high) - rates)


@settings(max_examples=150)
@given(rules=truth.rule_sets(most_rules=7))
def test_the_graph_counts_the_cars(rules):
    try:
        count = open_oracle(encode(rules).encoding, Settings(), Clock()).graph.count()
    except NoBuildableCarError:
        count = 0
    assert count == len(truth.all_cars(rules))


@every_oracle
@EXAMPLES
@given(rules=truth.rule_sets(), seed=st.integers(0, 99))
def test_the_oracle_finds_and_proves_the_best_car(oracle, rules, seed):
    cars = truth.all_cars(rules)
    encoding = encode(rules).encoding
    by_option = np.random.default_rng(seed).normal(size=len(rules.options))
    weights = np.bincount(encoding.option_values, by_option, encoding.value_count)

    def best():
        return open_oracle(encoding, Settings(oracle=oracle), Clock()).best(
            weights, Clock(), Cutoff()
        )

    if not cars:
        with pytest.raises(NoBuildableCarError):
            best()
        return
    answer = best()
    top = max(sum(by_option[rules.index[code]] for code in car) for car in cars)
    assert weights[answer.cars[0]].sum() == pytest.approx(top, abs=1e-8)
    assert top - 1e-12 <= answer.bound <= top + 1e-8


@every_oracle
@pytest.mark.parametrize("space", ["hull", "cone"])
@pytest.mark.parametrize("steered", [False, True])
@EXAMPLES
@given(data=st.data())
def test_the_check(oracle, space, steered, data):
    rules, cars = data.draw(truth.buildable_rule_sets())
    lines = data.draw(truth.forecasts(rules, cars, steered=steered))
    hull = space == "hull"
    assume(hull or any(line.interval[0] for line in lines))
    least_miss = truth.least_miss(cars, lines, hull)
    steps = []
    chosen = Settings(oracle=oracle, space=space)
    if least_miss is None:
        with pytest.raises(LockConflictError):
            check_forecast(rules, lines, chosen)
        return

    result = check_forecast(rules, lines, chosen, on_step=steps.append)

    distance, _ = truth.nearest(cars, lines, hull)
    assert result.finished
    assert result.distance == pytest.approx(distance, abs=1e-7)
    assert distance - 1e-6 <= result.lower_bound <= result.distance
    assert all(step.lower - 1e-7 <= distance <= step.upper + 1e-7 for step in steps)
    formulas = [line.formula for line in lines]
    assert rates_of(result.mix, formulas, cars) == pytest.approx(result.rates, abs=1e-12)
    assert result.mix.shares.sum() == pytest.approx(result.scale, abs=1e-12)
    assert misses(lines, result.rates)[[line.locked for line in lines]].max(initial=0) < 1e-9
    if least_miss > 0.0005 + 1e-8:
        assert result.verdict == "inconsistent"
    else:
        assert result.verdict == ("consistent" if least_miss <= 1e-6 else "within_tolerance")
        witness = rates_of(result.tolerance_mix or result.mix, formulas, cars)
        assert misses(lines, witness).max() <= 0.0005 + 1e-8


@pytest.mark.parametrize("space", ["hull", "cone"])
@EXAMPLES
@given(data=st.data())
def test_easing_the_locks_changes_no_answer(space, data):
    rules, cars = data.draw(truth.buildable_rule_sets())
    lines = data.draw(truth.forecasts(rules, cars, steered=True))
    assume(any(line.interval[0] for line in lines))
    assume(truth.least_miss(cars, lines, space == "hull") is not None)
    with mock.patch("solver.engine.check.verdict._STEPS_BEFORE_CONTINUATION", 0):
        result = check_forecast(rules, lines, Settings(space=space))
    distance, _ = truth.nearest(cars, lines, space == "hull")
    assert (result.lower_bound, result.distance) == pytest.approx([distance] * 2, abs=1e-6)


def solver_for(data, oracle, steered):
    rules, cars = data.draw(truth.buildable_rule_sets())
    lines = data.draw(truth.forecasts(rules, cars, steered=steered))
    assume(truth.least_miss(cars, lines) is not None)
    chosen = Settings(oracle=oracle)
    solver = RangeSolver(rules, lines, check_forecast(rules, lines, chosen), chosen)
    return solver, cars, data.draw(truth.parts(rules.options))


def assert_exact(solver, cars, part, evidence=False):
    found = solver.solve(part, evidence=evidence)
    low, high = truth.part_range(cars, solver.lines, part)
    assert found.finished
    assert found.exact
    assert (found.min, found.max) == pytest.approx((low, high), abs=1e-6)
    assert all(step.lower - 1e-6 <= low <= step.upper + 1e-6 for step in found.min_steps)
    assert all(step.lower - 1e-6 <= high <= step.upper + 1e-6 for step in found.max_steps)
    return found


@every_oracle
@pytest.mark.parametrize("steered", [False, True])
@EXAMPLES
@given(data=st.data())
def test_ranges(oracle, steered, data):
    assert_exact(*solver_for(data, oracle, steered))


@pytest.mark.parametrize("most_cubes", [0, 1024], ids=["compiled_in", "cubes"])
@pytest.mark.parametrize("most_fill", [-100, 100], ids=["a_column_for_each_and", "for_none"])
@EXAMPLES
@given(data=st.data(), steered=st.booleans())
def test_ranges_by_flow_alone(most_cubes, most_fill, data, steered):
    others = dict.fromkeys(
        ["Descent", "Inside", "Outside", "SubConfigurationBound"],
        mock.Mock(side_effect=AssertionError),
    )
    with (
        mock.patch("solver.engine.ranges.pricing._MOST_CUBES", most_cubes),
        mock.patch("solver.engine.oracles.compiled.flow_network._MOST_FILL", most_fill),
        mock.patch.multiple("solver.engine.ranges.strategy", _MOST_CARS=0, **others),
    ):
        assert_exact(*solver_for(data, "compiled", steered), evidence=True)


@EXAMPLES
@given(data=st.data())
def test_ranges_by_descent_with_the_conditions_compiled_in(data):
    with (
        mock.patch("solver.engine.ranges.pricing._MOST_CUBES", 0),
        mock.patch("solver.engine.ranges.strategy._MOST_FLOW_EDGES", 0),
    ):
        assert_exact(*solver_for(data, "compiled", True))


@every_oracle
@EXAMPLES
@given(data=st.data())
def test_evidence_reaches_both_ends(oracle, data):
    solver, cars, part = solver_for(data, oracle, True)
    found = assert_exact(solver, cars, part, evidence=True)
    for evidence, value in ((found.min_evidence, found.min), (found.max_evidence, found.max)):
        rates = rates_of(evidence.mix, [line.formula for line in solver.lines], cars)
        assert misses(solver.lines, rates).max() < 1e-7
        used = rates_of(evidence.mix, [each.formula for each in part.conditions], cars)
        assert used @ [each.quantity for each in part.conditions] == pytest.approx(value, abs=1e-7)


@EXAMPLES
@given(data=st.data(), polls=st.integers(0, 25), oracle=st.sampled_from(["compiled", "search"]))
def test_a_stop_at_any_moment_leaves_valid_range_bounds(data, polls, oracle):
    solver, cars, part = solver_for(data, oracle, True)
    countdown = iter(range(polls))
    low, high = truth.part_range(cars, solver.lines, part)
    stopped = solver.solve(part, should_stop=lambda: next(countdown, None) is None)
    for found in (stopped, solver.solve(part, time_limit=0)):
        ordered = [found.min_bound, low, found.min, found.max, high, found.max_bound]
        assert np.diff(ordered).min() > -1e-6


@EXAMPLES
@given(data=st.data())
def test_independent_components_are_solved_apart(data):
    with mock.patch("solver.engine.check.blocks._LEAST_LINES", 1):
        rules, cars = data.draw(truth.buildable_rule_sets(most_rules=2))
        lines = data.draw(truth.forecasts(rules, cars, steered=True))
        assume(truth.least_miss(cars, lines) is not None)
        result = check_forecast(rules, lines)
        assert result.finished
        assert result.distance == pytest.approx(truth.nearest(cars, lines)[0], abs=1e-7)
        solver = RangeSolver(rules, lines, result)
        found = assert_exact(solver, cars, data.draw(truth.parts(rules.options)), evidence=True)
        rates = rates_of(found.max_evidence.mix, [line.formula for line in lines], cars)
        assert misses(solver.lines, rates).max() < 1e-7
