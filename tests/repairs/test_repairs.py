"""The proportional, the targeted and the rounded repair, and forecast error, in the engine."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from solver.engine import (
    Family,
    ForecastLine,
    InputError,
    RangeSolver,
    Rule,
    RuleSet,
    Settings,
    check_forecast,
    parse_formula,
    round_repair,
)
from tests.engine import brute_force

from . import truth

EXAMPLES = settings(max_examples=30)
every_oracle = pytest.mark.parametrize("oracle", ["compiled", "search", "milp"])
PAINT = RuleSet(
    ("RED", "BLUE", "GREY", "ROOF"),
    (Family("Paint", ("RED", "BLUE", "GREY"), True),),
    (Rule("R1", parse_formula("ROOF => GREY")),),
)


def lines_of(**rates):
    return [ForecastLine(parse_formula(code), rate) for code, rate in rates.items()]


def drawn(data, grouped=False):
    rules, cars = data.draw(brute_force.buildable_rule_sets(most_options=6))
    plain = brute_force.forecasts(rules, cars, steered=True)
    lines = data.draw(plain | truth.grouped_forecasts(rules, cars) if grouped else plain)
    assume(truth.least(cars, lines, "largest") is not None)
    return rules, cars, lines


def checked(rules, lines, **chosen):
    steps = []
    result = check_forecast(rules, lines, Settings(**chosen), on_step=steps.append)
    assert result.finished
    assert result.verdict == check_forecast(rules, lines).verdict
    assert steps
    assert all(step.lower - 1e-6 <= result.distance <= step.upper + 1e-6 for step in steps)
    return result


@every_oracle
@EXAMPLES
@given(data=st.data())
def test_the_targeted_repair_changes_least_and_names_every_culprit(oracle, data):
    rules, cars, lines = drawn(data, grouped=True)
    result = checked(rules, lines, oracle=oracle, repair="targeted")
    assume(result.verdict != "consistent")
    least = truth.least(cars, lines, "total")
    assert (result.lower_bound, result.distance) == pytest.approx((least, least), abs=1e-6)
    weights = [1e3 if line.locked else line.weight for line in lines]
    assert truth.misses(result.mix, lines, cars) @ weights == pytest.approx(least, abs=1e-5)
    if result.verdict != "inconsistent":
        return
    culprits = {each.line: each for each in result.culprits if each.exactly}
    for line in lines:
        rest = [each for each in lines if each is not line]
        allowed = truth.span(cars, rest, brute_force.points(cars, [line.formula])[0])
        assert (line.label in culprits) == (allowed is not None and not line.locked)
        if (found := culprits.get(line.label)) and not line.within:
            assert (found.low, found.high) == pytest.approx(allowed, abs=2e-5)
        for rate in (found.low, found.high) if found else ():
            mended = replace(line, rate=rate, low=None, high=None)
            assert truth.least(cars, [*rest, mended], "largest") <= 1e-6


@every_oracle
@EXAMPLES
@given(data=st.data())
def test_the_proportional_repair_keeps_zeros_and_sold_options(oracle, data):
    rules, cars, lines = drawn(data)
    result = checked(rules, lines, oracle=oracle, repair="proportional")
    assume(result.verdict != "consistent")
    rated = list(zip(lines, result.rates, strict=True))
    locks = [line for line in lines if line.locked]
    held = [
        replace(line, locked=True) for line, rate in rated if line.interval[1] == 0 >= rate - 1e-9
    ]
    sold = [line for line in lines if line.interval[0] > 0 and not line.locked]
    for line, rate in rated:
        allowed = truth.span(cars, locks + held, brute_force.points(cars, [line.formula])[0])
        if line.interval[1] == 0 and rate > 1e-9:
            assert allowed[0] > 1e-7
        if line in sold and rate <= 1e-9:
            assert allowed[1] < 1e-7
    floors = [ForecastLine(each.formula, low=each.interval[0] / 10, locked=True) for each in sold]
    if truth.least(cars, locks + held + floors, "largest") is not None:
        sized = [
            replace(line, weight=line.weight / math.sqrt(max(line.rate, 1e-5))) for line in lines
        ]
        distance, _ = brute_force.nearest(cars, sized + held + floors)
        assert result.distance == pytest.approx(distance, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("repair", ["nearest", "proportional", "targeted"])
@EXAMPLES
@given(data=st.data())
def test_ranges_follow_the_repair_and_the_error(repair, data):
    rules, cars, lines = drawn(data)
    error = data.draw(st.sampled_from([0, 0.2]))
    chosen = Settings(repair=repair, error=error)
    check = check_forecast(rules, lines, chosen)
    box = []
    for line, rate in zip(lines, check.rates, strict=True):
        low, high = line.interval
        if not (line.locked or (low < high and low - 1e-9 <= rate <= high + 1e-9)):
            room = error * min(rate, 1 - rate)
            low, high = rate - room, rate + room
        box.append(ForecastLine(line.formula, low=max(low, 0), high=min(high, 1)))
    part = data.draw(brute_force.parts(rules.options))
    found = RangeSolver(rules, lines, check, chosen).solve(part)
    assert found.exact
    assert (found.min, found.max) == pytest.approx(
        brute_force.part_range(cars, box, part), abs=1e-5
    )


@EXAMPLES
@given(data=st.data(), repair=st.sampled_from(["nearest", "proportional", "targeted"]))
def test_a_rounded_repair_can_be_built(data, repair):
    rules, cars, lines = drawn(data, grouped=True)
    check = check_forecast(rules, lines, Settings(repair=repair))
    rounded = round_repair(rules, lines, check)
    assert truth.least(cars, rounded, "largest") <= 0.0005 + 1e-9
    rates = {line.code: line.rate for line in rounded if line.interval[0] == line.interval[1]}
    for family in rules.families:
        if family.exactly_one and rates.keys() >= set(family.options):
            assert sum(rates[code] for code in family.options) == pytest.approx(1, abs=1e-9)
    for before, line, rate in zip(lines, rounded, check.rates, strict=True):
        if before.locked:
            assert line == before
        elif line.interval[0] == line.interval[1] and not any(each.locked for each in lines):
            assert line.rate == round(line.rate, 3)
            assert line.within or abs(line.rate - rate) < 0.002


@EXAMPLES
@given(data=st.data(), polls=st.integers(0, 40), oracle=st.sampled_from(["compiled", "search"]))
def test_a_stop_at_any_moment_leaves_valid_bounds(data, polls, oracle):
    rules, _, lines = drawn(data)
    chosen = Settings(
        oracle=oracle, repair=data.draw(st.sampled_from(["proportional", "targeted"]))
    )
    least, countdown = check_forecast(rules, lines, chosen).distance, iter(range(polls))
    stopped = check_forecast(
        rules, lines, chosen, should_stop=lambda: next(countdown, None) is None
    )
    assert stopped.lower_bound <= least + 1e-6
    if stopped.basis == "repair":
        assert stopped.distance == pytest.approx(least, abs=1e-5)


def test_a_family_is_scaled_by_one_factor():
    lines = lines_of(RED=0.88, BLUE=0.22, GREY=0)
    assert checked(PAINT, lines, repair="proportional").rates == pytest.approx((0.8, 0.2, 0))


def test_a_slipped_decimal_point_is_put_back():
    result = checked(PAINT, lines_of(RED=0.7, BLUE=0.4, GREY=0.26, ROOF=0.2), repair="targeted")
    assert result.rates == pytest.approx((0.7, 0.04, 0.26, 0.2))
    assert [each.line for each in result.culprits] == ["BLUE", "RED"]


def test_among_rounded_rates_a_culprit_is_found_within_the_tolerance():
    lines = lines_of(RED=0.333, BLUE=0.333, GREY=0.333, ROOF=0.9)
    (culprit,) = checked(PAINT, lines, repair="targeted").culprits
    assert (culprit.line, culprit.exactly) == ("ROOF", False)
    assert (culprit.low, culprit.high) == pytest.approx((0, 0.3335), abs=1e-6)


def test_thirds_are_rounded_to_add_up():
    lines = lines_of(RED=0.4, BLUE=0.4, GREY=0.4)
    rounded = round_repair(PAINT, lines, check_forecast(PAINT, lines))
    assert np.sort([line.rate for line in rounded]).tolist() == [0.333, 0.333, 0.334]


@pytest.mark.parametrize(
    "chosen", [{"repair": "best"}, {"repair": "targeted", "space": "cone"}, {"error": 20}]
)
def test_bad_settings_are_refused(chosen):
    with pytest.raises(InputError):
        Settings(**chosen)
