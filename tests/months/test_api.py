"""The routes for what a planner does on the pages."""

import re

import openpyxl
import pytest

from forecasting.services import LineEdit, edit_lines, start_check
from parts.models import RangeRun
from tests.api.conftest import Api
from tests.forecasting.tucson import url
from tests.support.work import work_off

from .conftest import stored, words


@pytest.fixture
def api(ana):
    return Api(ana)


def test_a_runs_number_finds_it_in_the_api(api, client, january, tmp_path):
    api.finish("check", version=january.pk)
    path = api.finish("ranges", version=january.pk)
    address = RangeRun.objects.get().get_absolute_url()
    number = re.search(r"Range run (\d+)", words(client.get(address)))[1]
    assert path == f"runs/{number}/"
    file = client.get(address + "download/")
    assert f"ranges-{number}." in file["Content-Disposition"]
    (tmp_path / "r.xlsx").write_bytes(file.content)
    about = dict(row[:2] for row in openpyxl.load_workbook(tmp_path / "r.xlsx")["About"].values)
    assert about["Run"] == f"Range run {number}, done"


def test_narrowing_and_its_undo(api, january):
    ranges = api.finish("ranges", version=january.pk)
    asked = {"part": "COOLER", "option": "TOW & SUN", "rate": 0.25}
    assert "kind part" in api.post(ranges + "narrow/", 400, **asked)["detail"]
    study = api.finish("part", run=api.get(ranges)["id"], part="COOLER")
    assert b"TOW" in api.get(study + "download/", format="csv").content
    assert (
        "only from 10.00%" in api.post(ranges + "narrow/", 400, **asked | {"rate": 0.5})["detail"]
    )
    step = api.post(ranges + "narrow/", **asked)
    work_off()
    narrowed = api.get(f"runs/{step['run']}/result/")
    assert (narrowed["min"], narrowed["max"]) == pytest.approx((0.25, 0.25))
    assert api.rows(ranges + "steps/") == [step]
    assert api.post(ranges + "undo/", step=step["id"])["number"] == 3
    assert stored(january.forecast.latest) == stored(january)
    api.post(ranges + "undo/", 404, step=step["id"])
    api.get(study + "steps/", 400)


def test_markets_and_the_change_log(api, car_line):
    own = {"car_line": car_line.pk}
    saved = api.post("markets/", 200, market="de", on=["SUN"], off=["RAIL"], **own)
    assert saved == {"market": "DE", "on": ["SUN"], "off": ["RAIL"], "in_forecast": True}
    assert [each["market"] for each in api.rows("markets/", **own)] == ["DE", "FR"]
    api.post("markets/", 400, market="DE", on=["SUN"], off=["SUN"], **own)
    api.post("markets/", 400, market="DE", on=["MOON"], **own)
    api.post("markets/", 200, market="DE", **own)
    assert api.rows("forced-options/") == []
    freed, forced = api.rows("changes/", search="DE · SUN", **own)
    assert freed["tables"] == [{"title": "Forced options", "added": 0, "changed": 0, "removed": 2}]
    (table,) = api.get(f"changes/{forced['id']}/")["tables"]
    assert table["rows"][0]["after"] == "always on"
    assert api.rows("changes/", since=freed["created_at"], of="rules") == [freed]


def test_edits_merge_only_when_asked(api, january):
    path = f"versions/{january.pk}/"
    api.post(path + "volumes/", volumes=[{"slice": 1, "volume": 7}])
    api.post(path + "volumes/", 400, volumes=[{"slice": 2, "volume": 7}])
    merged = api.post(path + "edit/", merge=True, lines=[{"option": "SUN", "rate": 0.7}])
    assert merged["slices"][1]["volume"] == 7
    mine = {"lines": [{"option": "SUN", "rate": 0.6}]}
    clash = api.post(path + "edit/", 409, merge=True, **mine)
    assert clash["problems"] == [{"field": "SUN", "message": "It is now 70%."}]
    assert api.post(path + "edit/", 200, merge=True, on_clash="theirs", **mine) == merged
    assert api.post(path + "edit/", **mine)["slices"][1]["volume"] == 500


def test_a_forecast_is_started_empty_and_renamed(api, car_line):
    forecast = api.post("forecasts/", car_line=car_line.pk, name="Draft")
    api.post(f"versions/{forecast['latest_version']}/edit/", lines=[{"option": "SUN", "rate": 1}])
    assert api.patch(f"forecasts/{forecast['id']}/", name="Budget")["name"] == "Budget"
    assert car_line.changes.first().summary == "Renamed forecast Draft to Budget"


def test_the_count_of_repairs_agrees_with_the_verdict(client, ana, january, car_line):
    rounded = edit_lines(january, 1, [LineEdit("ENG2", rate="39.99")], ana)
    check = start_check(edit_lines(rounded, 0, [LineEdit("TOW", rate="70")], ana), ana)
    work_off()
    page = words(client.get(check.get_absolute_url()))
    assert "cannot be built in 1 of its 2 slices" in page
    assert "Accept the repair " in page
    assert "Accept all" not in page
    client.post(url("accept_repair", car_line, check))
    accepted = stored(january.forecast.latest)
    assert accepted["DE 2027-01"]["TOW"] == "63.3333%"
    assert accepted["FR 2027-01"]["ENG2"] == "39.99%"
