"""The cost as bought, allowed ranges and the audit, on cases with known answers."""

from itertools import count

import pytest

from solver.engine import (
    FALSE,
    TRUE,
    Audit,
    ConditionCode,
    Family,
    Finding,
    LimitReachedError,
    Part,
    RuleSet,
    Settings,
    Shortfall,
    UnknownOptionError,
    allowed_range,
    audit_rules,
    cost_as_bought,
    parse_formula,
)

from .truth import TUCSON, TUCSON_FORECAST, forecast, line, rule_set


def stop_after(polls):
    calls = count()
    return lambda: next(calls) >= polls


def test_tucson_loses_300_sales_of_1000_as_in_table_2_1():
    unused = {"ENG1": 0.3, "TRN1": 0.3, "WHL2": 0.3}
    assert cost_as_bought(TUCSON, TUCSON_FORECAST) == Shortfall(0.7, 0.7, unused)


@pytest.mark.parametrize(
    ("lines", "buildable", "unused"),
    [
        pytest.param(forecast(A=0.6, B=0.3, C=0.5), 1, {"A": 0.3}, id="plain cars fill the plan"),
        pytest.param([line("A", low=0.5), line("B", 0.3, high=0.4)], 1, {"A": 0.1}, id="intervals"),
        pytest.param([line("A & C", 0.5), line("B", 0.2)], 1, {"A & C": 0.3}, id="joint rate"),
        pytest.param([line("B", 0), line("!B", 0)], 0, {}, id="no stock for any car"),
        pytest.param(forecast(A=0.3, B=0.6), 1, {}, id="consistent"),
    ],
)
def test_what_counts_as_stock(lines, buildable, unused):
    assert cost_as_bought(rule_set("A => B"), lines) == Shortfall(buildable, buildable, unused)


def test_a_stopped_cost_has_both_bounds():
    cost_as_bought(TUCSON, TUCSON_FORECAST)  # compiles the rules
    costs = [
        cost_as_bought(TUCSON, TUCSON_FORECAST, should_stop=stop_after(polls))
        for polls in range(25)
    ]
    assert all(cost.buildable <= 0.7 <= cost.buildable_bound for cost in costs)
    assert costs[0].buildable < costs[-1].buildable == 0.7


@pytest.mark.parametrize(
    ("lines", "asked", "expected"),
    [
        (forecast(A=0.9, B=0.3), "A", (0, 0.3, False)),
        ([line("!A", 0.1), line("B", 0.3)], "A", (0, 0.3, False)),
        ([line("C & B", 0.9), *forecast(B=0.3, C=0.8)], "B & C", (0.1, 0.3, False)),
        (forecast(A=0.6, B=0.4), "B | C", (0.5, 1, True)),
        (forecast(A=0.2), "A", (0, 1, False)),
        ([], "A & !B", (0, 0, False)),
    ],
)
def test_the_allowed_range_leaves_out_the_line_asked_about(lines, asked, expected):
    rules, cone = rule_set("A => B"), Settings(space="cone")
    found, repaired = allowed_range(rules, lines, parse_formula(asked), cone)
    assert (found.part, found.exact) == (asked, True)
    assert (found.min, found.max, repaired) == pytest.approx(expected, abs=1e-7)


def test_an_allowed_range_needs_a_known_option_and_time_to_check_the_rest():
    with pytest.raises(UnknownOptionError, match="The formula names the unknown option ENG3"):
        allowed_range(TUCSON, TUCSON_FORECAST, parse_formula("ENG3"))
    with pytest.raises(LimitReachedError):
        allowed_range(TUCSON, TUCSON_FORECAST, parse_formula("ENG1"), Settings(time_limit=0))


AUDITED = rule_set("A => X", "X => !A", "C => B", F="A B")
PARTS = [
    Part("Mat", (ConditionCode(TRUE), ConditionCode(parse_formula("C & !B")))),
    Part("Ghost", (ConditionCode(FALSE),)),
]


def test_the_audit_names_what_is_decided_and_why():
    assert audit_rules(AUDITED, PARTS) == Audit(
        configurations="4",
        never=(Finding("A", ("R1", "R2"), ()),),
        always=(Finding("B", ("R1", "R2"), ("F",)),),
        dead_conditions=(Finding("Mat", ("R3",), (), "C & !B"), Finding("Ghost", (), (), "false")),
    )


def test_a_stopped_audit_says_so_and_claims_nothing_false():
    whole = audit_rules(AUDITED, PARTS)
    audits = [audit_rules(AUDITED, PARTS, should_stop=stop_after(polls)) for polls in range(60)]
    assert (audits[0], audits[-1]) == (Audit(None, finished=False), whole)
    for audit in audits:
        assert audit == whole or not audit.finished
        assert {each.subject for each in audit.never} <= {"A"}
        assert {each.subject for each in audit.always} <= {"B"}


def test_a_count_may_have_more_digits_than_python_prints():
    groups = [tuple(f"O{family}_{at}" for at in range(3)) for family in range(7200)]
    families = tuple(Family(f"F{at}", codes, False) for at, codes in enumerate(groups))
    digits = audit_rules(RuleSet(sum(groups, ()), families)).configurations
    assert (len(digits), int(digits[-20:])) == (4335, pow(4, 7200, 10**20))


def test_a_family_that_needs_an_option_and_has_none_is_a_contradiction():
    audit = audit_rules(RuleSet(("A",), (Family("Empty", ()),)))
    assert (audit.configurations, audit.contradiction) == ("0", Finding("", (), ("Empty",)))


def test_the_audit_names_a_part_with_an_unknown_option():
    with pytest.raises(UnknownOptionError, match="Part Mat"):
        audit_rules(RuleSet(("B",)), PARTS)
