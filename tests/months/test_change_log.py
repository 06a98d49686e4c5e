import html
import re

from forecasting import services
from forecasting.models import Rule
from parts.services import start_ranges
from takerate.uploads.models import Upload
from tests.api.conftest import Api
from tests.uploads.conftest import attached

from .conftest import JANUARY, MODEL, upload, words


def differences(change):
    return [
        (table.title, row["name"], row["before"], row["after"])
        for table in change.tables.all()
        for row in table.rows
    ]


def test_an_upload_is_logged_as_its_preview_showed_it(client, car_line):
    files = {
        "rules.csv": "id,rule\nR1,TOW => ENG2\n",
        "volumes.csv": "market,period,volume\nDE,2027-01,2000\n",
    }
    fields = {"notation": "standard"}
    client.post(f"/car-lines/{car_line.pk}/upload/", fields | {"files": attached(files)})
    waiting = Upload.objects.get()
    client.post(waiting.get_absolute_url(), fields | {"confirm": waiting.preview["digest"]})
    change = car_line.changes.first()
    shown = [(each["title"], each["rows"]) for each in waiting.preview["tables"] if each["rows"]]
    assert [(each.title, each.rows) for each in change.tables.all()] == shown
    assert (change.author, change.version.number) == ("ana", 2)
    assert "R1 Changed TOW => ENG1 TOW => ENG2" in words(client.get(change.get_absolute_url()))


def test_an_upload_that_changes_nothing_leaves_no_entry(ana, january, car_line):
    upload(ana, MODEL | JANUARY, car_line=car_line, forecast=january.forecast)
    assert car_line.changes.count() == 1


def test_every_kind_of_edit_is_logged_with_its_author(ana, january, car_line):
    api, own = Api(ana), {"car_line": car_line.pk}

    def logged(summary, *expected):
        change = car_line.changes.first()
        assert (change.summary, change.author) == (summary, "ana")
        assert differences(change) == list(expected)

    rule = api.post("rules/", name="R2", formula="RAIL => SUN", **own)["id"]
    logged("Added rule R2", ("Rules", "R2", "", "RAIL => SUN"))
    api.patch(f"rules/{rule}/", markets=["DE"])
    logged("Changed rule R2", ("Rules", "R2", "RAIL => SUN", "RAIL => SUN · in DE"))
    api.delete(f"rules/{rule}/")
    logged("Deleted rule R2", ("Rules", "R2", "RAIL => SUN · in DE", ""))
    family = api.post("families/", name="Roof", options=["SUN"], exactly_one=False, **own)["id"]
    logged(
        "Added family Roof", ("Options", "SUN", "", "Roof"), ("Families", "Roof", "", "at most one")
    )
    api.delete(f"families/{family}/")
    assert car_line.changes.first().summary == "Deleted family Roof"
    bar = car_line.parts.get(name="BAR").pk
    api.patch(f"parts/{bar}/", supplier="Acme")
    logged("Changed part BAR", ("Parts", "BAR", "2 × RAIL", "2 × RAIL · Acme"))
    api.delete(f"parts/{bar}/")
    logged(
        "Deleted part BAR",
        ("Parts", "BAR", "2 × RAIL · Acme", ""),
        ("Groups", "Steel", "1 × HITCH; 1 × BAR", "1 × HITCH"),
    )
    api.post(f"versions/{january.pk}/edit/", lines=[{"option": "SUN", "locked": True}])
    logged(
        "Edited SUN in DE · 2027-01", ("Forecast lines", "DE · 2027-01 · SUN", "80%", "80%, locked")
    )
    api.patch(f"options/{car_line.options.get(code='TOW').pk}/", code="HOOK")
    assert ("Rules", "R1", "TOW => ENG1", "HOOK => ENG1") in differences(car_line.changes.first())
    assert ("Parts", "HITCH", "1 × TOW", "1 × HOOK") in differences(car_line.changes.all()[1])
    api.delete(f"forecasts/{january.forecast_id}/")
    logged("Deleted forecast Plan", ("Forecasts", "Plan", "up to version 3", ""))


def test_out_of_date_links_to_just_the_changes_since(client, ana, january, car_line):
    check, ranges = services.start_check(january, ana), start_ranges(january, ana)
    services.save_rule(Rule(car_line=car_line, name="R2", formula="RAIL => SUN"), ana)
    Api(ana).patch(f"parts/{car_line.parts.first().pk}/", supplier="Acme")
    services.edit_lines(january, 0, [services.LineEdit("SUN", rate="5")], ana)

    def behind_the_link(result):
        page = client.get(result.get_absolute_url()).text
        link = re.search(r'href="([^"]*)"\s*>\s*See what changed', page)[1]
        return [each.summary for each in client.get(html.unescape(link)).context["table"]]

    assert behind_the_link(check) == ["Added rule R2"]
    assert behind_the_link(ranges) == ["Changed part HITCH", "Added rule R2"]
    log = f"/car-lines/{car_line.pk}/changes/"
    found = client.get(log, {"q": "hitch"}).context["table"]
    assert [each.summary.split()[0] for each in found] == ["Changed", "Uploaded"]
    assert client.get(log, {"since": "soon"}).status_code == 404
