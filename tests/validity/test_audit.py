"""The audit of dated rules and of positions, against a list of every car on every day."""

from dataclasses import replace
from datetime import date
from itertools import product

from hypothesis import given, settings
from hypothesis import strategies as st

from solver.engine import (
    ConditionCode,
    Family,
    Part,
    Rule,
    RuleSet,
    Settings,
    Validity,
    audit_rules,
    parse_formula,
)
from solver.engine.model.regions import scope_text
from tests.engine.brute_force import all_cars, formulas, holds, rule_sets

from .dated import during, line

DAYS = [date(2027, 1, day) for day in range(1, 6)]
MARKETS = ("DE", "UK", "Elsewhere")


@st.composite
def validities(draw):
    days = sorted(draw(st.lists(st.sampled_from(DAYS[1:-1]), min_size=2, max_size=2)))
    ends = [day if draw(st.booleans()) else None for day in days]
    return Validity(*ends, draw(st.sampled_from([(), (), ("DE",), ("UK",), ("DE", "UK")])))


@st.composite
def dated_models(draw):
    rules = draw(rule_sets(most_options=4, most_rules=3))
    dated = tuple(replace(rule, validity=draw(validities())) for rule in rules.rules)
    parts = []
    for at in range(draw(st.integers(1, 4))):
        share, sign = draw(st.sampled_from([(1, 1), (1, 1), (0.6, 1), (0.4, 1), (1, -1)]))
        formula = draw(formulas(rules.options, 2))
        code = ConditionCode(formula, sign * share, draw(validities()), "Spot", share)
        parts.append(Part(f"P{at}", (code,)))
    return replace(rules, rules=dated), parts


def valid(limit, day, market):
    return (
        (limit.valid_from or day) <= day <= (limit.valid_to or day)
        and market in (limit.markets or [market])
        and market not in getattr(limit, "except_markets", ())
    )


def applying(findings, day, market):
    return [f for f in findings if not f.when or any(valid(s, day, market) for s in f.when)]


def fault(lines, car):
    total = sum(each.quantity for each in lines if holds(each.formula, car))
    return {-1: "empty", 0: "partly_filled", 1: None, 2: "filled_twice"}[
        -1 if total < 0.01 else 0 if total < 0.99 else 1 if total < 1.01 else 2
    ]


@settings(max_examples=120)
@given(dated_models())
def test_every_finding_holds_exactly_when_and_where_it_says(model):
    rules, parts = model
    audit = audit_rules(rules, parts)
    assert audit.finished
    codes = [part.conditions[0] for part in parts]
    named = {market for each in (*rules.rules, *codes) for market in each.validity.markets}
    for day, market in product(DAYS, MARKETS):
        holding = tuple(rule for rule in rules.rules if valid(rule.validity, day, market))
        cars = all_cars(replace(rules, rules=holding))
        (edition,) = applying(audit.editions, day, market) or [audit]
        assert edition.configurations == str(len(cars))
        assert bool(applying(filter(None, [audit.contradiction]), day, market)) == (not cars)
        if not cars:
            continue
        never, always, dead = (
            {each.subject for each in applying(findings, day, market)}
            for findings in (audit.never, audit.always, audit.dead_conditions)
        )
        assert never == set(rules.options) - frozenset.union(*cars)
        assert always == frozenset.intersection(*cars)
        lines = {
            p.name: c for p, c in zip(parts, codes, strict=True) if valid(c.validity, day, market)
        }
        assert dead == {n for n, c in lines.items() if not any(holds(c.formula, k) for k in cars)}

        in_use = (
            any((each.validity.valid_from or day) <= day for each in codes)
            and any(day <= (each.validity.valid_to or day) for each in codes)
            and (market in named or any(not each.validity.markets for each in codes))
        )
        expected = {fault(lines.values(), car) for car in cars} - {None} if in_use else set()
        found = applying(audit.positions, day, market)
        kinds = [each.problem.replace("overlap", "filled_twice") for each in found]
        assert sorted(kinds) == sorted(expected)
        for each, kind in zip(found, kinds, strict=True):
            car = frozenset(each.car)
            assert car in cars
            assert fault(lines.values(), car) == kind
            assert holds(parse_formula(each.example), car)
            assert list(each.parts) == [n for n, c in lines.items() if holds(c.formula, car)]


RULES = RuleSet(("V4", "V6", "SUN"), (Family("Engine", ("V4", "V6")),))


def faults(*lines, rules=RULES):
    parts = [Part(f"P{at}", (replace(each, position="10"),)) for at, each in enumerate(lines, 1)]
    audit = audit_rules(rules, parts)
    assert audit.position_count == 1
    return [(each.problem, each.parts, scope_text(each.when)) for each in audit.positions]


def test_one_variant_for_each_car_is_no_finding():
    assert faults(line("V4"), line("V6 & SUN"), line("V6 & !SUN", 0)) == []
    assert faults(line("true", 1, "..2027-02-28"), line("true", 1, "2027-03-01..")) == []
    assert faults(line("true", 4), line("SUN", -4), line("SUN", 4)) == []


def test_alternates_are_one_variant_if_their_shares_add_up():
    assert faults(line("V4"), line("V6", share=0.6), line("!V4", share=0.4)) == []
    assert faults(*[line("true", share=0.333)] * 3) == []
    assert faults(line("V4"), line("V6", share=0.6)) == [("partly_filled", ("P2",), "")]


def test_a_gap_and_an_overlap_in_time_are_named_by_their_days():
    old = line("true", 1, "..2027-02-28")
    assert faults(old, line("true", 1, "2027-04-01..")) == [
        ("empty", (), "from 2027-03-01 to 2027-03-31")
    ]
    assert faults(old, line("true", 1, "2027-02-15..")) == [
        ("overlap", ("P1", "P2"), "from 2027-02-15 to 2027-02-28")
    ]


def test_a_double_fill_counts_only_while_the_rules_allow_its_car():
    rule = Rule("R1", parse_formula("V4 => !SUN"), validity=during("@UK"))
    found = faults(line("V4"), line("V6 | SUN"), rules=replace(RULES, rules=(rule,)))
    assert found == [("filled_twice", ("P1", "P2"), "outside UK")]


def test_an_audit_without_time_claims_nothing():
    audit = audit_rules(RULES, [Part("P", (line("V4", position="1"),))], Settings(time_limit=0))
    assert (audit.finished, audit.positions) == (False, ())
