from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from forecasting.models import CarLine, Check, Membership
from forecasting.services import load_slices
from sheets import LIMITS
from takerate.uploads import pending
from takerate.uploads.importing import import_files
from takerate.uploads.models import Upload, UploadFile

from .conftest import FORECAST, MODEL, PARTS, attached, pairs

FIELDS = {"notation": "standard", "name": "New line"}


def send(client, files, car_line=None, **fields):
    url = reverse("uploads:new", args=[car_line.pk]) if car_line else reverse("uploads:start")
    return client.post(url, FIELDS | {"files": attached(files)} | fields, follow=True)


def press(client, page, **fields):
    return client.post(page.request["PATH_INFO"], FIELDS | fields, follow=True)


def confirm(client, page, **fields):
    return press(client, page, confirm=page.context["preview"]["digest"], **fields)


def tallies(page):
    keys = ("added", "changed", "removed")
    return {
        each["title"]: [each[key] for key in keys] for each in page.context["preview"]["tables"]
    }


def test_nothing_is_stored_until_confirmed_and_then_the_check_starts(client, analyst):
    page = send(client, MODEL | FORECAST | PARTS)
    added = {title: counts[0] for title, counts in tallies(page).items()}
    assert added == {
        "Options": 5,
        "Families": 2,
        "Rules": 1,
        "Forecast lines": 2,
        "Parts": 2,
        "Groups": 1,
    }
    assert not CarLine.objects.exists()

    landed = confirm(client, page, forecast_name="Spring")
    check = Check.objects.get()
    assert landed.request["PATH_INFO"] == check.get_absolute_url()
    assert (check.car_line.name, check.version.forecast.name) == ("New line", "Spring")
    assert Membership.objects.get(role="owner").user == analyst
    assert not UploadFile.objects.exists()


def test_a_second_click_imports_nothing_more(client, analyst):
    page = send(client, MODEL | FORECAST)
    in_flight = Upload.objects.get()
    first, second = confirm(client, page), confirm(client, page)
    assert first.request["PATH_INFO"] == second.request["PATH_INFO"]
    assert pending.confirm(in_flight, page.context["preview"]["digest"]) is None
    assert in_flight.outcome == first.request["PATH_INFO"]
    assert (CarLine.objects.count(), Check.objects.count()) == (1, 1)


def test_the_preview_shows_what_would_change(client, car_line):
    forecast = car_line.forecasts.get()
    files = {"forecast.csv": "option,rate\nENG1,0.25\nROOF,0.1\n"}
    page = send(client, files, car_line, forecast=forecast.pk)
    assert tallies(page) == {"Forecast lines": [1, 1, 1]}
    assert {"kind": "changed", "name": "ENG1", "before": "60%", "after": "25%"} in page.context[
        "rows"
    ].rows
    assert "leave out some forecast lines: WHL1" in page.text
    confirm(client, page, forecast=forecast.pk)
    assert forecast.latest.number == 2


def test_a_change_since_the_preview_stores_nothing_and_shows_a_new_one(client, analyst, car_line):
    page = send(client, {"rules.csv": "id,rule\nR1,ENG2 => WHL1\n"}, car_line)
    colleagues = {"rules.csv": MODEL["rules.csv"] + "R2,ROOF => WHL2\n"}
    import_files(analyst, pairs(colleagues), car_line=car_line)
    renewed = confirm(client, page)
    assert "Nothing was stored" in renewed.text
    assert (tallies(renewed)["Rules"], car_line.rules.count()) == ([0, 1, 1], 2)
    confirm(client, renewed)
    assert car_line.rules.get().formula == "ENG2 => WHL1"


def test_an_overruled_unit_is_previewed_before_it_is_stored(client, car_line):
    page = send(client, FORECAST, car_line)
    (unit,) = [each for each in page.context["preview"]["decisions"] if each["topic"] == "unit"]
    renewed = confirm(client, page, **{f"choice:{unit['key']}": "percent"})
    assert car_line.forecasts.count() == 1
    assert [row["after"] for row in renewed.context["rows"]] == ["0.6%", "0.3%"]
    confirm(client, renewed)
    (stored,) = load_slices(car_line.forecasts.first().latest)
    assert [line.rate for line in stored.lines] == pytest.approx([0.006, 0.003])


def test_a_replaced_file_does_not_inherit_the_old_ones_choices(client, car_line):
    page = send(client, FORECAST, car_line, forecast="")
    (unit,) = [each for each in page.context["preview"]["decisions"] if each["topic"] == "unit"]
    press(client, page, **{f"choice:{unit['key']}": "percent"})
    page = press(client, page, files=attached(FORECAST))
    assert [row["after"] for row in page.context["rows"]] == ["60%", "30%"]


def test_all_problems_show_at_once_and_a_mended_file_replaces_the_bad_one(client, analyst):
    bad = {"forecast.csv": "option,rate\n<b>X</b>,0.5\nENG1,#REF!\nWHL1,130%\n"}
    page = send(client, MODEL | bad)
    places = [(each["file"], each["row"], each["value"]) for each in page.context["problems"]]
    assert places == [
        ("forecast.csv", 2, "<b>X</b>"),
        ("forecast.csv", 3, "#REF!"),
        ("forecast.csv", 4, "130%"),
    ]
    assert "<b>X</b>" not in page.text
    assert 'name="confirm"' not in page.text
    press(client, page, confirm="")
    assert not CarLine.objects.exists()
    assert "Forecast lines" in tallies(press(client, page, files=attached(FORECAST)))
    assert "Forecast lines" not in tallies(press(client, page, remove_file="forecast.csv"))


def test_the_notation_can_be_changed_without_sending_the_files_again(client, car_line):
    page = send(client, {"rules.csv": "id,rule\nR1,-ENG1/WHL1+ROOF;\n"}, car_line)
    assert page.context["preview"]["total"] == 1
    (row,) = press(client, page, notation="code").context["rows"]
    assert row["after"] == "!ENG1 | WHL1 & ROOF"


def test_an_upload_is_its_users_alone_and_expires(client, analyst, admin_client, car_line):
    url = send(client, FORECAST, car_line).request["PATH_INFO"]
    assert admin_client.get(url).status_code == 404
    assert (
        client.get(reverse("uploads:start_preview", args=[Upload.objects.get().pk])).status_code
        == 404
    )
    Upload.objects.update(created_at=timezone.now() - timedelta(hours=25))
    assert client.get(url).status_code == 404
    page = send(client, FORECAST, car_line)
    assert UploadFile.objects.count() == 1
    press(client, page, discard="")
    assert not UploadFile.objects.exists()


def test_bad_forms_are_refused_with_the_cause(client, analyst, car_line, monkeypatch):
    other = import_files(analyst, pairs(MODEL | FORECAST), name="Other").version.forecast
    assert "forecast" in send(client, FORECAST, car_line, forecast=other.pk).context["form"].errors
    assert "Choose at least one file" in send(client, {}).text
    assert "name" in confirm(client, send(client, MODEL), name=" ").context["form"].errors
    monkeypatch.setattr(LIMITS, "file_bytes", 10)
    assert "forecast.csv is larger than" in send(client, FORECAST, car_line).text


@pytest.mark.parametrize("name", ["all.xlsx", "all.zip"])
def test_the_template_uploads_as_it_is(client, analyst, name):
    content = client.get(reverse("uploads:template", args=[name])).content
    form = FIELDS | {"files": SimpleUploadedFile(name, content)}
    confirm(client, client.post(reverse("uploads:start"), form, follow=True))
    assert Check.objects.get().car_line.parts.exists()
    assert client.get(reverse("uploads:template", args=["all.csv"])).status_code == 404


def test_long_rules_are_shown_where_they_differ(client, analyst, car_line):
    def rules(middle):
        padding = " | ".join(["ENG1 & WHL1"] * 40)
        return {"rules.csv": f"id,rule\nR1,{padding} | {middle} | {padding}\n"}

    import_files(analyst, pairs(rules("ROOF")), car_line=car_line)
    (row,) = send(client, rules("ENG2"), car_line).context["rows"]
    assert ("ROOF" in row["before"], "ENG2" in row["after"], len(row["after"]) < 200) == (True,) * 3
