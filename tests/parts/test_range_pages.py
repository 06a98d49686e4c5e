import io

import openpyxl
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from forecasting.services import create_version, store_rule_set
from parts import services
from solver.engine import Group, RuleSet, Settings
from solver.models import Run
from solver.removal import purge
from tests.parts.small_car import (
    BAD,
    GOOD,
    PARTS,
    csv_rows,
    make_version,
    part,
    rates,
    solved,
    table_text,
    url,
)
from tests.support.work import work_off


def by_name(response, card):
    return {row[0].split()[0]: row[1:] for row in table_text(response, card)}


@pytest.fixture
def range_run(version):
    return solved(version, practice=True)


@pytest.fixture
def quarters(analyst):
    slices = [
        rates("DE", "Q1", 1000, **GOOD),
        rates("DE", "Q2", 2000, **BAD),
        rates("FR", "Q1", 500, **GOOD),
    ]
    return solved(make_version(analyst, slices))


def test_a_run_shows_progress_then_its_ranges(client, version, car_line):
    form = {"version": version.pk, "wide_percent": 20}
    assert "data-live" in client.post(url("new_ranges", car_line), form, follow=True).text
    work_off()
    page = client.get(url("ranges", car_line.range_runs.get()))
    assert "data-live" not in page.text
    assert "repaired" not in page.text
    rows = by_name(page, "ranges")
    assert rows["BOTH"] == ["Acme", "0.1000", "0.5000", "0.3000", "1", "Wide · 400%"]
    assert rows["BOLT"] == ["Nuts & Co", "4.6000", "4.6000", "4.6000", "5", "fixed"]


def test_cancelling_keeps_the_rows_found(client, version):
    range_run = services.start_ranges(version, None)
    work_off(limit=2)
    page = client.post(url("cancel_ranges", range_run), follow=True)
    assert "cancelled after 1 of 7" in page.text
    assert list(by_name(page, "ranges")) == ["BOTH"]


@pytest.mark.parametrize(
    ("query", "names"),
    [
        ({"show": "wide"}, "BOTH ONLY TRIO"),
        ({"show": "fixed"}, "BOLT"),
        ({"show": "open"}, ""),
        ({"q": "ÉCROU"}, "BOTH"),
        ({"supplier": "Acme", "sort": "-part"}, "ONLY BOTH"),
        ({"sort": "-width", "q": "o r"}, "TRIO BOTH"),
        ({"sort": "x", "page": "-1", "slice": "9", "show": "y"}, "BOTH ONLY BOLT TRIO"),
    ],
)
def test_search_filter_and_sort(client, range_run, query, names):
    assert list(by_name(client.get(url("ranges", range_run), query), "ranges")) == names.split()


def test_the_width_to_flag_is_the_analysts(client, version):
    page = client.get(url("ranges", solved(version, wide_share=5)), {"show": "wide"})
    assert list(by_name(page, "ranges")) == ["TRIO"]


def test_an_unproven_end_shows_both_bounds(client, range_run):
    row = range_run.run.rows.get(name="BOTH")
    range_run.run.rows.filter(pk=row.pk).update(max=0.41239, max_bound=0.55551, exact=False)
    shown = by_name(client.get(url("ranges", range_run)), "ranges")["BOTH"]
    assert shown[1:3] == ["0.1000", "0.4123 to 0.5556"]
    assert "0.4123 to <b>0.5556</b>" in client.get(url("row", range_run, row.pk)).text


def test_the_page_says_so_when_there_is_no_estimate(client, version, monkeypatch):
    monkeypatch.setattr("solver.engine.fit_estimator", lambda *_, **__: None)
    page = client.get(url("ranges", solved(version, Settings(oracle="search"))))
    assert by_name(page, "ranges")["BOTH"][1:4] == ["0.1000", "0.5000", "–"]
    assert "There is no estimate: none could be fitted" in page.text


def test_units_at_the_stored_or_a_given_volume(client, quarters):
    def both(**query):
        page = client.get(url("ranges", quarters), {"unit": "units", **query})
        return by_name(page, "ranges")["BOTH"][1:3], "for the repaired forecast" in page.text

    assert both() == (["100", "500"], False)
    assert both(slice=1) == (["400", "1,000"], True)
    assert both(volume=10) == (["1", "5"], False)
    assert both(volume="nan") == (["0.1000", "0.5000"], False)


def test_a_parts_page_follows_the_slice_chosen(client, quarters):
    first = quarters.run.rows.filter(name="BOTH").first()
    page = client.get(url("row", quarters, first.pk), {"slice": 1, "unit": "units"}, follow=True)
    assert (page.context["row"].name, page.context["row"].slice.period) == ("BOTH", "Q2")
    assert "proven, for 2,000 cars" in page.text
    quarters.run.rows.filter(slice__position=2).delete()
    page = client.get(url("row", quarters, first.pk), {"slice": 2}, follow=True)
    assert "BOTH has no range in FR, Q1" in page.text


def test_a_total_with_an_unsolved_slice_is_only_a_bound(client, quarters):
    quarters.run.rows.filter(slice__position=2).delete()
    assert by_name(client.get(url("totals", quarters)), "totals")["BOTH"] == [
        "≥ 500",
        "≤ 2,000",
        "–",
    ]


def test_totals_add_up_markets_and_periods(client, quarters):
    def both(**query):
        return by_name(client.get(url("totals", quarters), query), "totals")["BOTH"][:2]

    assert both() == ["550", "1,750"]
    assert both(market="DE") == ["500", "1,500"]
    assert both(period="Q1") == ["150", "750"]
    assert both(volume=10) == ["4", "15"]
    page = client.get(url("totals", quarters), {"of": "groups"})
    assert by_name(page, "breakdown")["Q1"][:3] == ["1,500", "1,050", "1,650"]
    assert page.context["figure"]["data"][1]["y"] == pytest.approx([1650, 2400])


def test_joint_ranges_stand_beside_the_sum_of_singles(client, range_run):
    rows = by_name(client.get(url("group_ranges", range_run)), "group-ranges")
    assert [rows["Press"][at] for at in (0, 1, 3, 5)] == [
        "0.7000",
        "1.1000",
        "0.3000 to 1.5000",
        "67%",
    ]
    assert [rows["Acme"][at] for at in (0, 1, 3)] == ["0.6000", "0.6000", "0.2000 to 1.0000"]


def test_practice_is_flagged(client, range_run):
    rows = by_name(client.get(url("practice", range_run)), "practice")
    assert rows["BOLT"] == ["4.6000", "4.6000", "4.1400", "5.0600", "", "Orders too much"]
    mape = client.get(url("practice", range_run)).context["mape"]
    errors = [abs(float(cells[3]) / float(cells[1]) - 1) for cells in rows.values()]
    assert mape.max == pytest.approx(sum(errors) / 4, abs=1e-3)
    short = by_name(client.get(url("practice", range_run), {"show": "shortage"}), "practice")
    assert short
    assert all(float(cells[3]) < float(cells[1]) for cells in short.values())


def test_downloads_in_units_and_per_supplier(client, range_run):
    download = url("download_ranges", range_run)
    rows = csv_rows(client.get(download, {"format": "csv", "volume": 1000}).content)
    assert [float(row["max_units"]) for row in rows] == pytest.approx([500, 500, 4600, 300])
    response = client.get(download, {"supplier": "Nuts & Co"})
    assert "Nuts-Co.xlsx" in response["Content-Disposition"]
    book = openpyxl.load_workbook(io.BytesIO(response.content))
    cells = {cell for sheet in book for row in sheet.values for cell in row}
    assert "BOLT" in cells
    assert not cells & {"BOTH", "Acme", "Press"}
    for query, status in (
        ({"supplier": "X"}, 404),
        ({"supplier": ""}, 404),
        ({"format": "x"}, 404),
        ({"volume": -1}, 400),
    ):
        assert client.get(download, query).status_code == status


def test_comparing_two_runs(client, version, range_run):
    services.store_parts(version.car_line, (*PARTS[:3], part("NEW", ("A", 1))))
    solved(create_version(version.forecast, [rates(**GOOD | {"C": 0.4})], None))
    page = client.get(url("compare_ranges", version.car_line))
    rows = by_name(page, "moves")
    assert (set(rows), set(by_name(page, "only"))) == ({"BOLT", "Nuts"}, {"TRIO", "NEW"})
    assert rows["BOLT"][:5] == ["4.6000", "4.8000", "+0.2000", "+0.2000", "Rates"]
    file = client.get(url("download_comparison", version.car_line), {"format": "csv"})
    assert {row["part"]: row["status"] for row in csv_rows(file.content)}["TRIO"] == "removed"


def test_a_change_marks_the_run_and_leaves_it_readable(client, car_line, range_run):
    assert "Out of date" not in client.get(url("ranges", range_run)).text
    services.delete_part(car_line.parts.get(name="TRIO"))
    page = client.get(url("row", range_run, range_run.run.rows.get(name="TRIO").pk))
    assert "The parts have changed" in page.text
    assert "A &amp; B &amp; C" in page.text


def test_a_run_that_cannot_start_says_why(client, version, car_line):
    store_rule_set(car_line, RuleSet(("A", "B", "D")))
    page = client.post(url("new_ranges", car_line), {"version": version.pk, "wide_percent": 20})
    assert "Part BOLT names the unknown option C" in page.text
    assert not Run.objects.exists()


def test_deleting_takes_every_confidential_copy(client, car_line, range_run):
    services.start_study(range_run, range_run.run.rows.first(), None)
    client.post(url("delete_ranges", range_run))
    purge()
    assert not Run.objects.exists()


def every_page(range_run):
    car_line = range_run.car_line
    yield from (url(name, car_line) for name in ("parts", "groups", "range_runs", "compare_ranges"))
    yield from (url(name, range_run) for name in ("ranges", "group_ranges", "totals", "practice"))
    yield url("part", car_line, car_line.parts.first().pk)
    yield url("group", car_line, car_line.groups.first().pk)
    yield url("row", range_run, range_run.run.rows.first().pk)
    yield url("row", range_run, range_run.run.rows.last().pk)


def sized(analyst, size, mark=""):
    parts = [
        part(f"{mark}P{n}", ("A & B", 1), description=mark, supplier=f"{mark}S{n % 5}")
        for n in range(size)
    ]
    groups = [Group(f"{mark}G{n}", tuple((p.name, 1) for p in parts)) for n in range(size // 2)]
    slices = [rates(f"{mark}M", f"{mark}{n}", 10, **BAD) for n in range(2 + size // 10)]
    version = make_version(analyst, slices, parts, groups, name=f"{mark}{size}")
    services.start_ranges(version, analyst)
    return solved(version, practice=True)


def test_query_counts_do_not_grow_with_the_rows(client, analyst):
    def counts(range_run):
        for page in every_page(range_run):
            with CaptureQueriesContext(connection) as queries:
                assert client.get(page).status_code == 200
            yield len(queries)

    assert list(counts(sized(analyst, 12))) == list(counts(sized(analyst, 2)))


def test_markup_in_names_stays_text(client, analyst):
    for page in every_page(sized(analyst, 2, mark='"><mark>')):
        text = client.get(page).text
        assert "&lt;mark&gt;" in text
        assert "<mark" not in text
