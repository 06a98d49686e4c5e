import pytest

from forecasting.models import CarLine

from .conftest import FILES


def rates(api, version):
    return {line["option"]: line["rate"] for line in api.rows(f"versions/{version}/lines/")}


def test_an_upload_makes_a_car_line_that_its_sender_owns(api, uploaded):
    assert [(each["name"], each["role"]) for each in api.rows("car-lines/")] == [("Hatch", "owner")]
    assert api.get(f"forecasts/{uploaded['forecast']}/")["latest_version"] == uploaded["version"]
    assert rates(api, uploaded["version"]) == {"ENG1": 0.6, "WHL1": 0.3, "TOW": 0.5}
    assert [each["name"] for each in api.rows("parts/")] == ["HITCH", "COOLER"]


def test_a_dry_run_says_what_would_change_and_stores_nothing(api, uploaded):
    files = {"forecast.csv": "option,rate\nENG1,20%\nWHL1,30%\n"}
    preview = api.upload(files, 200, forecast=uploaded["forecast"], dry_run="true")
    assert preview["tables"][0]["rows"] == [
        {"change": "removed", "name": "TOW", "before": "50%", "after": ""},
        {"change": "changed", "name": "ENG1", "before": "60%", "after": "20%"},
    ]
    assert "TOW" in preview["cautions"][0]
    assert preview["version"] is None
    assert api.get("versions/")["count"] == 1

    stored = api.upload(files, forecast=uploaded["forecast"])
    assert api.get(f"versions/{stored['version']}/")["number"] == 2


def test_every_problem_is_located_and_nothing_is_stored(api):
    files = FILES | {"forecast.csv": "option,rate\nENG9,60%\nWHL1,130%\n"}
    problems = api.upload(files, 400, name="Hatch")["problems"]
    assert [(each["file"], each["row"], each["value"]) for each in problems] == [
        ("forecast.csv", 2, "ENG9"),
        ("forecast.csv", 3, "130%"),
    ]
    assert not CarLine.objects.exists()


def test_a_decision_can_be_overruled_for_all_files_or_by_its_key(api, uploaded):
    files, line = {"forecast.csv": "option,rate\nENG1,0.5\n"}, uploaded["car_line"]
    plain = api.upload(files, car_line=line)
    key = next(each["key"] for each in plain["decisions"] if each["topic"] == "unit")
    assert rates(api, plain["version"]) == {"ENG1": 0.5}
    for override in {"unit": "percent"}, {"choose": f"{key}=percent"}:
        assert rates(api, api.upload(files, car_line=line, **override)["version"]) == {
            "ENG1": 0.005
        }


@pytest.mark.parametrize(
    ("files", "fields", "cause"),
    [
        (FILES, {}, "either car_line"),
        ({}, {"name": "x"}, "files"),
        (FILES, {"name": "x", "dryrun": "1"}, "dryrun: Unknown name"),
        (FILES, {"name": "x", "choose": "unit"}, "KEY=VALUE"),
        (FILES, {"name": "x", "encoding": "klingon"}, "klingon"),
        (FILES, {"name": "x\0"}, "name: Null"),
        ({"empty.csv": ""}, {"name": "x"}, "empty.csv"),
        ({f"{number}.csv": "x" for number in range(201)}, {"name": "x"}, "at most 200 files"),
    ],
)
def test_a_wrong_request_names_its_cause(api, files, fields, cause):
    assert cause in api.upload(files, 400, **fields)["detail"]
    assert not CarLine.objects.exists()


def test_every_export_uploads_again_unchanged(api, uploaded):
    line = uploaded["car_line"]
    files = {
        "model.xlsx": api.get(f"car-lines/{line}/download/").content,
        "forecast.csv": api.get(f"versions/{uploaded['version']}/download/", format="csv").content,
        "parts.xlsx": api.get("parts/download/", car_line=line).content,
    }
    tables = api.upload(files, 200, forecast=uploaded["forecast"], dry_run="true")["tables"]
    assert [(each["count"], each["rows"]) for each in tables] == [
        (n, []) for n in (5, 2, 1, 3, 2, 1)
    ]


def test_a_question_shows_the_choice_that_answers_it(api):
    files = FILES | {"parts.csv": "plant,part,condition,quantity\nNorth,A,,4\nSouth,A,,5\n"}
    del files["groups.csv"]
    (problem,) = api.upload(files, 400, name="Hatch")["problems"]
    assert problem["choose"] == "plant:parts.csv::A=only North|only South|all"
    stored = api.upload(files, name="Hatch", choose="plant:parts.csv::A=only North")
    (left_out,) = [each for each in stored["decisions"] if each["left_out"]]
    assert left_out["text"].endswith("skipped: 3.")
