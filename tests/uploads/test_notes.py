"""What a reader leaves out or asks about reaches the preview, the API and the downloads."""

import io

import openpyxl
import pytest
from django.urls import reverse

from sheets import ReadOptions
from takerate.uploads.importing import import_files
from tests.parts.small_car import solved, url

from .conftest import MODEL, attached, pairs

PLANTS = {
    "parts.csv": "plant,part,condition,quantity,buyer\n"
    "North,RAIL,,4,Ida\nSouth,RAIL,,5,Ida\n,BOLT,,1,Ida\n"
}


def test_the_preview_asks_beside_the_answers_and_lists_what_is_left_out(client, car_line):
    page = client.post(
        f"/car-lines/{car_line.pk}/upload/",
        {"files": attached(PLANTS), "notation": "standard"},
        follow=True,
    )
    text = page.content.decode()
    assert "1 question to answer" in text
    assert text.count("The list is for several plants") == 1
    answer = {"notation": "standard", "choice:plant:parts.csv::A": "only South"}
    page = client.post(page.request["PATH_INFO"], answer, follow=True)
    assert [each["text"] for each in page.context["left_out"]] == [
        "Only South is read. These rows are skipped: 2.",
        "This column is ignored.",
    ]
    assert page.context["preview"]["digest"]


def test_a_car_line_keeps_the_notation_of_its_files(analyst, car_line):
    files = pairs({"rules.csv": "rule\n+ENG1/ENG2+ROOF\n"})
    import_files(analyst, files, car_line=car_line, options=ReadOptions(notation="vw"))
    import_files(analyst, pairs(MODEL), car_line=car_line)
    car_line.refresh_from_db()
    assert car_line.notation == "vw"


def about(response):
    book = openpyxl.load_workbook(io.BytesIO(response.content))
    return " ".join(str(value) for _, value in book["About"].values)


def test_a_run_keeps_the_notes_and_counts_no_car_twice(client, analyst):
    files = MODEL | {
        "forecast.csv": "option,Jan-27,Q1 2027\nROOF,0.1,0.1\n",
        "volumes.csv": "period,volume\nJan-27,100\nQ1 2027,300\n",
        "parts.csv": "part,condition,quantity,supplier,buyer\nRAIL,ROOF,2,Acme,Ida\n",
    }
    imported = import_files(analyst, pairs(files), name="Overlapping")
    run = solved(imported.version)
    told = about(client.get(url("download_ranges", run)))
    assert "column E (buyer): This column is ignored." in told
    assert "totals leave out 2027-01" in told
    assert "buyer" not in about(client.get(url("download_ranges", run), {"supplier": "Acme"}))
    page = client.get(url("totals", run))
    assert (page.context["volume"], page.context["rows"][0][1].max) == (300, pytest.approx(60))
    assert "totals leave out 2027-01" in page.content.decode()
    listing = client.get(reverse("forecasting:forecasts", args=[imported.car_line.pk]))
    assert [each.volume for each in listing.context["table"]] == [300]
