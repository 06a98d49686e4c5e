import json

import pytest

from forecasting import services
from forecasting.models import Check
from solver.engine import Settings, Slice

from .tucson import RIGHT, WRONG, line, lines, plan, url


@pytest.fixture
def save(client, car_line):
    def post(version, *edits, query="", **fields):
        page = url("edit_version", car_line, version) + query
        return client.post(page, {"edits": json.dumps(edits), **fields}).json()

    return post


def latest_lines(version):
    return services.load_slice(version.forecast.latest, 0).lines


def test_typed_cells_make_a_new_version(save, version):
    save(
        version,
        {"formula": "ENG1", "rate": "12,3 %", "locked": True},
        {"formula": "ENG2", "rate": ""},
        {"formula": "TRN1", "weight": "2,5"},
        {"formula": "ROOF", "low": "5", "high": "10"},
        {"formula": "roof&eng1", "rate": "0"},
        note="From the dealers",
    )
    assert latest_lines(version) == (
        line("ENG1", 0.123, locked=True),
        line("TRN1", 0.6, weight=2.5),
        *lines(WRONG)[3:],
        line("ROOF", low=0.05, high=0.1),
        line("ROOF & ENG1", 0.0),
    )
    assert version.forecast.latest.note == "From the dealers"
    assert services.load_slice(version, 0) == plan()


def test_cells_that_were_not_typed_in_keep_every_digit(save, car_line):
    version = services.create_forecast(car_line, "F", [Slice((line("ENG1", 1 / 3),))], None)
    save(version, {"formula": "ENG1", "locked": True})
    assert latest_lines(version) == (line("ENG1", 1 / 3, locked=True),)


def test_every_bad_line_is_reported_at_once_and_nothing_is_saved(save, version):
    causes = {
        "ENG1": ({"rate": "101"}, "100%"),
        "ENG2": ({"rate": "much"}, "much"),
        "TRN1": ({"low": "70"}, "low ≤ rate ≤ high"),
        "TRN2": ({"weight": "1e9"}, "TRN2 needs a weight"),
        "WHL1": ({"weight": "nan"}, "not a number"),
        "ROOF": ({"locked": True}, "needs a rate"),
        "ENG1 &": ({"rate": "1"}, "at character 7"),
        "ENG1 & TOW": ({"rate": "1"}, "no option TOW"),
    }
    edits = [{"formula": formula, **cells} for formula, (cells, _) in causes.items()]
    problems = save(version, {"formula": "WHL2", "rate": "1"}, *edits)["lines"]
    assert problems.keys() == causes.keys()
    assert all(cause in problems[formula] for formula, (_, cause) in causes.items()), problems
    assert version.forecast.latest == version


@pytest.mark.parametrize("edits", ["", "{}", '[{"formula": 1}]', '[{"formula": "\\u0000"}]'])
def test_a_malformed_request_is_refused(client, car_line, version, edits):
    answer = client.post(url("edit_version", car_line, version), {"edits": edits}).json()
    assert answer["error"].startswith("Nothing was saved")


def test_the_last_rate_cannot_be_cleared(save, version):
    edits = [{"formula": each.label, "rate": ""} for each in lines(WRONG)]
    assert "no rate at all" in save(version, *edits)["error"]


def test_checking_again_keeps_the_settings_and_needs_no_new_version(save, version):
    services.start_check(version, None, Settings(space="cone", tolerance=0.01))
    answer = save(version, {"formula": "ENG1", "rate": "60"}, then="check")
    check = Check.objects.first()
    assert answer == {"next": check.slice_url(0)}
    assert check.version == version
    assert (check.run.settings.space, check.run.settings.tolerance) == ("cone", 0.01)


def test_one_source_of_one_slice_is_edited_at_a_time(save, car_line):
    both = (*lines(WRONG, source="Sales"), *lines(RIGHT, source="Planning"))
    version = services.create_forecast(car_line, "F", [plan(market="A"), Slice(both, "B")], None)
    save(version, {"formula": "ENG1", "rate": "25"}, query="?slice=1&source=Planning")
    [diff] = services.diff_slices(*map(services.load_slices, (version, version.forecast.latest)))
    assert (diff.label, version.forecast.latest.note) == ("B", "Edited ENG1 in B")
    assert [each.after for each in diff.lines] == [line("ENG1", 0.25, source="Planning")]


def test_saving_over_a_colleagues_version_warns(save, read, version):
    assert "leaves out" not in read(save(version, {"formula": "ENG1", "rate": "1"})["next"])
    page = read(save(version, {"formula": "ENG2", "rate": "1"})["next"])
    assert "Saved as version 3. It starts from version 1, so it leaves out" in page


def test_a_blank_forecast_starts_in_the_grid(client, car_line):
    response = client.post(url("new_forecast", car_line), {"name": "Draft"}, follow=True)
    groups = {each["name"]: each["rows"] for each in response.context["groups"]}
    assert [row["label"] for row in groups["Engine"]] == ["ENG1", "ENG2"]
    assert [row["rate"] for row in groups["Options without a family"]] == [None]
