"""Two people who save the same version."""

import json

import pytest
from django.contrib.auth.models import User

from forecasting.services import LineEdit, edit_lines, edit_volumes, load_slices, staging
from takerate.uploads.importing import Keep
from tests.forecasting.tucson import url

from .conftest import plan, stored, upload, words


@pytest.fixture
def bens(january):
    edits = [LineEdit("SUN", rate="70"), LineEdit("RAIL", rate="")]
    return edit_lines(january, 1, edits, User.objects.create_user("ben"))


@pytest.fixture
def save(client, january):
    def post(rates, **fields):
        edits = json.dumps([{"formula": code, "rate": rate} for code, rate in rates.items()])
        page = url("edit_version", january.car_line, january) + "?slice=1"
        return client.post(page, {"edits": edits, "merge": "1", **fields}).json()

    return post


def france(version):
    return stored(version.forecast.latest)["FR 2027-01"]


def test_edits_to_different_lines_are_merged(client, save, bens):
    page = client.get(save({"TOW": "25", "SUN": "70"})["next"])
    assert france(bens) == {"ENG1": "60%", "ENG2": "40%", "TOW": "25%", "SUN": "70%"}
    assert "Saved as version 3. It keeps the changes made since version 1." in words(page)


@pytest.mark.parametrize(
    ("winner", "expected"), [("mine", ("75%", "12%")), ("theirs", ("70%", None))]
)
def test_the_same_line_asks_first(save, bens, winner, expected):
    rates = {"TOW": "25", "SUN": "75", "RAIL": "12"}
    answer = save(rates)
    assert answer["clashes"] == {"SUN": "It is now 70%.", "RAIL": "It has been cleared."}
    assert "Version 2 by ben" in answer["error"]
    assert bens.forecast.latest == bens
    save(rates, on_clash=winner, seen=answer["seen"])
    assert (france(bens)["TOW"], france(bens)["SUN"], france(bens).get("RAIL")) == (
        "25%",
        *expected,
    )


def test_an_answer_does_not_overrule_a_version_that_was_not_shown(save, bens):
    edit_lines(bens, 1, [LineEdit("SUN", rate="60")], None)
    assert save({"SUN": "75"}, on_clash="mine", seen=bens.pk)["clashes"] == {
        "SUN": "It is now 60%."
    }


def test_the_slice_is_followed_through_an_upload(save, ana, january):
    target = {"car_line": january.car_line, "forecast": january.forecast}
    upload(ana, {"plan.csv": plan("DE 2027-02")}, **target, keep=Keep(other_slices=True))
    assert save({"TOW": "25"})["next"].endswith("?slice=2")
    assert france(january)["TOW"] == "25%"
    upload(ana, {"plan.csv": plan("DE 2027-02")}, **target)
    assert "Version 4 no longer has FR · 2027-01" in save({"TOW": "26"})["error"]


def test_a_version_that_lands_during_the_save_is_merged_too(save, january, monkeypatch):
    store = staging._store

    def overtaken(*arguments):
        monkeypatch.setattr(staging, "_store", store)
        edit_lines(january, 1, [LineEdit("SUN", rate="70")], None)
        return store(*arguments)

    monkeypatch.setattr(staging, "_store", overtaken)
    save({"TOW": "25"})
    assert (france(january)["TOW"], france(january)["SUN"]) == ("25%", "70%")
    assert january.forecast.latest.number == 3


def test_volumes_merge_too(client, january, bens):
    latest = edit_volumes(bens, {0: 2000}, None)
    page, typed = url("volumes", january.car_line, january), {"0": 1500, "1": 600, "merge": "1"}
    assert "DE · 2027-01: It is now 2,000." in words(client.post(page, typed))
    client.post(page, typed | {"on_clash": "theirs", "seen": latest.pk})
    assert [each.volume for each in load_slices(january.forecast.latest)] == [2000, 600]
    assert france(january)["SUN"] == "70%"
