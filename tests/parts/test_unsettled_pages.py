"""Range pages while a run goes on, and after a limit has cut its check short."""

import pytest

from parts import services
from solver.engine import Group
from tests.parts.small_car import BAD, GOOD, make_version, rates, solved, table_text, url
from tests.support.stopping import end_checks_as, make_hard
from tests.support.work import work_off


@pytest.mark.parametrize(
    ("basis", "given", "badge", "ends"),
    [
        ("undecided", GOOD, "Check undecided", ["≥ 0.1000", "≤ 0.5000"]),
        ("unfinished_repair", BAD, "Repair unfinished", ["0.2000", "0.5000"]),
    ],
)
def test_every_row_says_that_its_check_is_unsettled(
    client, analyst, monkeypatch, basis, given, badge, ends
):
    end_checks_as(monkeypatch, basis)
    slices = [rates("DE", period, 100, **given) for period in ("Q1", "Q2")]
    range_run = solved(make_version(analyst, slices), practice=True)
    cards = {"ranges": "ranges", "group_ranges": "group-ranges", "totals": "totals"}
    for route, card in cards.items():
        page = client.get(url(route, range_run))
        rows = table_text(page, card)
        assert rows
        assert all(badge in " ".join(row) for row in rows), route
        assert 'id="unsettled"' in page.text
        assert 'id="repaired"' not in page.text
    summary = client.get(url("ranges", range_run)).text
    assert "safe to plan" not in summary
    assert ("measured on an unfinished repair" in summary) == (given is BAD)
    both = table_text(client.get(url("ranges", range_run)), "ranges")[0]
    assert both[2:4] == ends
    row = range_run.run.rows.first()
    services.start_study(range_run, row, analyst)
    work_off()
    page = client.get(url("row", range_run, row.pk)).text
    assert (page.count("not proven, per car"), badge in page) == (2, True)
    assert "was proven" not in page


def test_rows_and_the_open_share_are_shown_while_the_run_goes_on(client, version, monkeypatch):
    make_hard(monkeypatch, {"BOTH": 1})
    range_run = services.start_ranges(version, None)
    work_off(limit=5)
    page = client.get(url("ranges", range_run))
    assert "data-live" in page.text
    # BOTH is open by 0.5 at each end, and the ranges are 0.4, 0.4, 0 and 0.3 wide.
    assert "47.7% of the total width is still open; 3 of 4 part ranges are exact." in page.text
    assert "safe to plan with them. Cancelling the run keeps them." in page.text
    first = range_run.run.rows.first().pk
    work_off()
    assert "range is exact." in client.get(url("ranges", range_run)).text
    assert range_run.run.rows.first().pk == first


def test_a_supplier_keeps_its_file_beside_a_group_of_its_name(client, analyst):
    range_run = solved(make_version(analyst, groups=[Group("Acme", (("BOTH", 3.0),))]))
    page = client.get(url("group_ranges", range_run))
    rows = {row[0]: row[-1] for row in table_text(page, "group-ranges")}
    assert rows["Acme Group of 1 part"] == ""
    assert rows["Acme (supplier) Supplier of 2 parts"] == "XLSX · CSV"
    assert 'format=csv&amp;supplier=Acme"' in page.text
