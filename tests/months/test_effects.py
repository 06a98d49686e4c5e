"""The effect of a rule change, shown before it is stored."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from forecasting import services
from forecasting.services import effects
from solver.engine import ConditionCode, Formula, Part, Rule, Settings, Slice, check_forecast
from solver.engine.settings import Clock
from solver.jobs.effect import Model, logic_effect, stops_being_buildable
from tests.api.conftest import Api
from tests.engine import brute_force
from tests.forecasting.tucson import url
from tests.support.work import work_off
from tests.uploads.conftest import attached

from .conftest import plan, words


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    monkeypatch.setattr(effects, "SECONDS", 600)


@settings(max_examples=40)
@given(st.data())
def test_against_brute_force(data):
    rules = data.draw(brute_force.rule_sets(most_options=5, most_rules=2))
    added, condition = (data.draw(brute_force.formulas(rules.options)) for _ in range(2))
    tighter = replace(rules, rules=(*rules.rules[1:], Rule("New", added)))
    models = Model(rules, {}), Model(tighter, {})
    before, after = brute_force.all_cars(rules), brute_force.all_cars(tighter)

    def dies(formula):
        was, now = (any(brute_force.holds(formula, c) for c in cars) for cars in (before, after))
        return bool(len(after)) and was and not now

    effect = logic_effect(*models, [Part("P", (ConditionCode(condition),))], Clock())
    assert bool(effect.no_car) == (bool(len(before)) and not len(after))
    assert [e.subject for e in effect.never] == [
        c for c in rules.options if dies(Formula.option(c))
    ]
    assert [e.subject for e in effect.always] == [
        c for c in rules.options if dies(~Formula.option(c))
    ]
    assert bool(effect.dead_conditions) == dies(condition)
    if len(before):
        lines = tuple(data.draw(brute_force.forecasts(rules, before, consistent=True)))
        miss = brute_force.least_miss(after, lines) if len(after) else 1
        for checked in (None, check_forecast(rules, lines)) if abs(miss - 0.0005) > 1e-5 else ():
            stops = stops_being_buildable(*models, Slice(lines), checked, Settings(), Clock())
            assert stops == (miss > 0.0005)


def test_the_editor_asks_before_a_harmful_rule(client, car_line):
    address, typed = url("new_rule", car_line), {"formula": "!ENG1", "markets": "FR"}
    page = client.post(address, typed)
    assert (
        "Options that die ENG1 TOW in FR Options forced on every car ENG2 in FR "
        "Condition codes that die HITCH: TOW COOLER: TOW & SUN in FR "
        "No longer buildable Plan, version 1 : FR · 2027-01"
    ) in words(page)
    car_line.refresh_from_db()
    assert (car_line.rules.count(), car_line.changes.count(), car_line.rules_revision) == (1, 1, 1)
    anyway = {"anyway": page.context["shown"]}
    assert "Save anyway" in words(client.post(address, {"formula": "!SUN"} | anyway))
    assert client.post(address, typed | anyway).status_code == 302
    assert client.post(address, {"formula": "RAIL => SUN"}).status_code == 302  # it harms nothing
    assert car_line.rules.count() == 3


def test_a_market_is_not_warned_of_what_it_asks_for(client, car_line):
    address = url("edit_market", car_line)
    assert client.post(address, {"market": "UK", "on": "SUN"}).status_code == 302
    typed = {"market": "FR", "on": "TOW"}
    page = client.post(address, typed)
    assert "die ENG2 in FR Options forced on every car ENG1 in FR No longer" in words(page)
    client.post(address, typed | {"anyway": page.context["shown"]})
    assert car_line.forced_options.count() == 2


def test_the_preview_leaves_out_slices_that_the_files_replace(client, car_line):
    files = {"rules.csv": "id,rule\nR1,TOW => ENG2 & RAIL\n", "plan.csv": plan("DE 2027-01", TOW=5)}
    fields = {"files": attached(files), "notation": "standard"}
    page = words(client.post(f"/car-lines/{car_line.pk}/upload/", fields, follow=True))
    assert "would do No longer buildable Plan, version 1 : FR · 2027-01 " in page


def test_the_api_tries_rules_and_says_what_time_left_open(ana, january, car_line, monkeypatch):
    api, own = Api(ana), {"car_line": car_line.pk}
    services.start_check(january, ana)
    work_off()
    rule = car_line.rules.get()
    effect = api.post("rule-effects/", 200, replaces=rule.pk, formula="TOW & !TOW", **own)
    assert (effect["no_car"], len(effect["unbuildable"][0]["slices"])) == ("", 2)
    assert api.post("rule-effects/", 200, replaces=rule.pk, formula=rule.formula, **own)["harmless"]
    files = {"rules.csv": "id,rule\nR1,!RAIL\n"}
    assert api.upload(files, 200, dry_run=True, **own)["effect"] is None
    effect = api.upload(files, 200, dry_run=True, effect=True, **own)["effect"]
    assert effect["dead_conditions"] == [{"part": "BAR", "condition": "RAIL", "when": ""}]
    monkeypatch.setattr(effects, "SECONDS", 0)
    effect = api.post("rule-effects/", 200, formula="!RAIL", **own)
    assert (effect["finished"], effect["harmless"], effect["unbuildable"]) == (False, False, [])
    assert len(effect["undecided"][0]["slices"]) == 2
    assert car_line.rules.get().formula == rule.formula
