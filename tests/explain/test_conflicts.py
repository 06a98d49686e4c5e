from dataclasses import replace
from itertools import count, permutations

import pytest

from solver.engine import (
    Conflict,
    NoBuildableCarError,
    Settings,
    UnknownOptionError,
    check_forecast,
    find_conflicts,
)
from tests.engine.brute_force import least_miss

from .truth import TUCSON, TUCSON_FORECAST, cars_under, forecast, line, rule_set


def lines_of(conflicts):
    return [conflict.lines for conflict in conflicts]


@pytest.mark.parametrize("oracle", ["auto", "search", "milp"])
def test_tucson_has_one_conflict(oracle):
    text = "Every car with ENG1 needs WHL1 (rule R2), but ENG1 is 60% and WHL1 only 30%."
    assert find_conflicts(TUCSON, TUCSON_FORECAST, Settings(oracle=oracle)) == (
        Conflict(("ENG1", "WHL1"), ("R2",), (), text, 0.15),
    )


def test_the_simplest_wording_wins_whatever_the_order_of_the_lines():
    for lines in list(permutations(TUCSON_FORECAST))[::37]:
        (conflict,) = find_conflicts(TUCSON, lines)
        assert (set(conflict.lines), conflict.rules) == ({"ENG1", "WHL1"}, ("R2",))


def test_equal_misses_under_different_rules_are_not_restatements():
    found = find_conflicts(rule_set("A => B", "C => D"), forecast(A=0.6, B=0.3, C=0.6, D=0.3))
    assert sorted(lines_of(found)) == [("A", "B"), ("C", "D")]


def test_the_limit_keeps_the_worst():
    rules = rule_set("A => B", "C => D", "E => F")
    lines = forecast(A=0.4, B=0.3, C=0.9, D=0.3, E=0.6, F=0.3)
    assert lines_of(find_conflicts(rules, lines, limit=2)) == [("C", "D"), ("E", "F")]
    assert find_conflicts(rules, lines, limit=0) == ()


def test_a_mild_conflict_does_not_take_a_line_from_a_worse_one():
    """All three of the family miss by most, but the minimal pair A, B misses by least."""
    rules = rule_set("A => D", F="A B C?")
    found = find_conflicts(rules, forecast(A=0.51, B=0.5, C=0.3, D=0.41))
    assert lines_of(found) == [("A", "D")]


@pytest.mark.parametrize("rate", [0.3009, 0.301, 0.30101, 0.302])
def test_there_is_a_conflict_exactly_when_the_verdict_is_inconsistent(rate):
    rules, lines = rule_set("A => B"), forecast(A=rate, B=0.3)
    inconsistent = check_forecast(rules, lines).verdict == "inconsistent"
    assert bool(find_conflicts(rules, lines)) == inconsistent == (rate > 0.301)


def test_a_line_belongs_if_the_others_are_within_tolerance_without_it():
    rules, lines = rule_set(F="A B C?"), forecast(A=0.5008, B=0.5, C=0.01)
    assert lines_of(find_conflicts(rules, lines)) == [("A", "B", "C")]
    assert lines_of(find_conflicts(rules, lines, Settings(tolerance=0))) == [("A", "B")]


def test_a_lock_leaves_the_whole_move_to_the_other_line():
    (conflict,) = find_conflicts(rule_set("A => B"), [line("A", 0.6, locked=True), line("B", 0.3)])
    assert conflict.severity == pytest.approx(0.3)


def test_in_the_cone_only_proportions_conflict():
    rules, cone = rule_set(F="A B", G="C D"), Settings(space="cone")
    assert find_conflicts(rules, forecast(A=0.5, B=0.4, C=0.5, D=0.4), cone) == ()
    (conflict,) = find_conflicts(rules, forecast(A=0.5, B=0.4, C=0.4, D=0.4), cone)
    assert (conflict.families, conflict.severity) == (("F", "G"), pytest.approx(0.025))


def test_bad_input_is_refused_as_the_check_refuses_it():
    with pytest.raises(UnknownOptionError, match="ENG3"):
        find_conflicts(TUCSON, forecast(ENG3=0.5))
    with pytest.raises(NoBuildableCarError):
        find_conflicts(rule_set("A", "!A"), forecast(B=0.5))


@pytest.mark.parametrize("oracle", ["compiled", "search"])
def test_whenever_it_is_stopped_what_it_returns_is_true(oracle):
    rules = rule_set("A => X", "X => B", "C => !D", "E => X", F="E G?")
    lines, settings = forecast(A=0.6, B=0.3, C=0.6, D=0.5), Settings(oracle=oracle)
    whole, seen = find_conflicts(rules, lines, settings), set()
    for polls in count(0, 2):
        calls = count()
        found = find_conflicts(rules, lines, settings, should_stop=lambda: next(calls) > polls)  # noqa: B023
        seen.update(found)
        if found == whole:
            break
    assert {conflict.minimal for conflict in seen} == {True, False}
    for conflict in seen:
        own = [each for each in lines if each.label in conflict.lines]
        assert least_miss(cars_under(rules, conflict), own) == pytest.approx(conflict.severity)
        assert conflict in whole or not conflict.minimal
    assert find_conflicts(rules, lines, replace(settings, time_limit=0)) == ()
