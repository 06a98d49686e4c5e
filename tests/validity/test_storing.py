"""Dated lines in the database and in files, and the results that a change to them outdates."""

from dataclasses import replace
from datetime import date

import pytest

from forecasting import services
from forecasting.files import export_model, rules_as_of
from forecasting.models import Option
from forecasting.models import Rule as StoredRule
from parts import services as bom
from parts.files import export_parts
from sheets import InputFile
from solver.engine import InputError, Part, Rule, RuleSet, Slice, parse_formula
from takerate.reader import read_bundle

from .dated import LINES, PARTS, RULES, during, line


def stale(*results):
    return [type(each).objects.get(pk=each.pk).out_of_date for each in results]


def test_what_is_stored_loads_unchanged(car_line):
    assert (services.load_rule_set(car_line), bom.load_parts(car_line)) == (RULES, PARTS)
    revisions = car_line.rules_revision, car_line.parts_revision
    services.store_rule_set(car_line, RULES)
    bom.store_parts(car_line, PARTS)
    assert (car_line.rules_revision, car_line.parts_revision) == revisions


@pytest.mark.parametrize(("model", "parts"), [("xlsx", "xlsx"), ("zip", "csv")])
def test_exports_import_again_unchanged(model, parts):
    listed = (*PARTS, Part("SIGN", (line("SUN", 1, "2027-03-01..2027-03-01@KR"),)))
    listed += (
        Part(
            "PLATE",
            (replace(line("SUN"), validity=replace(during(""), markets=("Korea, South",))),),
        ),
    )
    files = [
        InputFile(f"model.{model}", export_model(RULES, model)),
        InputFile(f"parts.{parts}", export_parts(listed, (), parts)),
    ]
    bundle = read_bundle(files)
    assert (bundle.rules, bundle.parts) == (RULES, listed)


@pytest.mark.parametrize("extension", ["dimacs", "asr"])
def test_a_format_without_validity_asks_for_a_date_and_a_market(extension):
    for chosen in (("", ""), ("2027-03", ""), ("", "UK")):
        with pytest.raises(InputError, match=f"{extension.upper()} cannot say so"):
            export_model(rules_as_of(RULES, *chosen), extension)
    with pytest.raises(InputError, match="Choose a single day"):
        rules_as_of(RULES, "2027", "UK")
    rules = rules_as_of(RULES, "2027-03-01", "UK")
    assert [str(rule.formula) for rule in rules.rules] == ["TOW => V6 | SUN", "!(SUN & TOW)"]
    assert export_model(rules, extension)


def test_two_editions_of_a_rule_may_not_hold_together(car_line):
    clash = Rule("Tow", parse_formula("SUN"), validity=during("2027-02-28..2027-02-28"))
    with pytest.raises(InputError, match="Tow is listed twice from 2027-02-28 to 2027-02-28"):
        services.store_rule_set(car_line, replace(RULES, rules=(*RULES.rules, clash)))
    with pytest.raises(InputError, match="already a rule Roof in UK"):
        services.save_rule(StoredRule(car_line=car_line, name="roof", formula="SUN"))
    row = StoredRule(car_line=car_line, name="roof", formula="SUN", markets=["FR"])
    assert services.save_rule(row).name == "Roof"


def test_a_change_outdates_only_the_results_whose_slices_it_touches(version, car_line):
    check, ranges = services.start_check(version, None), bom.start_ranges(version, None)
    audit = services.start_audit(car_line, None)

    def add(**limits):
        return services.save_rule(StoredRule(car_line=car_line, formula="V6 | SUN", **limits))

    later = add(valid_from=date(2027, 5, 1))
    add(markets=["FR"])
    current = car_line.rules.get(name="Roof")
    current.valid_to = date(2027, 12, 31)
    services.save_rule(current)
    services.delete_rule(later)
    bom.store_parts(car_line, (*PARTS, Part("NEW", (line("SUN", 1, "2028-01-01.."),))))
    assert stale(check, ranges, audit) == [False, False, True]

    bom.store_parts(car_line, (*PARTS, Part("NEW", (line("SUN", 1, "2027-04-30..@uk"),))))
    assert stale(check, ranges) == [False, True]
    add(valid_from=date(2027, 4, 30))
    add(valid_from=date(2030, 1, 1))  # a later, harmless change does not make it current again
    assert stale(check) == [True]


def test_another_stand_in_outdates_the_results_that_used_it(version, car_line):
    undated = services.create_forecast(car_line, "Undated", [Slice(LINES, "DE")], None)
    with pytest.raises(InputError, match="no period is given"):
        services.start_check(undated, None)
    with pytest.raises(InputError, match="Launch names no days"):
        services.set_stand_ins(undated.forecast, "Launch", "")
    services.set_stand_ins(undated.forecast, "Mar 2027", "")
    checks = [services.start_check(each, None) for each in (undated, version)]
    services.set_stand_ins(undated.forecast, "2027-03", "UK")
    services.set_stand_ins(version.forecast, "2030", "FR")
    assert stale(*checks) == [False, False]
    services.set_stand_ins(undated.forecast, "2027-02", "UK")
    assert stale(*checks) == [True, False]


def test_the_differences_of_an_upload_show_dates_units_and_positions():
    moved = (replace(RULES.rules[2], validity=during("@UK,IE")),)
    diff = services.diff_rule_sets(RULES, replace(RULES, rules=RULES.rules[:2] + moved))
    assert [each.after for each in diff.rules.changed] == ["!(SUN & TOW) · in IE, UK"]
    glue = Part("GLUE", (line("SUN", 3, "2027-03-01..", "Roof", 0.7),), unit="g")
    (changed,) = bom.diff_parts(PARTS, [glue]).changed
    assert changed.after == "3 g × SUN at a share of 70% at position Roof from 2027-03-01"


def test_codes_that_differ_only_in_case_are_stored_and_stay_editable(user):
    car_line = services.create_car_line("Cased", user)
    rules = RuleSet(("Abs", "ABS"), rules=(Rule("R1", parse_formula("Abs => !ABS")),))
    services.store_rule_set(car_line, rules)
    option = car_line.options.get(code="ABS")
    option.description = "Brakes"
    services.save_option(option)
    assert services.load_rule_set(car_line) == replace(rules, descriptions={"ABS": "Brakes"})
    with pytest.raises(InputError, match="already an option"):
        services.save_option(Option(car_line=car_line, code="abs"))


@pytest.mark.parametrize(
    ("notation", "stored"), [("vw", "(V4 | V6) & SUN"), ("code", "V4 | V6 & SUN")]
)
def test_what_is_typed_in_one_notation_means_the_same_in_every_other(car_line, notation, stored):
    car_line.notation = notation
    rule = services.save_rule(StoredRule(car_line=car_line, formula="v4/v6+sun"))
    assert rule.formula == stored
    for car_line.notation in ("standard", "code", "vw"):
        assert services.save_rule(rule).formula == stored
