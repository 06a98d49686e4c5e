"""Repairs, forecast error and rates within a group, by command line, API and page."""

import csv
import io
import json
from pathlib import Path

import pytest
from django.urls import reverse

from forecasting.models import Check
from parts.models import RangeRun
from tests.api.test_parity import comparable
from tests.cli.conftest import sheet
from tests.months.conftest import words
from tests.support.work import work_off

from .files import BY_TRIM, MODEL, TYPO, in_folder


def rates(api, version):
    lines = api.rows(f"versions/{version['id']}/lines/")
    return {(each["option"], each["within"]): each["rate"] for each in lines}


def test_the_command_line_compares_and_rounds(takerate):
    printed = takerate(
        "check m m --repair proportional --compare --rounded --output r.csv", in_folder(TYPO)
    )
    assert printed.status == 1
    assert "The proportional repair changes 3 of 5 rates" in printed.out
    assert "with BLUE at 4%, or RED at 34%, the forecast can be built." in printed.out
    written = takerate("check m r.csv --json").slice
    assert written["verdict"] == "consistent"
    assert [round(rate, 9) for rate in written["rates"].values()] == [0.515, 0.294, 0.191, 0.2, 0.5]
    assert Path("r.csv").exists()


def test_the_proportional_repair_says_what_it_had_to_do(takerate):
    forecast = {"forecast.csv": "option,rate,locked\nBASE,0,\nLUX,0,\nSUN,100%,yes\nTOW,10%,\n"}
    found = takerate("check m m --repair proportional --json", in_folder(forecast)).slice
    assert (found["cut_to_zero"], len(found["raised_from_zero"])) == (["TOW"], 1)
    assert "It had to raise" in found["text"]
    assert "It had to cut TOW to 0%" in found["text"]


def test_the_api_offers_the_same_repairs_and_remembers_the_choice(api, takerate):
    ids = api.upload(MODEL | TYPO, name="Hatch")
    run = api.finish("check", version=ids["version"])
    offers = api.get(f"{run}repairs/")
    printed = takerate("check m m --compare --rounded --json", in_folder(TYPO)).slice["repairs"]
    assert comparable(offers) == comparable([{"slice": 0, **each} for each in printed])
    assert [each["changed"] for each in offers] == [3, 3, 1]

    accepted = api.post(f"{run}accept/", repair="targeted", rounded=True)
    assert rates(api, accepted)["BLUE", None] == 0.04
    assert api.get(f"forecasts/{ids['forecast']}/")["repair"] == "targeted"
    assert api.get(api.finish("ranges", version=ids["version"]) + "result/")["repair"] == "targeted"
    assert api.patch(f"forecasts/{ids['forecast']}/", repair="nearest")["repair"] == "nearest"
    api.post("runs/", 400, kind="check", version=ids["version"], repair="targeted", space="cone")


def test_the_check_page_sets_the_repairs_side_by_side(api, client):
    api.finish("check", version=api.upload(MODEL | TYPO, name="Hatch")["version"])
    client.force_login(api.user)
    check = Check.objects.get()
    page = client.get(check.get_absolute_url()).text
    assert page.count("Accept rounded") == 3
    assert "Any one of BLUE, RED alone explains it" in page
    workbook = io.BytesIO(client.get(f"{check.get_absolute_url()}download/").content)
    compared = {each["repair"]: each["changed"] for each in sheet(workbook, "Repairs compared")}
    assert compared == {"nearest": 3, "proportional": 3, "targeted": 1}
    client.post(f"{check.get_absolute_url()}accept/", {"repair": "proportional", "rounded": "on"})
    work_off()
    again = Check.objects.first()
    assert again.version.note == "Accepted the rounded proportional repair of version 1"
    assert (again.run.settings.repair, again.run.slices.get().verdict) == (
        "proportional",
        "consistent",
    )


def test_an_error_widens_the_ranges_and_keeps_the_exact_ones_beside_them(api, takerate, client):
    forecast = {"forecast.csv": "option,rate,locked\nRED,70%,\nSUN,20%,\nLUX,50%,yes\n"}
    printed = takerate("ranges m m m --error 20% --suppliers --json", in_folder(forecast)).json
    glass, badge = printed["slices"][0]["parts"]
    assert (glass["min"], glass["max"], badge["min"]) == pytest.approx((0.16, 0.24, 0.14))
    assert (glass["estimate"], badge["without_error"]["min"]) == pytest.approx((0.2, 0.2))
    assert "off by at most 20%" in printed["assumes"]
    assert takerate("ranges m m m --error 20").status == 2
    takerate("part m m m BADGE --error 20% --output badge.csv")
    row = next(csv.DictReader(Path("badge.csv").read_text("utf-8-sig").splitlines()))
    assert (float(row["min"]), float(row["min_without_error"])) == pytest.approx((0.14, 0.2))

    run = api.finish(
        "ranges", version=api.upload(MODEL | forecast, name="Hatch")["version"], error=0.2
    )
    assert comparable(api.get(f"{run}result/")) == comparable(printed)
    download = api.get(f"{run}download/", format="csv", supplier="Acme").content.decode("utf-8-sig")
    row = next(csv.DictReader(io.StringIO(download)))
    assert (row["assumes"], float(row["max_without_error"])) == (printed["assumes"], 0.2)
    study = api.get(api.finish("part", run=api.get(run)["id"], part="BADGE") + "result/")
    assert (study["min"], study["without_error"]["min"]) == pytest.approx((0.14, 0.2))

    # One point more of RED lifts the low end of its interval by 1.2 points.
    assert {"line": "RED", "slope": 1.2} in study["evidence"]["min"]["drivers"]

    client.force_login(api.user)
    ranges = RangeRun.objects.get()
    for page in ("", "groups/", "totals/", f"rows/{ranges.run.rows.first().pk}/"):
        assert "off by at most 20%" in client.get(ranges.get_absolute_url() + page).text
    assert "17% due to error" in client.get(ranges.get_absolute_url()).text


def test_after_narrowing_the_range_for_the_exact_forecast_follows(api, client):
    forecast = {"forecast.csv": "option,rate\nRED,70%\nLUX,50%\n"}
    run = api.finish("ranges", version=api.upload(MODEL | forecast, name="H")["version"], error=0.2)
    client.force_login(api.user)
    ranges = RangeRun.objects.get()
    page = f"{ranges.get_absolute_url()}rows/{ranges.run.rows.get(name='BADGE').pk}/"
    assert "If the forecast is exact 0.2000 – 0.5000" in words(client.get(page))
    study = api.finish("part", run=api.get(run)["id"], part="BADGE")
    assert b"off by at most 20%" in api.get(f"{study}download/", format="csv").content
    api.post(f"{run}narrow/", part="BADGE", option="LUX & RED", rate=0.3)
    work_off()
    narrowed = words(client.get(page))
    assert "Minimum 0.2400" in narrowed
    assert "If the forecast is exact 0.3000 with" in narrowed
    assert "comes from the forecast error alone" in narrowed


def test_the_totals_count_the_failing_slices_as_the_check_does(api, client):
    greys = {"01": 26, "02": 26.01, "03": 36}  # consistent, within the tolerance, inconsistent
    forecast = "period,option,rate\n" + "".join(
        f"2027-{month},RED,70%\n2027-{month},BLUE,4%\n2027-{month},GREY,{grey}%\n"
        for month, grey in greys.items()
    )
    files = MODEL | {"forecast.csv": forecast, "volumes.csv": "volume\n500\n"}
    api.finish("ranges", version=api.upload(files, name="Hatch")["version"])
    client.force_login(api.user)
    totals = words(client.get(f"{RangeRun.objects.get().get_absolute_url()}totals/"))
    assert "cannot be built in 1 of the 3 slices" in totals
    assert "also holds for 1 more, where it is within the tolerance" in totals


def test_rates_by_trim_follow_the_trims_and_survive_a_download(api):
    ids = api.upload(MODEL | BY_TRIM, name="Hatch")
    edits = [
        {"option": "BASE", "rate": 0.5},
        {"option": "LUX", "rate": 0.5},
        {"option": "SUN", "within": "lux", "rate": 0.7},
    ]
    edited = api.post(f"versions/{ids['version']}/edit/", lines=edits)
    assert rates(api, edited) == {
        ("SUN", "BASE"): 0.1,
        ("SUN", "LUX"): 0.7,
        ("BASE", None): 0.5,
        ("LUX", None): 0.5,
    }
    ranges = api.get(api.finish("ranges", version=edited["id"]) + "result/")
    glass = ranges["slices"][0]["parts"][0]
    assert (glass["min"], glass["max"]) == pytest.approx((0.4, 0.4))
    for extension in ("csv", "xlsx"):
        content = api.get(f"versions/{edited['id']}/download/", format=extension).content
        again = api.upload({f"forecast.{extension}": content}, car_line=ids["car_line"])
        assert rates(api, {"id": again["version"]}) == rates(api, edited)


def test_the_grid_edits_rates_within_a_group_and_a_renamed_trim_follows(api, client):
    ids = api.upload(MODEL | BY_TRIM, name="Hatch")
    client.force_login(api.user)
    grid = reverse("forecasting:edit_version", args=[ids["car_line"], ids["version"]])
    edits = json.dumps([{"formula": "red WITHIN lux", "rate": "80"}])
    saved = client.post(grid, {"edits": edits}).json()["next"].partition("?")[0]
    groups = client.get(f"{saved}edit/").context["groups"]
    paint = next(each for each in groups if each["name"] == "Paint within LUX")
    assert [row["rate"] for row in paint["rows"]] == [0.8, None, None]
    lux = api.rows("options/", search="LUX")[0]
    api.patch(f"options/{lux['id']}/", code="TOP")
    assert rates(api, api.rows("versions/")[0])["RED", "TOP"] == 0.8


def test_trims_can_be_slices_instead(takerate):
    files = in_folder({"forecast.csv": "option,BASE,LUX\nSUN,10%,60%\n"})
    assert "any share of them counts" in takerate("check m m", files).err
    found = takerate("check m m --choose trims:forecast.csv=slices --json").json["slices"]
    assert [each["market"] for each in found] == ["BASE", "LUX"]
