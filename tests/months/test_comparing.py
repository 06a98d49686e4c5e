"""What moved between two runs or two slices, and why."""

import io
import json

import pytest

from forecasting import services
from forecasting.models import Rule
from forecasting.services import LineEdit, edit_lines, edit_volumes
from orders.services import import_orders
from parts.reports import ranges_json
from parts.services.comparing import Comparison
from parts.services.results import ranges_report
from takerate.cli import main
from takerate.uploads.importing import Keep
from tests.api.conftest import Api
from tests.parts.small_car import csv_rows, solved, table_text, url

from .conftest import PARTS, plan, upload, words


@pytest.fixture
def first(january):
    return solved(january)


def causes(before, version, **options):
    comparison = Comparison(before, solved(version), **options)
    moves = comparison.explained(comparison.moves)
    return {f"{each.market} {each.name}": " ".join(each.causes) for each in moves}


def edited(version, **rates):
    return edit_lines(version, 0, [LineEdit(c, rate=str(r)) for c, r in rates.items()], None)


def test_a_doubled_volume_moves_the_units(client, ana, january, first, tmp_path, capsys):
    second = solved(edit_volumes(january, {0: 2000}, ana))
    address = url("compare_ranges", january.car_line)
    page = client.get(address)
    rows = {row[0]: row[1:6] for row in table_text(page, "moves")}
    assert rows["COOLER DE 2027-01"] == ["100 to 300", "200 to 600", "+100", "+300", "Volume"]
    assert len(rows) == 4
    assert url("row", second, second.run.rows.filter(name="COOLER").first().pk) in page.text
    per_car = words(client.get(address, {"unit": "car"}))
    assert "Another volume: DE · 2027-01 from 1,000 to 2,000 cars." in per_car
    file = client.get(url("download_comparison", january.car_line), {"format": "csv"})
    (bar,) = (row for row in csv_rows(file.content) if row["part"] == "BAR")
    assert (float(bar["max_units_change"]), bar["causes"]) == (pytest.approx(200), "volume")

    api, path = Api(ana), f"runs/{second.run_id}/compare/"
    assert api.rows(path) == []
    moves = api.rows(path, before=first.run_id, units=True)
    assert (moves[0]["group"], moves[0]["max_units_change"]) == ("Steel", pytest.approx(500))

    files = [tmp_path / "a.json", tmp_path / "b.json"]
    for file, run in zip(files, (first, second), strict=True):
        file.write_text(json.dumps(ranges_json(ranges_report(run))))
    for flags, expected in (([], []), (["--units"], moves)):
        main(["compare", *map(str, files), "--json", *flags])
        printed = json.loads(capsys.readouterr().out)["moves"]
        assert [each | {"causes": ["volume"]} for each in printed] == expected


def test_each_move_names_only_what_can_reach_its_part(ana, january, car_line, first):
    services.save_rule(Rule(car_line=car_line, formula="TOW => SUN", markets=["DE"]))
    upload(ana, {"parts.csv": PARTS["parts.csv"].replace("TOW,1", "TOW,2")}, car_line=car_line)
    assert causes(first, edited(january, RAIL=20), in_units=False) == {
        "DE COOLER": "rules",
        "DE BAR": "rates",
        "DE HITCH": "lines",
        "FR HITCH": "lines",
        "DE Steel": "rates lines",
        "FR Steel": "lines",
    }


def test_a_repair_is_named_where_the_parts_own_rate_stayed(january, first):
    found = causes(first, edited(january, ENG1=10, ENG2=90))  # TOW, at 30%, needs ENG1
    assert (found["DE HITCH"], found["DE COOLER"]) == ("repair", "rates repair")
    assert "DE BAR" not in found


def test_booked_orders_are_a_cause_and_reused_only_at_their_volume(january, car_line, first):
    orders = io.BytesIO(b"market,period,count,options\nDE,2027-01,200,ENG1 TOW SUN\n")
    import_orders(car_line, "booked.csv", orders, kind="booked")
    booked = solved(january, booked=True, reuse=True)
    comparison = Comparison(first, booked)
    (move,) = comparison.explained(comparison.moves)
    assert (move.name, move.causes, move.after) == (
        "COOLER",
        ("orders",),
        pytest.approx((0.2, 0.3)),
    )
    doubled = solved(edit_volumes(january, {0: 2000}, None), booked=True, reuse=True)
    assert [each.reused for each in doubled.run.slices.all()] == [0, 4]


def test_what_only_one_run_has_is_listed_once(client, ana, january, car_line, first):
    files = {
        "plan.csv": plan("DE 2027-02", TOW=40),
        "parts.csv": PARTS["parts.csv"].replace("COOLER", "FAN"),
    }
    keep = Keep(other_slices=True)
    both = solved(
        upload(ana, files, car_line=car_line, forecast=january.forecast, keep=keep).version
    )
    address = url("compare_ranges", car_line)
    page = client.get(address)
    listed = [row[:2] for row in table_text(page, "only")]
    assert listed == [["COOLER", "Only before"], ["FAN", "Only after"]]
    assert "Only after, so not compared: DE · 2027-02." in words(page)
    months = {"before": both.pk, "after": both.pk, "before_slice": 0, "after_slice": 1}
    rows = {row[0]: row[1:6] for row in table_text(client.get(address, months), "moves")}
    assert rows["HITCH DE 2027-02"] == ["0.3000", "0.4000", "+0.1000", "+0.1000", "Rates"]


def test_any_two_slices_of_forecasts(client, ana, january, car_line):
    files = {"plan.csv": plan("DE 2027-02", TOW=45, RAIL=None)}
    february = upload(ana, files, car_line=car_line).version
    asked = {"a": january.pk, "b": february.pk, "a_slice": 1}
    page = client.get(f"/car-lines/{car_line.pk}/forecasts/compare/", asked)
    assert [(row[0], *row[2:5]) for row in table_text(page, "lines")] == [
        ("TOW", "30.00%", "45.00%", "+15.00 pt"),
        ("RAIL", "10.00%", "–", "Removed"),
    ]
    api, path = Api(ana), f"versions/{february.pk}/compare/"
    (found,) = api.get(path, before=january.pk, before_slice=1, slice=0)["slices"]
    assert (found["label"], found["volume_before"]) == ("FR · 2027-01 → DE · 2027-02", 500)
    assert [line["change"] for line in found["lines"]] == [pytest.approx(0.15), None]
    assert len(api.get(path, before=january.pk)["slices"]) == 3
    api.get(path, 400, slice=0)
    api.get(path, 400, before_slice=0, slice=7)


def test_a_version_offers_to_compare_each_slice_with_the_next(client, ana, january, car_line):
    files = {"plan.csv": plan("DE 2027-01") + plan("DE 2027-02").partition("\n")[2]}
    address = upload(ana, files, car_line=car_line).version.get_absolute_url()
    for position, following in ((0, 1), (1, 0)):
        page = client.get(address, {"slice": position}).text
        assert f'a_slice={position}&amp;b_slice={following}"' in page
