"""Dates, markets, units and positions in the editors and the API's resources."""

import re
from dataclasses import replace
from datetime import date

import pytest
from django.urls import reverse

from forecasting import services
from parts import services as bom
from solver.engine import Rule, Slice, Validity, parse_formula
from tests.api.conftest import Api
from tests.support.work import work_off

from .dated import LINES, PARTS, RULES, during, line


def page(name, car_line, *ids):
    return reverse(name, args=[car_line.pk, *ids])


def as_shown(html):
    """The values of a form's inputs, as a browser would send them back untouched."""
    inputs = re.findall(r"<input[^>]*>", re.sub(r"(?s)<template.*</template>", "", html))
    found = (dict(re.findall(r'(name|value)="([^"]*)"', each)) for each in inputs)
    return {each["name"]: each.get("value", "") for each in found if "name" in each}


def test_a_rule_gets_its_dates_and_markets_in_the_editor(client, car_line, read):
    typed = {"name": "Sun", "formula": "SUN", "valid_from": "2028-01-01", "markets": "uk, FR"}
    new = page("forecasting:new_rule", car_line)
    assert "is before valid from" in read(new, typed | {"valid_to": "2027-01-01"})
    assert "Enter a valid date" in read(new, typed | {"valid_to": "03/04/2028"})
    assert "forced on every car SUN from 2028-01-01 in FR" in read(new, typed)
    anyway = {"anyway": client.post(new, typed).context["shown"]}
    assert "SUN from 2028-01-01 in FR, uk" in read(new, typed | anyway)
    assert services.load_rule_set(car_line).rules[-1].validity == during("2028-01-01..@FR,uk")


def test_a_link_to_a_rule_with_editions_lists_them(car_line, read):
    text = read(page("forecasting:rules", car_line) + "?name=Tow")
    assert "until 2027-02-28" in text
    assert "from 2027-03-01" in text
    assert "Roof" not in text


@pytest.mark.parametrize("name", ["GLUE", "LAMP-R", "MOUNT-A"])
def test_saving_an_untouched_part_changes_nothing(car_line, client, name):
    url, revision = (
        page("parts:edit_part", car_line, car_line.parts.get(name=name).pk),
        car_line.parts_revision,
    )
    assert client.post(url, as_shown(client.get(url).text)).status_code == 302
    car_line.refresh_from_db()
    assert (bom.load_parts(car_line), car_line.parts_revision) == (PARTS, revision)


def test_a_part_line_is_typed_in_the_car_lines_notation(car_line, client, read):
    read(page("forecasting:settings", car_line), {"name": "Dated", "notation": "vw"})
    url = page("parts:new_part", car_line)
    row = {"condition": "+V4/V6+SUN", "quantity": 3, "position": "Roof", "valid_to": "2027-12-31"}
    typed = as_shown(client.get(url).text) | {"name": "TAPE", "unit": "m"}
    typed |= {f"form-0-{name}": value for name, value in row.items()}
    assert "at most 100%" in read(url, typed | {"form-0-share": 120})
    shown = read(url, typed | {"form-0-share": 57})
    assert "3 m × (V4 | V6) & SUN until 2027-12-31 · position Roof · share 57%" in shown
    expected = line("(V4 | V6) & SUN", 3, "..2027-12-31", "Roof", 0.57)
    assert bom.load_parts(car_line)[-1].conditions == (expected,)


def test_joint_rates_and_questions_take_the_notation_too(version, car_line, read):
    read(page("forecasting:settings", car_line), {"name": "Dated", "notation": "vw"})
    asked = read(page("forecasting:allowed_range", car_line, version.pk), {"formula": "V4/V6+SUN"})
    assert "(V4 | V6) & SUN" in asked
    car_line.refresh_from_db()
    edited = services.edit_lines(version, 0, [services.LineEdit("V6/SUN+TOW", "30")], None)
    assert str(services.load_slice(edited, 0).lines[-1].formula) == "(V6 | SUN) & TOW"


def test_a_group_may_not_add_kilograms_to_pieces(car_line, read):
    url = page("parts:new_group", car_line)
    assert "would add pieces to kg" in read(url, {"name": "Roof", "members": "CLIP\nGLUE"})
    assert not car_line.groups.exists()
    assert "per kg" in read(url, {"name": "Minutes", "members": "CLIP; 0.1\nGLUE; 5"})


def test_a_forecast_without_dates_is_asked_for_them_on_its_page(version, car_line, read):
    assert "When and where" not in read(version.get_absolute_url())
    loose = services.create_forecast(car_line, "Loose", [Slice(LINES, period="MY2027")], None)
    check = page("forecasting:new_check", car_line, loose.pk)
    refused = read(check, {})
    assert "the period MY2027 names no days" in refused
    assert "When and where are these cars built?" in refused
    answer = page("forecasting:stand_ins", car_line, loose.pk)
    read(answer, {"as_of": "2026-07..2027-06", "as_market": "UK"})
    read(check, {})
    work_off()
    shown = read(loose.checks.get().get_absolute_url())
    assert "The rules are those of 2026-07..2027-06" in shown
    assert "Rule Tow was changed within" in shown


def test_a_download_that_cannot_hold_dates_asks_for_one(car_line, client, read):
    url = page("forecasting:download_model", car_line) + "?format=asr"
    assert "Which rules should the file hold?" in read(url)
    assert "holds in only part of 2027" in read(f"{url}&as_of=2027&as_market=UK")
    file = client.get(f"{url}&as_of=2027-03-01&as_market=UK")
    assert "2027-03-01" in file["Content-Disposition"]


def test_the_audit_page_says_when_and_where(car_line, read):
    closed = Rule("Closed", parse_formula("V4 & V6"), validity=during("2030-01-01..@DE"))
    no_sun = Rule("No sun", parse_formula("!SUN"), validity=during("..2026-12-31@UK"))
    services.store_rule_set(car_line, replace(RULES, rules=(*RULES.rules, closed, no_sun)))
    url = page("forecasting:audit", car_line)
    read(url, {})
    work_off()
    shown = read(url)
    assert "No car can be built from 2030-01-01 in DE" in shown
    assert "Never built until 2026-12-31 in UK SUN" in shown
    assert "Filled twice as dates overlap from 2027-03-01 to 2027-03-31 Mount V6 & !V4" in shown
    assert "From 2027-03-01 in UK 2 5" in shown
    listed = read(page("parts:parts", car_line) + "?position=Mount")
    assert "MOUNT-B" in listed
    assert "LAMP" not in listed


def test_the_api_reads_and_writes_the_same_fields(version, car_line, user):
    api = Api(user)
    api.patch(f"car-lines/{car_line.pk}/", notation="vw")
    rule = api.post("rules/", car_line=car_line.pk, formula="V4/V6+SUN", valid_from="2028-01-01")
    rule = api.patch(f"rules/{rule['id']}/", markets=["UK"])
    assert (rule["formula"], rule["valid_from"]) == ("(V4 | V6) & SUN", "2028-01-01")
    api.patch(f"rules/{rule['id']}/", 400, valid_to="2027-01-01")
    assert car_line.rules.last().validity == Validity(date(2028, 1, 1), None, ("UK",))

    for part in api.rows("parts/", car_line=car_line.pk):
        api.patch(f"parts/{part['id']}/", conditions=part["conditions"], unit=part["unit"])
        api.patch(f"parts/{part['id']}/", description="")
    assert bom.load_parts(car_line) == PARTS
    api.patch(f"parts/{part['id']}/", 400, conditions=[{"condition": "", "share": 0}])

    forecast = f"forecasts/{version.forecast_id}/"
    assert api.patch(forecast, as_of="Q1 2027")["as_of"] == "2027-Q1"
    assert api.patch(forecast, as_of=None, as_market="DE")["as_of"] is None
    download = f"car-lines/{car_line.pk}/download/"
    api.get(download, 400, format="dimacs")
    api.get(download, format="dimacs", as_of="2027-03", as_market="DE")
