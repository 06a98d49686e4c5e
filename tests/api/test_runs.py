import csv
import io

import pytest

from tests.support.work import work_off

from .conftest import DISTANCE, FILES


def table(response):
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


def test_a_check_from_start_to_accepted_repair(api, uploaded):
    started = api.post("runs/", kind="check", version=uploaded["version"])
    assert (started["status"], started["active"]) == ("queued", True)
    assert (started["car_line"], started["version"]) == (uploaded["car_line"], uploaded["version"])
    run = f"runs/{started['id']}/"
    assert "still queued" in api.get(run + "result/", 409)["detail"]
    api.get(run + "download/", 409)
    work_off()

    polled = api.get(run)
    assert (polled["status"], polled["progress"]["percent"]) == ("done", 100)
    assert polled["slices"][0]["verdict"] == "inconsistent"
    (result,) = api.get(run + "result/")["slices"]
    assert (result["distance"], result["lower_bound"]) == pytest.approx(
        (DISTANCE, DISTANCE), abs=1e-5
    )
    assert result["rates"] == pytest.approx({"ENG1": 0.45, "WHL1": 0.45, "TOW": 0.5}, abs=1e-5)
    assert result["conflicts"][0]["rules"] == ["R1"]

    steps = api.rows(run + "iterations/")
    assert all(step["lower"] <= DISTANCE + 1e-9 for step in steps)
    assert steps[-1]["gap"] <= 1e-6
    assert api.rows(run + "iterations/", after=steps[0]["iteration"]) == steps[1:]

    repair = {"forecast.csv": api.get(run + "download/", format="csv").content}
    accepted = api.post(run + "accept/")
    assert (accepted["number"], accepted["created_by"]) == (2, "ana")
    for version in accepted["id"], api.upload(repair, car_line=uploaded["car_line"])["version"]:
        again = api.get(api.finish("check", version=version))
        assert again["slices"][0]["verdict"] == "consistent"


def test_settings_reach_the_engine(api, uploaded):
    run = api.finish("check", version=uploaded["version"], tolerance=0.2, oracle="milp")
    result = api.get(run + "result/")
    assert (result["oracle"], result["slices"][0]["verdict"]) == ("milp", "within_tolerance")


def test_ranges_as_a_result_as_rows_and_as_files(api, uploaded):
    run = api.finish("ranges", version=uploaded["version"])
    (result,) = api.get(run + "result/")["slices"]
    assert result["repaired"]
    ends = [each[end] for each in result["parts"] for end in ("min", "max")]
    assert ends == pytest.approx([0.5, 0.5, 0, 0.9], abs=1e-5)
    assert {each["group"] for each in result["groups"]} == {"Press", "Acme", "Borg"}

    assert [api.get(run + "ranges/", **each)["count"] for each in ({}, {"is_group": False})] == [
        5,
        2,
    ]
    (press,) = api.rows(run + "ranges/", part="Press", is_group="true")
    assert (press["min_bound"], press["max_bound"]) == pytest.approx((0.5, 1.4), abs=1e-5)
    assert press["max_steps"][-1]["upper"] == pytest.approx(1.4, abs=1e-5)

    (row,) = table(api.get(run + "download/", format="csv", supplier="Borg", volume=1000))
    assert (row["part"], float(row["max_units"])) == ("COOLER", pytest.approx(900, abs=1))
    assert api.get(run + "download/").content.startswith(b"PK")
    assert "Nobody" in api.get(run + "download/", 400, supplier="Nobody")["detail"]
    api.get(run + "download/", 400, supplier="")  # must not hand one supplier all the others'
    assert "Only a check" in api.post(run + "accept/", 400)["detail"]


def test_a_parts_detail_suggests_a_rate_that_narrows_it(api, uploaded):
    version = api.post(api.finish("check", version=uploaded["version"]) + "accept/")["id"]
    ranges = api.get(api.finish("ranges", version=version))["id"]
    run = api.finish("part", run=ranges, part="COOLER")
    assert api.get(run)["version"] == version
    detail = api.get(run + "result/")
    needing = [
        car["share"] for car in detail["at_max"]["mix"] if {"ENG1", "TOW"} <= {*car["options"]}
    ]
    assert 2 * sum(needing) == pytest.approx(detail["max"]) == pytest.approx(0.9, abs=1e-5)
    assert (
        "no range for BOLT"
        in api.post("runs/", 400, kind="part", run=ranges, part="BOLT")["detail"]
    )

    best = detail["suggestions"][0]
    known = {"option": best["option"], "rate": (best["min"] + best["max"]) / 2}
    narrowed = api.post(f"versions/{version}/edit/", lines=[known])["id"]
    (row,) = api.rows(api.finish("ranges", version=narrowed) + "ranges/", part="COOLER")
    assert row["max"] - row["min"] < 0.9 - 1e-3


def test_an_audit(api, uploaded):
    api.post("rules/", car_line=uploaded["car_line"], formula="ENG1")
    run = api.finish("audit", car_line=uploaded["car_line"])
    result = api.get(run + "result/")
    assert result["configurations"] == "2"
    assert (set(result["never"]), set(result["always"])) == ({"ENG2", "WHL2"}, {"ENG1", "WHL1"})
    assert len(table(api.get(run + "download/", format="csv"))) == 4


def test_the_range_that_the_rest_of_the_forecast_allows(api, uploaded):
    run = api.finish("allowed", version=uploaded["version"], option="whl1")
    result = api.get(run + "result/")
    assert (result["option"], result["repaired"]) == ("WHL1", False)
    assert (result["min"], result["max"]) == pytest.approx((0.6, 1), abs=1e-5)
    api.get(run + "download/", 409)


def test_a_cancelled_check_claims_nothing(api, uploaded):
    run = f"runs/{api.post('runs/', kind='check', version=uploaded['version'])['id']}/"
    for _ in range(2):
        assert api.post(run + "cancel/", 200)["status"] == "cancelled"
    assert work_off() == 0
    assert api.get(run + "result/")["slices"][0]["verdict"] == "undecided"
    api.get(run + "download/", 409)  # the forecast as given must not pass for its repair
    assert "no repair" in api.post(run + "accept/", 400)["detail"]


def test_a_failed_run_says_why(api):
    version = api.upload(FILES | {"rules.csv": "rule\nTOW\n!TOW\n"}, name="None")["version"]
    run = api.finish("ranges", version=version)
    assert api.get(run)["status"] == "failed"
    assert "no car" in api.get(run)["error"]
    assert "no car" in api.get(run + "download/", 409)["detail"]


def test_a_changed_rule_leaves_a_run_readable_and_out_of_date(api, uploaded):
    run = api.finish("check", version=uploaded["version"])
    assert not api.get(run)["out_of_date"]
    api.delete(f"rules/{api.rows('rules/')[0]['id']}/")
    assert api.rows("runs/", kind="check", status="done")[0]["out_of_date"]
    assert api.get(run + "result/")["slices"][0]["verdict"] == "inconsistent"
    assert "rules have changed" in api.post(run + "accept/", 400)["detail"]


def test_one_slice_of_several_is_accepted(api):
    two = "option,rate,market\nENG1,60%,DE\nWHL1,30%,DE\nENG1,80%,FR\nWHL1,40%,FR\n"
    run = api.finish(
        "check", version=api.upload(FILES | {"forecast.csv": two}, name="x")["version"]
    )
    assert "no slice 2" in api.post(run + "accept/", 400, slices=[1, 2])["detail"]
    lines = api.rows(f"versions/{api.post(run + 'accept/', slices=[1])['id']}/lines/")
    assert [each["rate"] for each in lines] == pytest.approx([0.6, 0.3, 0.6, 0.6], abs=1e-5)
    assert {each["slice"] for each in api.rows(run + "iterations/", slice=1)} == {1}


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({"kind": "solve"}, "kind: Choose one of: check, ranges"),
        ({"kind": ["check"]}, "kind: Choose"),
        ({"kind": "check", "tolerence": 0.1}, "tolerence: Unknown name"),
        ({"kind": "check", "gap": "nan"}, "gap: A valid number"),
        ({"kind": "check", "time_limit": 1e300}, "time_limit: Ensure"),
        ({"kind": "check", "gap": True}, "gap: This must be a number"),
        ({"kind": "ranges", "practice": "no"}, "practice: This must be true or false"),
        ({"kind": "allowed", "option": 100}, "option: This must be text"),
        ({"kind": "ranges", "space": "cone"}, "space: Unknown name"),
        ({"kind": "allowed", "option": "TOW &"}, "character 6"),
        ({"kind": "allowed", "option": "TOW", "slice": 3}, "no slice 3"),
    ],
)
def test_a_wrong_start_names_its_cause(api, uploaded, body, cause):
    assert cause in api.post("runs/", 400, version=uploaded["version"], **body)["detail"]
    assert api.rows("runs/") == []
