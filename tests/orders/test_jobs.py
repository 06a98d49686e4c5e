"""Booked orders and reviews, against linear programs over the list of all cars."""

import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from solver import jobs
from solver.engine import ForecastLine, Formula, InputError, Orders, Settings, Slice, parse_formula
from solver.jobs.orders import falls_in, with_booked
from solver.local import range_slices
from tests.engine import brute_force
from tests.planning.cases import part_on

from .test_engine import RULES, counted, units_of

EVER = math.inf, lambda: False


@st.composite
def sales(draw):
    """Rules, all cars, 40 sold cars, and the true rates of some options."""
    rules, cars = draw(brute_force.buildable_rule_sets(most_options=6, most_rules=3))
    assume(len(cars) > 3)
    sold = draw(st.lists(st.sampled_from(cars), min_size=40, max_size=40))
    codes = draw(st.lists(st.sampled_from(rules.options), min_size=1, unique=True))
    lines = [ForecastLine(Formula.option(x), sum(x in car for car in sold) / 40) for x in codes]
    return rules, cars, sold, tuple(lines)


def checked(problem):
    return jobs.check_before_ranges(problem, Settings(), *EVER).result


@settings(max_examples=25)
@given(sales(), st.data())
def test_booked_orders_give_the_range_over_all_fleets_that_include_them(case, data):
    rules, cars, sold, lines = case
    part = data.draw(brute_force.parts(rules.options))
    units = data.draw(st.lists(st.sampled_from(units_of(rules)), min_size=1, unique=True))
    covered = [code for unit in units for code in unit]
    booked = Counter(car.intersection(covered) for car in sold[: data.draw(st.integers(1, 40))])
    orders = Orders.of(covered, [(count, car) for car, count in booked.items()])
    slices, _ = with_booked([Slice(lines, volume=40)], [(orders, "leave")], rules, [part])
    (ranged,), _ = range_slices(rules, slices, [part], Settings(), jobs=1)

    alike = [[-float(car.intersection(covered) == own) for car in cars] for own in booked]
    table = np.vstack([np.ones(len(cars)), brute_force.points(cars, [x.formula for x in lines])])
    limits = alike, [-n / 40 for n in booked.values()], table, [1, *(x.rate for x in lines)]
    low, high = (s * linprog(s * brute_force.needs(cars, part), *limits).fun for s in (1, -1))
    (found,) = ranged.parts
    assert (found.range.min, found.range.max) == pytest.approx((low, high), abs=1e-5)
    assert found.range.exact
    assert low - 1e-5 <= found.estimate <= high + 1e-5
    assert "exceed" not in " ".join(ranged.assumptions)

    problem = jobs.SliceProblem(slices[0], rules, [part])
    planned = jobs.plan_slice(problem, checked(problem), Settings(), 0, *EVER)
    fleet = Counter(counted(planned.orders))
    assert (fleet.total(), planned.booked) == (40, booked.total())
    assert fleet.keys() <= set(cars)
    assert Counter(car.intersection(covered) for car in fleet.elements()) >= booked
    misses = [abs(sum(x.formula.code in c for c in fleet.elements()) - 40 * x.rate) for x in lines]
    assert planned.largest_miss == pytest.approx(max(misses), abs=1e-5)
    assert max(misses) <= 2


def book(rates, cars, volume=100, parts=()):
    lines = tuple(ForecastLine(parse_formula(text), rate) for text, rate in rates.items())
    orders = Orders.of(RULES.options, [(count, car.split()) for count, car in cars])
    return with_booked([Slice(lines, volume=volume)], [(orders, "leave")], RULES, parts)[0][0]


def test_a_rate_that_booked_orders_exceed_gives_way_and_every_answer_says_so():
    given = book({"TOW": 0.1, "D": 0.5}, [(30, "D A TOW COOL"), (2, "D M")])
    (ranged,), _ = range_slices(RULES, [given], [part_on("TOW")], Settings(), jobs=1)
    assert (ranged.parts[0].range.min, ranged.parts[0].range.max) == pytest.approx((0.3, 0.3))
    assert "30 booked with TOW, 10 forecast" in ranged.assumptions[-1]
    assert "break a rule: 2" in ranged.assumptions[1]


def test_a_study_speaks_of_the_whole_volume():
    part = part_on("P & A")
    given = book({"P": 0.6, "A": 0.7}, [(20, "P A"), (20, "P M")], parts=[part])
    problem = jobs.SliceProblem(given, RULES, [part])
    *_, detail = jobs.study_part(problem, 0, checked(problem), Settings(), *EVER)
    assert (detail.range.min, detail.range.max) == pytest.approx((0.3, 0.3))
    assert detail.range.min_evidence.mix.rates([parse_formula("P")]) == pytest.approx([0.6])

    part = part_on("COOL & !TOW | P & A")
    given = book({"P": 0.5, "TOW": 0.2}, [(20, "P A"), (10, "P M")], parts=[part])
    problem = jobs.SliceProblem(given, RULES, [part])
    *_, detail = jobs.study_part(problem, 0, checked(problem), Settings(), *EVER)
    allowed = {str(x.formula): (x.allowed.min, x.allowed.max) for x in detail.suggestions}
    assert allowed["A"] == pytest.approx((0.7, 0.9))
    slopes = {each.line: each.slope for each in detail.range.max_evidence.drivers}
    assert slopes == pytest.approx({"TOW": -1})


@pytest.mark.parametrize(("volume", "words"), [(None, "need the volume"), (5, "only 5 cars")])
def test_booked_orders_must_fit_into_a_volume(volume, words):
    with pytest.raises(InputError, match=words):
        book({"P": 0.5}, [(6, "P M")], volume)


def test_orders_fall_in_the_slice_whose_market_and_days_they_have():
    every = [Slice((), market, "2027-Q1") for market in ("DE", "FR")]
    places = ("de", "2027-02"), ("DE", None), ("DE", "2027"), ("FR", "2027-02"), (None, "2027-02")
    assert [falls_in(*each, every[0], every) for each in places] == [True] * 2 + [False] * 3


@settings(max_examples=15)
@given(sales(), st.data())
def test_a_review_finds_the_least_error_at_which_nine_parts_in_ten_hold(case, data):
    rules, cars, sold, lines = case
    parts = [data.draw(brute_force.parts(rules.options, f"P{at}")) for at in range(3)]
    came = [*sold[:34], *data.draw(st.lists(st.sampled_from(cars), min_size=6, max_size=6))]
    orders = Orders.of(rules.options, [(1, car) for car in came])
    problem = jobs.SliceProblem(Slice(lines), rules, parts)
    review = jobs.review_slice(problem, checked(problem), orders, Settings(), *EVER)

    def held(error):
        room = [error * min(x.rate, 1 - x.rate) for x in lines]
        wide = [
            ForecastLine(x.formula, low=max(0, x.rate - r), high=min(1, x.rate + r))
            for x, r in zip(lines, room, strict=True)
        ]
        spans = (brute_force.part_range(cars, wide, part) for part in parts)
        needs = (brute_force.needs(came, part).mean() for part in parts)
        return [a - 1e-6 <= need <= b + 1e-6 for (a, b), need in zip(spans, needs, strict=True)]

    assert [each.held for each in review.parts] == held(0)
    assert [x.actual for x in review.lines] == [sum(x.label in c for c in came) / 40 for x in lines]
    assert review.finished
    if (needed := review.error_needed) is None:
        assert not all(held(1))
    else:
        assert all(held(needed))
        assert needed == 0 or not all(held(needed - 0.01))


def test_a_forecast_error_is_a_share_of_the_whole_volumes_rate():
    given = book({"TOW": 0.4, "D": 0.9}, [(20, "D A TOW COOL"), (30, "D A")])
    (ranged,), _ = range_slices(RULES, [given], [part_on("TOW")], Settings(error=0.25), jobs=1)
    assert (ranged.parts[0].range.min, ranged.parts[0].range.max) == pytest.approx((0.3, 0.5))


def test_a_rate_within_a_group_holds_for_planned_orders_with_and_without_booked_ones():
    diesel, tow = Formula.option("D"), Formula.option("TOW")
    given = Slice((ForecastLine(diesel, 0.6), ForecastLine(tow, 0.25, within=diesel)), volume=1000)
    orders = Orders.of(RULES.options, [(100, ["D", "A", "TOW", "COOL"])])
    for each in (given, *with_booked([given], [(orders, "leave")], RULES, ())[0]):
        problem = jobs.SliceProblem(each, RULES, [part_on("TOW")])
        planned = jobs.plan_slice(problem, checked(problem), Settings(), 0, *EVER)
        assert planned.needs[0] == pytest.approx(150, abs=2)
        assert planned.largest_miss <= 2
