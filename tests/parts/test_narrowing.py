from itertools import product

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from forecasting.services import load_slice, load_slices, store_rule_set
from parts import services
from solver.engine import ForecastLine, InputError, RuleSet, Slice, parse_formula
from tests.parts.small_car import (
    BAD,
    GOOD,
    PARTS,
    RULES,
    csv_rows,
    make_version,
    rates,
    solved,
    table_text,
    url,
)
from tests.support.work import work_off

CARS = [
    car
    for bits in product((0, 1), repeat=4)
    if RULES.rules[0].formula.holds(car := {c for c, on in zip("ABCD", bits, strict=True) if on})
]


def true_range(lines, formula):
    """By enumeration. It fails if the lines cannot be met."""
    rows = [[line.formula.holds(car) for car in CARS] for line in lines] + [[1] * len(CARS)]
    need = np.array([formula.holds(car) for car in CARS], float)
    met = LinearConstraint(rows, *zip(*(line.interval for line in lines), (1, 1), strict=True))
    return [sign * milp(sign * need, constraints=met).fun for sign in (1, -1)]


def ends(found):
    return pytest.approx([found.min, found.max], abs=1e-5)


def studied(range_run, row):
    study = services.start_study(range_run, row, None)
    work_off()
    return study.run.slices.get().detail


def add_best_rate(range_run, row, share=0.5):
    best = studied(range_run, row).suggestions[0]
    rate = best.allowed.min + share * (best.allowed.max - best.allowed.min)
    return services.narrow(range_run, row, best.formula, rate, None)


STEERED = Slice(
    (
        ForecastLine(parse_formula("A"), 0.5, source="Sales"),
        ForecastLine(parse_formula("A"), 0.7, source="Finance"),
        ForecastLine(parse_formula("B"), low=0.4, high=0.6),
        ForecastLine(parse_formula("D"), 0.8, locked=True),
    )
)


@pytest.mark.parametrize(
    "forecast", [rates(**GOOD), rates(**BAD), STEERED], ids=["as given", "repaired", "steered"]
)
@pytest.mark.parametrize("share", [0, 0.3, 1])
def test_each_step_narrows_the_range_that_was_shown(analyst, forecast, share):
    range_run = solved(make_version(analyst, [forecast]))
    shown = row = range_run.run.rows.get(name="TRIO")
    while studied(range_run, row).suggestions:
        step = add_best_rate(range_run, row, share)
        detail, lines = studied(range_run, row), load_slice(step.version, 0).lines
        assert true_range(lines, PARTS[3].conditions[0].formula) == ends(detail.range)
        assert shown.min - 1e-6 <= detail.range.min <= detail.range.max <= shown.max + 1e-6
        for each in detail.suggestions:
            assert true_range(lines, each.formula) == ends(each.allowed)
        shown = detail.range
    assert shown.max - shown.min < row.width / 2


def test_steps_for_several_parts_and_slices_add_up_and_undo_exactly(analyst):
    version = make_version(analyst, [rates("DE", **BAD), rates("FR", **GOOD)])
    range_run = solved(version)
    rows = {(row.slice.market, row.name): row for row in range_run.run.rows.all()}
    first = add_best_rate(range_run, rows["DE", "BOTH"])
    french = add_best_rate(range_run, rows["FR", "BOTH"])
    second = add_best_rate(range_run, rows["DE", "TRIO"])
    assert [len(each.lines) for each in load_slices(version.forecast.latest)] == [6, 5]
    with pytest.raises(InputError, match="Only the last step"):
        services.undo_step(first, None)
    services.undo_step(second, None)
    assert load_slices(version.forecast.latest) == load_slices(french.version)
    services.undo_step(first, None)
    services.undo_step(french, None)
    assert load_slices(version.forecast.latest) == load_slices(version)


@pytest.mark.parametrize(
    ("formula", "rate", "cause"),
    [
        (None, "99", "only from 10.00% to 50.00%"),
        (None, "", "Enter the rate"),
        (None, "much", "not a number"),
        ("C & D", "10", "no longer on the list"),
        ("A &", "10", "Expected"),
    ],
)
def test_a_refused_rate_adds_no_version(client, version, formula, rate, cause):
    range_run = solved(version)
    row = range_run.run.rows.get(name="BOTH")
    offered = {str(each.formula) for each in studied(range_run, row).suggestions}
    assert "A & B" in offered
    form = {"formula": formula or "A & B", "rate": rate}
    assert cause in client.post(url("narrow", range_run, row.pk), form, follow=True).text
    assert version.forecast.latest == version


def test_no_rate_is_added_once_the_rules_have_changed(version):
    range_run = solved(version)
    row = range_run.run.rows.get(name="BOTH")
    studied(range_run, row)
    store_rule_set(version.car_line, RuleSet(RULES.options))
    with pytest.raises(InputError, match="rules have changed"):
        services.narrow(range_run, row, parse_formula("A & B"), 0.3, None)


def test_the_page_shows_mixes_and_drivers_that_explain_the_ends(client, version):
    range_run = solved(version)
    row = range_run.run.rows.get(name="BOTH")
    for _ in range(2):
        client.post(url("study", range_run, row.pk))
    assert work_off() == 1
    # The minimum is A + B - 1, and then no car has neither.
    assert sorted(table_text(client.get(url("row", range_run, row.pk)), "evidence")) == [
        ["A", "+0.0100"],
        ["A", "50.0%", "0"],
        ["A B", "10.0%", "1"],
        ["B", "+0.0100"],
        ["B", "40.0%", "0"],
    ]
    cars = csv_rows(client.get(url("download_mixes", range_run, row.pk), {"format": "csv"}).content)
    for end in ("min", "max"):
        need = sum(float(car["share"]) * float(car["units"]) for car in cars if car["end"] == end)
        assert need == pytest.approx(getattr(row, end), abs=1e-6)


def test_a_group_narrows_like_a_part(version):
    range_run = solved(version)
    row = range_run.run.rows.get(name="Press")
    add_best_rate(range_run, row)
    assert ends(studied(range_run, row).range) == [0.9, 0.9]
