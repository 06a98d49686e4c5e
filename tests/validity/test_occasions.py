"""Which lines hold for a slice, through the library."""

from dataclasses import replace
from datetime import date

import pytest

from solver.engine import (
    TRUE,
    ConditionCode,
    ForecastLine,
    Group,
    InputError,
    Occasion,
    Part,
    RangeSolver,
    Rule,
    RuleSet,
    Validity,
    allowed_range,
    check_forecast,
    cost_as_bought,
    find_conflicts,
    fit_estimator,
    parse_formula,
    period_span,
    supplier_groups,
)
from solver.engine.oracles.compiled import cache

from .dated import during, line

LINES = [ForecastLine(parse_formula(code), rate) for code, rate in [("SUN", 0.25), ("TOW", 0.5)]]
FREE = RuleSet(("SUN", "TOW", "V6"))
CLIP = Part("CLIP", (line("SUN", 4, "..2027-03-10"), line("SUN", 6, "2027-03-11..")))


def ruled(*rules):
    made = (Rule(name, parse_formula(text), validity=during(when)) for name, text, when in rules)
    return replace(FREE, rules=tuple(made))


def need(part, **occasion):
    found = RangeSolver(FREE, LINES, check_forecast(FREE, LINES)).solve(
        Occasion(**occasion).part(part)
    )
    assert found.min == pytest.approx(found.max)
    return found.min


@pytest.mark.parametrize(
    ("label", "first", "last"),
    [
        ("2028", "2028-01-01", "2028-12-31"),
        ("2028-02", "2028-02-01", "2028-02-29"),
        ("2027-Q4", "2027-10-01", "2027-12-31"),
        ("2027-H1", "2027-01-01", "2027-06-30"),
        ("2026-W53", "2026-12-28", "2027-01-03"),
        ("2027-03-01", "2027-03-01", "2027-03-01"),
        ("2026-07..2027-Q2", "2026-07-01", "2027-06-30"),
    ],
)
def test_a_period_names_its_days(label, first, last):
    assert tuple(map(str, period_span(label))) == (first, last)


@pytest.mark.parametrize(
    "label",
    [None, "", "MY2027", "M03", "2027-13", "2027-Q0", "2027-W53", "0000", "2028..2027", "2027.."],
)
def test_other_labels_name_none(label):
    assert period_span(label) is None


def test_a_validity_has_one_spelling_and_cannot_end_before_it_starts():
    assert Validity(None, date(9999, 12, 31), ("UK", "de", "de")) == Validity(markets=("de", "UK"))
    with pytest.raises(InputError, match="before valid from"):
        during("2027-03-02..2027-03-01")
    with pytest.raises(InputError, match="tuple"):
        Validity(markets="DE")


def test_each_period_takes_its_own_lines_and_both_dates_are_inclusive():
    periods = "2027-02", "2027-03-10", "2027-03-11", "2027-04"
    assert [need(CLIP, period=each) for each in periods] == pytest.approx([1, 1, 1.5, 1.5])
    assert not any(Occasion(period=each).part_assumptions(CLIP) for each in periods)


def test_a_line_that_holds_on_some_days_counts_for_them_and_says_so():
    assert need(CLIP, period="2027-03") == pytest.approx(0.25 * (4 * 10 + 6 * 21) / 31)
    (note,) = Occasion(period="2027-03").part_assumptions(CLIP)
    assert "2027-03-01 to 2027-03-10: 10 of 31 days" in note
    assert "21 of 31 days" in note


def test_markets_match_in_any_case():
    lamp = Part("LAMP", (line("true", 2, "@DE,FR"),))
    assert [need(lamp, market=each) for each in ("de", "FR", "UK")] == [2, 2, 0]


@pytest.mark.parametrize("period", [None, "MY2027"])
def test_without_dates_it_asks_and_then_states_the_answer(period):
    with pytest.raises(InputError, match=r"part CLIP holds only until 2027-03-10.*--as-of"):
        Occasion(period=period).part(CLIP)
    assert need(CLIP, period=period, as_of="2027-04") == pytest.approx(1.5)
    assert "those of 2027-04" in Occasion(None, period, "2027-04").part_assumptions(CLIP)[0]


def test_a_stand_in_never_overrules_the_slice():
    assert need(CLIP, period="2027-02", as_of="2027-04") == pytest.approx(1)
    assert Occasion(period="2027-02", as_of="2027-04").part_assumptions(CLIP) == ()


def test_without_a_market_it_asks_only_if_such_a_line_is_in_date():
    rules = ruled(("R1", "!TOW", "2028-01-01..@UK"))
    assert Occasion(period="2027").rules(rules) == FREE
    with pytest.raises(InputError, match="--as-market UK"):
        Occasion(period="2028").rules(rules)
    answered = Occasion(period="2028", as_market="UK")
    assert len(answered.rules(rules).rules) == 1
    assert "those of UK" in answered.rule_assumptions(rules)[0]


def test_a_rule_binds_only_if_it_holds_on_every_day():
    rules = ruled(
        ("Late", "!SUN", "2027-03-02.."),
        ("First", "SUN => TOW", "..2027-03-15"),
        ("Second", "SUN => TOW", "2027-03-16.."),
        ("Hitch", "TOW => V6", "..2027-03-15"),
        ("Hitch", "TOW => SUN", "2027-03-16.."),
    )
    march = Occasion(period="2027-03")
    assert {rule.id: str(rule.formula) for rule in march.rules(rules).rules} == {
        "First": "SUN => TOW",
        "Hitch": "(TOW => V6) | (TOW => SUN)",
    }
    changed, left_out = march.rule_assumptions(rules)
    assert changed.startswith("Rule Hitch was changed within 2027-03")
    assert left_out.startswith("Rule Late was left out")
    assert Occasion(period="2027-04").rule_assumptions(rules) == ()


@pytest.mark.parametrize(
    "call",
    [
        check_forecast,
        find_conflicts,
        cost_as_bought,
        lambda rules, lines: allowed_range(rules, lines, parse_formula("V6")),
        lambda rules, lines: RangeSolver(rules, lines, check_forecast(FREE, lines)),
    ],
)
def test_the_library_refuses_dated_rules(call):
    with pytest.raises(InputError, match=r"Rule R1 holds only in UK.*Occasion"):
        call(ruled(("R1", "!TOW", "@UK")), LINES)


def test_the_library_refuses_dated_parts_also_in_a_group():
    solver = RangeSolver(FREE, LINES, check_forecast(FREE, LINES))
    found = solver.solve(Occasion(period="2028").part(CLIP))
    for part in (CLIP, Group("All", (("CLIP", 2.0),)).as_part({"CLIP": CLIP})):
        for call in (solver.solve, lambda part: fit_estimator(solver).estimate(part, found)):
            with pytest.raises(InputError, match="Occasion"):
                call(part)


def test_slices_with_the_same_rules_share_their_graph(monkeypatch, tmp_path):
    monkeypatch.setenv("TAKERATE_CACHE_DIR", str(tmp_path))
    compiled, compile_rules = [], cache.compile_rules
    monkeypatch.setattr(
        cache, "compile_rules", lambda *given: compiled.append(1) or compile_rules(*given)
    )
    rules = ruled(("R1", "TOW => V6", "..2027-06-30"), ("R2", "SUN => TOW", "2027-07-01.."))
    for market in ("DE", "FR"):
        for month in range(1, 13):
            check_forecast(Occasion(market, f"2027-{month:02}").rules(rules), LINES)
    assert len(compiled) == 2


def test_units_are_never_added_to_each_other():
    units = {"BOLT": "", "NUT": "Stk", "GLUE": "kg", "WAX": "KG"}
    parts = {n: Part(n, (ConditionCode(TRUE),), supplier="Acme", unit=u) for n, u in units.items()}
    groups = supplier_groups(parts.values())
    assert [(each.name, list(dict(each.members))) for each in groups] == [
        ("Acme (Stk)", ["BOLT", "NUT"]),
        ("Acme (kg)", ["GLUE", "WAX"]),
    ]
    assert groups[1].as_part(parts).unit == "kg"
    with pytest.raises(InputError, match="would add pieces to kg"):
        Group("Line", (("BOLT", 1.0), ("GLUE", 1.0))).as_part(parts)
    assert Group("Hours", (("BOLT", 0.1), ("GLUE", 2.0))).as_part(parts).unit == ""
