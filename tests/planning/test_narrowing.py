from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.engine import ConditionCode, ForecastLine, Group, Part, suggest_rates
from tests.engine import brute_force

from .cases import part_on, small_solver, solver_for, solvers


def rate_range(cars, lines, *terms):
    return brute_force.part_range(cars, lines, Part("", tuple(ConditionCode(*t) for t in terms)))


@settings(max_examples=80)
@given(solvers(), st.data())
def test_suggestions_are_ranked_distinct_and_have_their_exact_intervals(case, data):
    rules, cars, solver = case
    part = data.draw(brute_force.parts(rules.options))
    found = solver.solve(part, evidence=True)
    suggestions = suggest_rates(solver, part, solved=found)
    assert bool(suggestions) == (found.max - found.min > 1e-6)
    swings = [round(each.swing, 7) for each in suggestions]
    assert swings == sorted(swings, reverse=True)
    for each in suggestions:
        allowed = rate_range(cars, solver.lines, (each.formula, 1))
        assert (each.allowed.min, each.allowed.max) == pytest.approx(allowed, abs=1e-6)
        at_min, at_max = (
            sum(share for share, car in end.mix if brute_force.holds(each.formula, set(car)))
            for end in (found.min_evidence, found.max_evidence)
        )
        assert each.swing == pytest.approx(abs(at_max - at_min), abs=1e-8)
    for one, other in combinations(suggestions, 2):
        for sign in (1, -1):
            low, high = rate_range(cars, solver.lines, (one.formula, 1), (other.formula, sign))
            assert high - low > 1e-7


@settings(max_examples=80)
@given(solvers(), st.data(), st.sampled_from([0, 0.3, 1]))
def test_added_information_never_widens_any_range(case, data, position):
    rules, cars, solver = case
    part, bystander = (data.draw(brute_force.parts(rules.options)) for _ in range(2))
    for suggestion in suggest_rates(solver, part, limit=2):
        allowed = suggestion.allowed
        rate = min(1, max(0, allowed.min + position * (allowed.max - allowed.min)))
        narrowed = solver_for(rules, [*solver.lines, ForecastLine(suggestion.formula, rate)])
        assert not narrowed.repaired
        for each in (part, bystander):
            before, after = solver.solve(each), narrowed.solve(each)
            assert before.min - 1e-6 <= after.min <= after.max <= before.max + 1e-6
            expected = brute_force.part_range(cars, narrowed.lines, each)
            assert (after.min, after.max) == pytest.approx(expected, abs=1e-5)


@settings(max_examples=60)
@given(solvers(), st.data())
def test_a_groups_range_lies_within_the_sum_of_its_parts_ranges(case, data):
    rules, cars, solver = case
    parts = {name: data.draw(brute_force.parts(rules.options, name)) for name in "PQR"}
    usages = dict(zip(parts, (1, 2, 0.5), strict=True))
    whole = Group("G", tuple(usages.items())).as_part(parts)
    joint, singles = solver.solve(whole), [solver.solve(part) for part in parts.values()]
    assert joint.min >= sum(usages[each.part] * each.min for each in singles) - 1e-6
    assert joint.max <= sum(usages[each.part] * each.max for each in singles) + 1e-6
    expected = brute_force.part_range(cars, solver.lines, whole)
    assert (joint.min, joint.max) == pytest.approx(expected, abs=1e-5)


def texts(suggestions):
    return [str(each.formula) for each in suggestions]


def test_the_simplest_of_equivalent_rates_is_offered():
    solver = small_solver("ABC", ["B <=> C"], {"A": 0.3, "B": 0.6})
    assert texts(suggest_rates(solver, part_on("A & !B", "!C & A"))) == ["A & B"]


def test_an_option_without_an_exact_rate_is_offered():
    (only,) = suggest_rates(small_solver("AB", [], {"A": (0.2, 0.5)}), part_on("A"))
    assert (str(only.formula), only.swing) == ("A", pytest.approx(0.3))


def test_a_code_that_no_pair_explains_is_offered_whole():
    rates = dict.fromkeys("ABCD", 0.5) | {f"{a} & {b}": 0.25 for a, b in combinations("ABCD", 2)}
    part = part_on("A & B & C & D")
    assert texts(suggest_rates(small_solver("ABCD", [], rates), part)) == ["A & B & C & D"]


@pytest.mark.parametrize("oracle", ["compiled", "search"])
def test_the_list_is_cut_to_the_largest_swings(oracle):
    rates = {"A": 0.1, "B": 0.5, "C": 0.4, "D": 0.5, "E": 0.2, "F": 0.5}
    solver = small_solver(rates, [], rates, oracle=oracle)
    part = part_on("A & B", "C & D", "E & F")
    assert texts(suggest_rates(solver, part, limit=2)) == ["C & D", "E & F"]
    assert suggest_rates(solver, part, should_stop=lambda: True) == ()
