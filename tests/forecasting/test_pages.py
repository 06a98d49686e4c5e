from dataclasses import replace

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from forecasting import services
from forecasting.models import CarLine, Forecast
from forecasting.models import Rule as StoredRule
from forecasting.templatetags.forecast import grouped, magnitude
from sheets import InputFile
from solver.engine import ConditionCode, Family, Formula, Part, Rule, RuleSet, Slice, parse_formula
from solver.engine import ForecastLine as Line
from takerate.reader import read_bundle
from tests.support.work import work_off

from .tucson import RIGHT, RULES, WRONG, line, lines, plan, url


def test_the_overview_leads_from_step_to_step(read, client, user):
    assert "Start with a car line" in read("/")
    assert "Say what can be built" in read("/car-lines/blank/", {"name": "Tucson"})
    car_line = CarLine.objects.get(memberships__user=user, memberships__role="owner")
    overview = car_line.get_absolute_url()
    services.store_rule_set(car_line, RULES)
    assert "Add a forecast" in read(overview)
    version = services.create_forecast(car_line, "Plan", [plan()], user)
    assert "Check Plan, version 1" in read(overview)
    check = services.start_check(version, user)
    assert "Checking Plan, version 1" in read(overview)
    work_off()
    assert "cannot be built as it stands" in read(overview)
    client.post(url("accept_repair", car_line, check))
    work_off()
    assert "Plan, version 2 can be built" in read(overview)
    assert "Tucson 7 2 1 Plan, version 2" in read("/")
    car_line.mark_rules_changed()
    assert "The rules have changed since its last check" in read(overview)


def test_renaming_and_deleting(read, car_line, version):
    assert "Kona" in read(url("settings", car_line), {"name": "Kona"})
    assert "Budget" in read(version.forecast.get_absolute_url(), {"name": "Budget"})
    assert "Nothing was deleted" in read(url("delete_car_line", car_line), {"confirm": "Tucson"})
    read(url("delete_forecast", car_line, version.forecast), {})
    assert not Forecast.objects.exists()
    read(url("delete_car_line", car_line), {"confirm": "Kona"})
    assert not CarLine.objects.exists()


def test_sources_show_their_consensus_and_spread(read, car_line):
    both = Slice((*lines(WRONG, source="Sales"), *lines(RIGHT, source="Planning")))
    first = services.create_forecast(car_line, "Plan", [both], None)
    assert "ENG1 Big engine Engine 60.00% 20.00% 40.00% 40.0 pt" in read(first.get_absolute_url())

    services.revise_version(first, {0: Slice(lines(RIGHT))}, None)
    assert "All cars 40.00% 20.00% −20.00 pt" in read(url("compare", car_line))


def test_two_versions_are_compared_side_by_side(read, car_line, version):
    edited = (
        line("ENG1", 0.65),
        line("ENG2", 0.4, locked=True),
        *lines(WRONG)[2:5],
        line("ROOF", 1),
    )
    second = services.revise_version(version, {0: Slice(edited, volume=1200)}, None)
    address = f"{url('compare', car_line)}?a={version.pk}&b={second.pk}"
    page = read(address)
    for row in ("60.00% 65.00% +5.00 pt", "40.00% 40.00% Changed", "– Removed", "100.00% Added"):
        assert row in page
    assert "All cars 1,000 1,200" in page
    assert "1–4 of 4" in page
    assert "1–7 of 7" in read(address + "&show=all")


def test_new_volumes_make_a_new_version(read, car_line):
    first = services.create_forecast(car_line, "Plan", [plan(market=m) for m in "ABC"], None)
    assert "greater than or equal to 0" in read(url("volumes", car_line, first), {"0": -1})
    read(url("volumes", car_line, first), {"0": 1000, "1": 250, "2": ""})
    assert services.load_slices(first.forecast.latest) == (
        plan(market="A"),
        plan(market="B", volume=250),
        plan(market="C", volume=None),
    )


def test_the_allowed_range_of_an_option_or_a_formula(read, car_line):
    given = Slice((line("ENG1", 0.6), line("WHL1", 0.3), line("ROOF", 0.5)))
    page = url("allowed_range", car_line, services.create_forecast(car_line, "F", [given], None))
    assert "Solving" in read(page, {"formula": "whl1"})
    work_off()
    assert "WHL1 60.00% to 100.00% 30.00% Outside the range" in read(page)
    read(page, {"formula": "ROOF & ENG2"})
    work_off()
    assert "so its repair was used. 5.00% to 50.00%" in read(page)
    assert "at character 7" in read(page, {"formula": "ROOF &"})


def test_the_audit_names_the_rules_behind_each_finding(read, car_line, monkeypatch):
    part = Part("Hub", (ConditionCode(parse_formula("ENG2 & TRN1")),))
    monkeypatch.setattr("forecasting.services.current.part_sources", [lambda car_line: [part]])
    services.save_rule(StoredRule(car_line=car_line, name="NoRoof", formula="!ROOF"))
    page = url("audit", car_line)
    assert "Not audited yet" in read(page)
    read(page, {})
    work_off()
    assert "Buildable cars 3 " in read(page)
    assert "Never built ROOF NoRoof !ROOF" in read(page)
    assert "Never holds Hub ENG2 & TRN1 R1 ENG1 <=> TRN1" in read(page)
    assert "never built,ROOF" in read(
        url("download_audit", car_line, car_line.audits.get()) + "?format=csv"
    )
    car_line.mark_parts_changed()
    assert "Out of date" in read(page)

    services.save_rule(StoredRule(car_line=car_line, name="Roof", formula="ROOF"))
    read(page, {})
    work_off()
    assert "no longer do. NoRoof !ROOF Roof ROOF" in read(page)


def test_counts_of_any_size_can_be_shown():
    assert magnitude("278744") == "278,744"
    assert magnitude("24566537954855761920000") == "2.46 × 10<sup>22</sup>"
    assert magnitude("9" * 5000) == "1.00 × 10<sup>5000</sup>"
    assert grouped("1" + "0" * 6000) == "1" + ",000" * 2000


def test_downloads_import_again_unchanged(client, car_line, version):
    def download(page, kind):
        return [InputFile(f"file.{kind}", client.get(page, {"format": kind}).content)]

    for kind in ("xlsx", "zip"):
        assert read_bundle(download(url("download_model", car_line), kind)).rules == RULES
    for kind in ("xlsx", "csv"):
        files = download(url("download_version", car_line, version), kind)
        assert read_bundle(files, rules=RULES).slices == (plan(),)
    assert client.get(url("download_model", car_line), {"format": "pdf"}).status_code == 404


@pytest.mark.parametrize("query", ["slice=1", "slice=-1", "slice=x", "slice=" + "9" * 30])
def test_a_slice_that_is_not_there_is_not_found(client, car_line, version, query):
    for name in ("version", "edit_version", "allowed_range"):
        assert client.get(f"{url(name, car_line, version)}?{query}").status_code == 404


def every_page(user, size, mark=""):
    """A car line with `size` of everything, whose every name ends in `mark`, and its pages."""
    codes = [f"O{at}{mark}" for at in range(2 * size)]
    options = [Formula.option(code) for code in codes]
    rules = RuleSet(
        tuple(codes),
        tuple(Family(f"F{at}{mark}", tuple(codes[2 * at :][:2])) for at in range(size)),
        tuple(Rule(f"R{at}{mark}", options[2 * at], mark) for at in range(size)),
        dict.fromkeys(codes, mark),
    )
    given = Slice(tuple(Line(each, 0.5, source=s + mark) for each in options for s in "AB"))
    slices = [replace(given, market=f"M{at}{mark}", period=f"P{mark}") for at in range(size)]
    car_line = services.create_car_line(f"Line{mark}", user, mark)
    services.store_rule_set(car_line, rules)
    services.store_forced_options(car_line, {each.market: {codes[0]: True} for each in slices})
    for _ in range(size):
        first = services.create_forecast(car_line, f"Plan{mark}", slices, user, mark)
        services.start_check(first, user).run.jobs.all().delete()
    for each in options[:size]:
        version = services.add_joint_rate(first, 0, each & options[-1], 0.1, user, note=mark)
    for each in options[:size]:
        services.ask_allowed_range(version, 1, each, user)
    check = services.start_check(version, user)
    services.start_audit(car_line, user)
    work_off()
    lists = "car_line settings forecasts compare options families rules markets edit_market audit"
    of_version = "version edit_version volumes allowed_range new_check"
    return [
        "/",
        *(url(name, car_line) for name in lists.split()),
        *(url(name, car_line, version) + "?slice=1" for name in of_version.split()),
        version.forecast.get_absolute_url(),
        url("option", car_line, car_line.options.first()),
        url("family", car_line, car_line.families.first()),
        url("rule", car_line, car_line.rules.first()),
        check.get_absolute_url(),
        check.slice_url(1),
    ]


def test_query_counts_do_not_grow_with_the_rows(client, user):
    def queries(page):
        with CaptureQueriesContext(connection) as captured:
            assert client.get(page).status_code == 200
        return len(captured)

    small = [queries(page) for page in every_page(user, 2)]
    assert [queries(page) for page in every_page(user, 6)] == small


def test_markup_in_names_stays_text(client, user):
    for page in every_page(user, 2, "<x-mark>"):
        text = client.get(page).text
        assert "&lt;x-mark&gt;" in text, page
        assert "<x-mark" not in text, page
