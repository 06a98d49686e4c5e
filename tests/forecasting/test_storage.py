from dataclasses import replace

import pytest

from forecasting import services
from forecasting.models import Check, Forecast, ForecastLine
from solver.engine import Family, Formula, InputError, Rule, RuleSet, Slice, parse_formula
from solver.engine import ForecastLine as Line
from solver.models import Run
from takerate.server.housekeeping import keep_house

from .tucson import RIGHT, RULES, line, lines, plan, rates_of


def test_a_rule_set_comes_back_as_it_went_in(car_line):
    odd = ("0100", "a b", 'say "hi"', "and", "<b>", "A & B", "é")
    formula = Formula.option(odd[1]) | ~Formula.option(odd[2]) & Formula.option(odd[3])
    rules = RuleSet(odd, (Family("F", odd[4:], False),), (Rule("r", formula, "why"),), {"é": "e"})
    services.store_rule_set(car_line, rules)
    assert services.load_rule_set(car_line) == rules

    given = Slice(tuple(Line(Formula.option(code), 0.1) for code in odd))
    assert services.load_slices(services.create_forecast(car_line, "F", [given], None)) == (given,)


@pytest.mark.parametrize(
    ("change", "stale"),
    [
        ({}, False),
        ({"descriptions": {"ROOF": "Sunroof"}}, False),
        ({"rules": RULES.rules[::-1]}, False),
        ({"rules": RULES.rules[:1]}, True),
        ({"options": (*RULES.options, "TOW")}, True),
        ({"families": (replace(RULES.families[0], exactly_one=False), *RULES.families[1:])}, True),
    ],
)
def test_only_new_logic_puts_results_out_of_date(car_line, version, change, stale):
    check = services.start_check(version, None)
    services.store_rule_set(car_line, replace(RULES, **change))
    assert Check.objects.get(pk=check.pk).out_of_date is stale
    assert services.load_rule_set(car_line) == replace(RULES, **change)


@pytest.mark.parametrize(
    "change",
    [
        {"options": (*RULES.options, "X" * 201)},
        {"descriptions": {"ROOF": "a\0b"}},
        {"rules": RULES.rules * 2},
    ],
)
def test_a_refused_rule_set_leaves_the_old_one(car_line, change):
    with pytest.raises(InputError):
        services.store_rule_set(car_line, replace(RULES, **change))
    assert services.load_rule_set(car_line) == RULES


def test_a_version_comes_back_as_it_went_in(car_line, user):
    steered = (
        line("ENG1", 0.1 + 0.2, weight=2.5, source="Sales"),
        line("ENG1", 0.4, locked=True, source="Planning"),
        line("WHL1 & !ROOF", low=0.0, high=0.25, source="Sales"),
    )
    slices = (
        Slice(steered, "NO", "2027-02", 12.5, {"ROOF": False}),
        plan(market="DE", volume=None),
    )
    version = services.create_forecast(car_line, "Plan", slices, user, "First")
    assert services.load_slices(version) == slices
    assert (version.number, version.author, version.note) == (1, "analyst", "First")


@pytest.mark.parametrize(
    ("slices", "cause"),
    [
        ([], "empty"),
        ([plan(), plan()], "twice"),
        ([Slice((line("ENG3", 0.5),))], "unknown option ENG3"),
        ([plan(volume=float("nan"))], "volume"),
        ([plan(market="\0")], "not text"),
        ([Slice((), "DE", forced={"TOW": True})], "unknown option TOW"),
        ([Slice(tuple(line("ENG1", r, locked=True, source=str(r)) for r in (0, 1)))], "locked"),
    ],
)
def test_a_refused_forecast_stores_nothing(car_line, slices, cause):
    with pytest.raises(InputError, match=cause):
        services.create_forecast(car_line, "Plan", slices, None)
    assert not Forecast.objects.exists()


def test_a_revision_leaves_its_parent_alone_and_shares_untouched_slices(car_line):
    first = services.create_forecast(car_line, "Plan", [plan(market=m) for m in "AB"], None)
    second = services.revise_version(first, {1: plan(RIGHT, "B")}, None)
    assert services.load_slices(first) == (plan(market="A"), plan(market="B"))
    assert services.load_slices(second) == (plan(market="A"), plan(RIGHT, "B"))
    assert ForecastLine.objects.count() == 18

    third = services.revise_version(first, {0: plan(RIGHT, "A")}, None)
    assert (third.number, third.parent) == (3, first)


def test_stored_versions_cannot_be_saved_again(version):
    rows = [version, version.slices.get(), ForecastLine.objects.first()]
    for row in rows:
        with pytest.raises(TypeError, match="never changes"):
            row.save()


def test_a_joint_rate_joins_a_new_version_and_replaces_its_earlier_value(version):
    joint = parse_formula("ENG1 & ROOF")
    second = services.add_joint_rate(version, 0, joint, 0.1, None)
    third = services.add_joint_rate(second, 0, joint, 0.125, None)
    assert rates_of(services.load_slice(third, 0)) == rates_of(plan()) | {"ENG1 & ROOF": 0.125}
    assert third.note == "Set ENG1 & ROOF to 12.5%"

    repaired = services.add_joint_rate(version, 0, joint, 0.1, None, lines=lines(RIGHT))
    assert rates_of(services.load_slice(repaired, 0))["ENG1"] == 0.2


def test_deleting_a_car_line_deletes_the_runs_that_hold_copies_of_it(car_line, version):
    services.start_check(version, None)
    services.start_audit(car_line, None)
    services.ask_allowed_range(version, 0, Formula.option("ROOF"), None)
    assert Run.objects.count() == 3
    version.forecast.delete()
    keep_house()
    assert (Run.objects.count(), ForecastLine.objects.count()) == (1, 0)
    car_line.delete()
    keep_house()
    assert not Run.objects.exists()


def test_rule_sets_are_compared_by_name():
    new = replace(
        RULES,
        options=(*RULES.options[:-1], "TOW"),
        rules=(RULES.rules[0], Rule("R2", parse_formula("ENG1 => WHL2"))),
    )
    diff = services.diff_rule_sets(RULES, new)
    assert [each.name for each in (*diff.options.added, *diff.options.removed)] == ["TOW", "ROOF"]
    assert [(each.name, each.after) for each in diff.rules.changed] == [("R2", "ENG1 => WHL2")]
    assert not diff.families
    assert not services.diff_rule_sets(RULES, RULES)


def test_slices_are_compared_by_market_and_period_with_the_biggest_move_first():
    old = [plan(market=name) for name in "ABCD"]
    new = [old[0], plan((0.6, 0.4, 0.5, 0.4, 0.6, 0.7), "B"), plan(market="C", volume=5)]
    moved, resized, dropped = services.diff_slices(old, new)
    assert [(each.label, round(each.change, 9)) for each in moved.lines] == [
        ("WHL1", 0.3),
        ("TRN1", -0.1),
    ]
    assert (moved.unchanged, moved.reshaped) == (4, False)
    assert (resized.lines, resized.reshaped) == ([], True)
    assert (dropped.label, dropped.after) == ("D", None)
