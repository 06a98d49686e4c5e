"""A second upload: what it keeps, and what it says that it drops."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.django import TestCase

from forecasting import services
from forecasting.models import Option
from forecasting.services import LineEdit, edit_lines, load_forced_options, load_slices
from parts.services import load_groups, load_parts, store_parts
from solver.engine import RuleSet
from takerate.uploads.importing import Keep
from takerate.uploads.models import Upload
from tests.api.conftest import Api
from tests.parts.small_car import part
from tests.uploads.conftest import attached

from .conftest import MODEL, PARTS, plan, stored, upload, words

EVERYTHING = Keep(other_slices=True, steering=True)


@pytest.fixture
def steered(january, ana):
    edits = [
        LineEdit("ENG1", locked=True),
        LineEdit("TOW", weight="3"),
        LineEdit("SUN", low="70", high="85"),
        LineEdit("RAIL", low="5", high="15"),
        LineEdit("TOW & SUN", rate="20"),
    ]
    return edit_lines(january, 0, edits, ana)


def preview(client, car_line, files, **fields):
    address = f"/car-lines/{car_line.pk}/upload/"
    page = client.post(address, {"files": attached(files), "notation": "standard", **fields})
    return Upload.objects.first(), words(client.get(page.url))


def confirm(client, waiting):
    fields = {"confirm": waiting.preview["digest"], "notation": "standard"}
    assert "were imported" in words(client.post(waiting.get_absolute_url(), fields, follow=True))


def test_the_page_adds_to_the_forecast_and_keeps_its_steering(client, car_line, steered):
    files = {"feb.csv": plan("de 2027-01", "DE 2027-02", ENG1=55, ENG2=45, TOW=25, RAIL=20)}
    waiting, page = preview(client, car_line, files)
    assert "Kept from the last version" in page
    assert "is dropped from DE · 2027-01 · RAIL. The new rate lies outside" in page
    assert "stay locked, but at the rate that the files give: DE · 2027-01 · ENG1." in page
    confirm(client, waiting)

    latest = car_line.forecasts.get().latest
    assert stored(latest)["DE 2027-01"] == {
        "ENG1": "55%, locked",
        "ENG2": "45%",
        "TOW": "25%, weight 3",
        "SUN": "80%, from 70% to 85%",
        "RAIL": "20%",
        "TOW & SUN": "20%",
    }
    assert stored(latest)["DE 2027-02"]["ENG1"] == "55%"
    assert stored(latest)["FR 2027-01"] == stored(steered)["FR 2027-01"]
    assert [each.volume for each in load_slices(latest)] == [1000, None, 500]


def test_replacing_everything_says_what_is_lost(client, car_line, steered):
    choices = {"keep_other_slices": False, "keep_steering": False}
    waiting, page = preview(client, car_line, {"plan.csv": plan("DE 2027-01")}, **choices)
    assert "joint rate is dropped from DE · 2027-01 · ENG1, DE · 2027-01 · TOW," in page
    confirm(client, waiting)
    lines = {"ENG1": "60%", "ENG2": "40%", "TOW": "30%", "SUN": "80%", "RAIL": "10%"}
    assert stored(steered.forecast.latest) == {"DE 2027-01": lines}


def test_volumes_alone_make_a_version_and_a_new_forecast_takes_its_files_name(client, car_line):
    volumes = {"volumes.csv": "market,period,volume\nFR,2027-01,9\n"}
    confirm(client, preview(client, car_line, volumes)[0])
    assert [each.volume for each in load_slices(car_line.forecasts.get().latest)] == [1000, 9]
    for _ in range(2):
        files = {"budget_2028.csv": plan("DE 2028")}
        confirm(client, preview(client, car_line, files, forecast="")[0])
    assert [each.name for each in car_line.forecasts.all()][:2] == ["Budget 2028 2", "Budget 2028"]


@pytest.mark.parametrize(
    ("volumes", "expected"),
    [
        ("market,volume\nDE,7\n", [1000, 7, 500]),
        ("market,period,volume\nDE,2027-02,7\nFR,2027-01,8\n", [1000, 7, 8]),
    ],
)
def test_volumes_reach_a_kept_slice_only_by_name(ana, january, volumes, expected):
    target = {"car_line": january.car_line, "forecast": january.forecast, "keep": EVERYTHING}
    files = {"plan.csv": plan("DE 2027-02"), "volumes.csv": volumes}
    assert [each.volume for each in load_slices(upload(ana, files, **target).version)] == expected


def test_kept_slices_follow_the_new_model_and_markets(ana, car_line, steered):
    services.store_forced_options(car_line, {"DE": {"SUN": True}})
    files = {
        "options.csv": MODEL["options.csv"].replace("ENG2", "ENG3"),
        "plan.csv": plan("DE 2027-02", ENG2=None),
        "markets.csv": "market,option,forced\nDE,RAIL,off\nFR,TOW,on\n",
    }
    target = {"car_line": car_line, "forecast": steered.forecast, "keep": EVERYTHING}
    assert "ENG2" not in stored(upload(ana, files, **target).version)["FR 2027-01"]
    assert load_forced_options(car_line) == {"DE": {"RAIL": False}, "FR": {"TOW": True}}


def test_a_consensus_does_not_steer_new_sources(client, car_line, steered):
    sources = "market,period,source,option,rate\nDE,2027-01,a,ENG1,5%\nDE,2027-01,b,ENG1,7%\n"
    waiting, page = preview(client, car_line, {"plan.csv": sources})
    assert "is dropped from DE · 2027-01 · ENG1." in page
    confirm(client, waiting)
    assert not any(line.locked for line in load_slices(steered.forecast.latest)[0].lines)


def test_rates_within_a_group_are_lines_of_their_own(ana, january, steered):
    target = {"car_line": january.car_line, "forecast": january.forecast, "keep": EVERYTHING}
    header = "market,period,option,rate,within,locked\nDE,2027-01,SUN,80%,,\n"
    upload(ana, {"plan.csv": header + "DE,2027-01,TOW,25%,SUN,yes\n"}, **target)
    lines = stored(upload(ana, {"plan.csv": plan("DE 2027-01")}, **target).version)["DE 2027-01"]
    assert (lines["TOW within SUN"], lines["TOW"]) == ("25%, locked", "30%, weight 3")
    assert "TOW & SUN" not in lines  # the rate within the group took its place


def test_slices_of_another_shape_are_warned_of(client, car_line):
    page = preview(client, car_line, {"plan.csv": "option,rate\nTOW,20%\n"})[1]
    assert "slices with a market and slices without one" in page


def test_the_api_replaces_unless_it_is_asked_to_keep(ana, car_line, steered):
    api, forecast, files = Api(ana), steered.forecast, {"feb.csv": plan("DE 2027-01", TOW=25)}
    api.upload(files, forecast=forecast.pk, keep_other_slices=True, keep_steering=True)
    assert len(stored(forecast.latest)) == 2
    assert stored(forecast.latest)["DE 2027-01"]["TOW"] == "25%, weight 3"
    api.upload(files, forecast=forecast.pk)
    assert len(stored(forecast.latest)) == 1
    assert stored(forecast.latest)["DE 2027-01"]["TOW"] == "25%"
    api.upload(files, car_line=car_line.pk)
    assert car_line.forecasts.first().name == "Forecast"
    api.upload(files, 400, car_line=car_line.pk, keep_steering=True)


def test_rows_that_stay_keep_their_ids_and_list_in_the_files_order(ana, car_line):
    def ids():
        tables = ("options", "families", "rules", "parts", "groups")
        return {(t, str(row)): row.pk for t in tables for row in getattr(car_line, t).all()}

    before, bar = ids(), car_line.parts.get(name="BAR").conditions.get()
    files = {
        "options.csv": MODEL["options.csv"].replace("ENG2", "ENG0,Engine\nENG2"),
        "rules.csv": "id,rule\nR0,RAIL => !SUN\nR1,TOW => !ENG2\n",
        "parts.csv": PARTS["parts.csv"].replace("COOLER,TOW & SUN,1", "FAN,SUN,1\nHITCH,SUN,2"),
    }
    upload(ana, files, car_line=car_line)
    after = ids()
    assert before.items() - after.items() == {(("parts", "COOLER"), before["parts", "COOLER"])}
    assert {name for _, name in after.keys() - before.keys()} == {"ENG0", "R0", "FAN"}
    assert car_line.parts.get(name="BAR").conditions.get() == bar
    model = services.load_rule_set(car_line)
    assert model.families[0].options == ("ENG1", "ENG0", "ENG2")
    assert [str(rule.formula) for rule in model.rules] == ["RAIL => !SUN", "TOW => !ENG2"]
    parts = [(each.name, len(each.conditions)) for each in load_parts(car_line)]
    assert parts == [("HITCH", 2), ("FAN", 1), ("BAR", 1)]
    assert load_groups(car_line)[0].members == (("HITCH", 1), ("BAR", 1))

    services.save_option(Option(after["options", "TOW"], car_line=car_line, code="HOOK"))
    services.save_option(Option(car_line=car_line, code="AAA"))
    assert services.load_options(car_line).options[3:] == ("HOOK", "SUN", "RAIL", "AAA")


class TestAnyOrder(TestCase):
    @settings(max_examples=40)
    @given(st.lists(st.lists(st.sampled_from("ABCDEF"), unique=True), min_size=2, max_size=5))
    def test_each_upload_loads_as_given_and_keeps_the_ids(self, lists):
        car_line, ids = services.create_car_line("Any", None), {}
        services.store_rule_set(car_line, RuleSet(("X",)))
        for names in lists:
            parts = tuple(part(name, ("X", at + 1)) for at, name in enumerate(names))
            store_parts(car_line, parts)
            assert load_parts(car_line) == parts
            earlier, ids = ids, dict(car_line.parts.values_list("name", "id"))
            assert all(ids[name] == earlier[name] for name in ids.keys() & earlier.keys())
