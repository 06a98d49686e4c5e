"""Runs over dated lines: their numbers, and what pages, JSON and files say beside them."""

import io

import pytest
from django.urls import reverse

from forecasting import services
from parts import services as bom
from parts.services.comparing import Comparison
from solver.engine import Part
from tests.api.conftest import Api
from tests.cli.conftest import sheet
from tests.parts.small_car import csv_rows
from tests.support.work import work_off

from .dated import PARTS, line

APRIL_CLIPS = 0.25 * (4 * 10 + 6 * 20) / 30
DAYS = "2027-04-01 to 2027-04-10: 10 of 30 days"


@pytest.fixture
def ranged(version):
    range_run = bom.start_ranges(version, None, practice=True)
    work_off()
    return range_run


def page(name, ranged, *ids):
    return reverse(f"parts:{name}", args=[ranged.car_line_id, ranged.pk, *ids])


def by_name(records, kind="part"):
    return {each[kind]: each for each in records}


def test_each_slice_is_checked_under_its_own_rules(version, user, read):
    check = services.start_check(version, None)
    work_off()
    slices = Api(user).get(f"runs/{check.run_id}/result/")["slices"]
    # 30% tow, but only 20% have the V6. From March a sunroof will do, except in the UK.
    assert [each["verdict"] == "consistent" for each in slices] == [False, True, True, False]
    assert [each["assumptions"] for each in slices] == [[]] * 4
    assert "TOW => V6 | SUN" not in read(check.slice_url(0))
    assert "TOW => V6 | SUN" in read(check.slice_url(3))


def test_each_slice_is_ranged_with_its_own_lines(ranged, user):
    result = Api(user).get(f"runs/{ranged.run_id}/result/")
    _, march, april, british = (by_name(each["parts"]) for each in result["slices"])
    assert (march["CLIP"]["max"], march["CLIP"]["assumptions"]) == (pytest.approx(1), [])
    assert april["CLIP"]["min"] == pytest.approx(APRIL_CLIPS)
    assert DAYS in april["CLIP"]["assumptions"][0]
    assert result["slices"][2]["assumptions"] == april["CLIP"]["assumptions"]
    assert by_name(result["totals"]["parts"])["CLIP"]["assumptions"] == april["CLIP"]["assumptions"]
    rows = by_name(Api(user).rows(f"runs/{ranged.run_id}/ranges/", slice=2))
    assert (rows["CLIP"]["assumptions"], rows["GLUE"]["unit"]) == (
        april["CLIP"]["assumptions"],
        "kg",
    )
    lamps = [each[name]["max"] for each in (april, british) for name in ("LAMP-L", "LAMP-R")]
    assert lamps == [2, 0, 0, 2]
    assert april["MOUNT-A"]["max"] == pytest.approx(0.8 * 3 * 0.7)
    suppliers = by_name(result["slices"][2]["groups"], "group")
    assert {name: (each["unit"], each["max"]) for name, each in suppliers.items()} == {
        "Acme (pieces)": ("", pytest.approx(APRIL_CLIPS)),
        "Acme (kg)": ("kg", pytest.approx(0.05)),
    }


def test_pages_and_files_show_units_and_assumptions(ranged, client, read):
    march, april = (read(f"{ranged.get_absolute_url()}?slice={at}") for at in (1, 2))
    assert "GLUE Acme 0.0500 kg 0.0500 kg" in march
    assert "ssumption" not in march
    assert "CLIP Assumption" in april
    assert DAYS in april
    assert "CLIP Assumption" in read(page("totals", ranged))
    assert "50 kg" in read(page("totals", ranged) + "?of=groups&period=2027-03")
    assert client.get(page("group_ranges", ranged)).text.count("XLSX for Acme") == 2

    download = page("download_ranges", ranged)
    rows = csv_rows(client.get(f"{download}?format=csv").content)
    assumed = {(each["period"], each["part"]) for each in rows if each["assumptions"]}
    assert assumed == {("2027-04", "CLIP")}
    assert {each["part"] for each in rows if each["unit"] == "kg"} == {"GLUE"}
    totals = by_name(sheet(io.BytesIO(client.get(download).content), "Totals"))
    assert (totals["GLUE"]["unit"], DAYS in totals["CLIP"]["assumptions"]) == ("kg", True)


@pytest.mark.parametrize(
    ("name", "needs"), [("CLIP", {0, round(4 * APRIL_CLIPS, 6)}), ("LAMP-R", {0})]
)
def test_a_part_in_detail_has_the_lines_of_its_slice(ranged, client, read, user, name, needs):
    row = ranged.run.rows.get(slice__position=2, name=name)
    study = bom.start_study(ranged, row, None)
    work_off()
    detail = Api(user).get(f"runs/{study.run_id}/result/")
    assert detail["max"] == pytest.approx(row.max)
    assert detail["assumptions"] == row.assumptions.splitlines()
    shown = read(page("row", ranged, row.pk))
    assert (DAYS if row.assumptions else "None of its lines holds") in shown
    mixes = csv_rows(client.get(page("download_mixes", ranged, row.pk) + "?format=csv").content)
    assert {round(float(each["units"]), 6) for each in mixes} == needs


def test_figures_in_different_units_are_not_compared(ranged, version, car_line):
    in_grams = Part("GLUE", (line("SUN", 200),), supplier="Acme", unit="g")
    bom.store_parts(car_line, (PARTS[0], in_grams, *PARTS[2:]))
    later = bom.start_ranges(version, None)
    work_off()
    moves = {
        (m.unit, m.status)
        for m in Comparison(ranged, later, in_units=False).moves
        if m.kind == "part"
    }
    assert moves == {("kg", "removed"), ("g", "added")}
