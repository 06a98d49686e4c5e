"""Too many cars to list, so each conflict is put to the check, under just the reasons it names."""

from dataclasses import replace

import pytest

from sheets import load_path
from solver.engine import Settings, audit_rules, check_forecast, cost_as_bought, find_conflicts
from takerate.reader import read_bundle
from tests.engine.cases import shared_forecast, shared_rules
from tests.shared_data import shared_path

AMPLE = Settings(time_limit=600)


def rules_of(name):
    if name == "automotive01":
        return read_bundle(load_path(shared_path(name, "model.dimacs"), "model")).rules
    return shared_rules(name)


def only(rules, conflict, lines):
    named = tuple(rule for rule in rules.rules if rule.id in conflict.rules)
    families = tuple(family for family in rules.families if family.name in conflict.families)
    codes = [code for each in (*named, *lines) for code in each.formula.options]
    codes += [code for family in families for code in family.options]
    return replace(rules, options=tuple(dict.fromkeys(codes)), rules=named, families=families)


@pytest.mark.parametrize("name", ["renault-medium", "renault-big", "automotive01", "tangled-200"])
def test_the_top_ten_are_real_and_cost_sales(name):
    rules, lines = rules_of(name), shared_forecast(name, "forecast-edited.csv")
    conflicts = find_conflicts(rules, lines, AMPLE)
    assert [conflict.minimal for conflict in conflicts] == [True] * 10
    for conflict in conflicts:
        own = [line for line in lines if line.label in conflict.lines]
        short_of_it = Settings(tolerance=0.999 * conflict.severity)
        checked = check_forecast(only(rules, conflict, own), own, short_of_it)
        assert checked.verdict == "inconsistent"
    cost = cost_as_bought(rules, lines, AMPLE)
    assert 0.5 < cost.buildable == pytest.approx(cost.buildable_bound, abs=1e-6)
    assert cost.buildable < 1


@pytest.mark.parametrize("name", ["renault-big", "tangled-200"])
def test_one_slip_in_true_rates_is_found_alone(name):
    rules, lines = shared_rules(name), shared_forecast(name, "forecast.csv")
    rates = {line.label: line.rate for line in lines}
    family = next(
        family
        for family in rules.families
        if family.exactly_one and all(0 < rates.get(code, 0) < 0.9 for code in family.options)
    )
    slip = family.options[0]
    lines = [replace(x, rate=x.rate + 0.01) if x.label == slip else x for x in lines]
    (conflict,) = find_conflicts(rules, lines, AMPLE)
    assert slip in conflict.lines


def test_rounded_sales_have_no_conflict():
    lines = shared_forecast("renault-big", "forecast-rounded.csv")
    assert find_conflicts(shared_rules("renault-big"), lines, AMPLE) == ()


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("renault-medium", "278744"),
        ("renault-big", "24566537954855761920000"),
        ("tangled-200", None),
    ],
)
def test_the_audit_counts_the_cars_where_the_rules_compile(name, count):
    audit = audit_rules(shared_rules(name))
    assert (audit.configurations, audit.finished) == (count, True)


def test_the_audit_of_automotive01():
    audit = audit_rules(rules_of("automotive01"))
    assert float(audit.configurations) == pytest.approx(5.278539219821e210, rel=1e-11)
    assert (len(audit.never), len(audit.always)) == (195, 100)
