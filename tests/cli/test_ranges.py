import csv
from pathlib import Path

import pytest

from .cases import EXAMPLE_1, FREE_PAIR, tucson
from .conftest import sheet

RANGES = "ranges model forecast.csv parts.csv"
FOUR_SLICES = FREE_PAIR | {
    "forecast.csv": "market,period,option,rate\n"
    + "".join(
        f"{market},{period},A,{rate}\n{market},{period},B,0.5\n"
        for market, rate in (("DE", 0.6), ("UK", 0.2))
        for period in ("2026-01", "2026-02")
    ),
    "volumes.csv": (
        "market,period,volume\nDE,2026-01,100\nDE,2026-02,300\nUK,2026-01,10\nUK,2026-02,20\n"
    ),
}


def by_name(records, key="part"):
    return {each[key]: each for each in records}


def ends(record):
    return [record[key] for key in ("min_bound", "min", "max", "max_bound")]


def test_the_case_where_the_published_bound_is_loose(takerate):
    files = FREE_PAIR | {"forecast.csv": "option,rate\nA,0.5\nB,0.5\nC,0.8\n"}
    done = takerate(f"{RANGES} --json", files)
    part = done.slice["parts"][0]
    assert (done.status, done.slice["repaired"], done.slice["groups"]) == (0, False, [])
    assert [*ends(part), part["estimate"]] == pytest.approx([0.2] * 5, abs=1e-6)


def test_an_inconsistent_forecast_is_repaired_first_and_says_so(takerate):
    files = tucson(EXAMPLE_1) | {"parts.csv": "part,condition,quantity\nP,ENG1,2\n"}
    done = takerate(f"{RANGES} --json --gap 0.1", files)
    assert (done.status, done.slice["repaired"]) == (0, True)
    assert ends(done.slice["parts"][0]) == pytest.approx([1] * 4)
    assert "these hold for its repair" in takerate(RANGES).out


def test_wide_parts_are_flagged_against_their_minimum(takerate):
    def wide(flag):
        parts = takerate(f"{RANGES} --json {flag}", FREE_PAIR).slice["parts"]
        return [each["part"] for each in parts if each["wide"]]

    assert wide("") == wide("--wide 399%") == ["BOTH", "ONLY_A"]
    assert wide("--wide 401%") == []


def test_groups_and_suppliers_stand_beside_the_sum_of_single_ranges(takerate):
    files = FREE_PAIR | {"groups.csv": "group,part,usage\nAcme,BOTH,2\nAcme,ONLY_A,1\n"}
    groups = takerate(f"{RANGES} --json --groups groups.csv --suppliers", files).slice["groups"]
    keys = ("min", "max", "singles_min", "singles_max")
    assert {each["group"]: [each[key] for key in keys] for each in groups} == {
        "Acme": pytest.approx([0.7, 1.1, 0.3, 1.5]),
        "Acme (supplier)": pytest.approx([0.6, 0.6, 0.2, 1.0]),
        "Borg": pytest.approx([5, 5, 5, 5]),
    }


def test_a_suppliers_file_names_nothing_of_other_suppliers(takerate):
    files = FREE_PAIR | {"groups.csv": "group,part\nMixed,BOTH\nMixed,BOLT\n"}
    takerate(f"{RANGES} --groups groups.csv --supplier acme --output out.xlsx", files)
    assert [row["part"] for row in sheet("out.xlsx", "Ranges")] == ["BOTH", "ONLY_A"]
    assert [row["group"] for row in sheet("out.xlsx", "Groups and suppliers")] == ["Acme"]


def test_units_add_up_over_markets_and_periods(takerate):
    done = takerate(f"{RANGES} --json --volumes volumes.csv --output out.xlsx", FOUR_SLICES)
    total = by_name(done.json["totals"]["parts"])["BOTH"]
    assert [total[key] for key in ("volume", "min_units", "max_units")] == pytest.approx(
        [430, 40, 206]
    )
    assert total["estimate_units"] == pytest.approx(400 * 0.3 + 30 * 0.1, abs=0.1)
    for kind, expected in (
        ("market", {"DE": 200, "UK": 6}),
        ("period", {"2026-01": 52, "2026-02": 154}),
    ):
        rows = [row for row in sheet("out.xlsx", f"Totals by {kind}") if row["part"] == "BOTH"]
        assert {row[kind]: row["max_units"] for row in rows} == pytest.approx(expected)
    assert "units for 430 cars" in takerate(f"{RANGES} --volumes volumes.csv").out


def test_there_is_no_total_where_a_volume_is_missing(takerate):
    files = FOUR_SLICES | {"volumes.csv": "market,period,volume\nDE,2026-01,100\n"}
    assert takerate(f"{RANGES} --json --volumes volumes.csv", files).json["totals"]["parts"] == []


def test_csv_holds_ranges_per_car_and_in_units(takerate):
    takerate(f"{RANGES} --volume 1000 --output out.csv", FREE_PAIR)
    row = next(csv.DictReader(Path("out.csv").read_text("utf-8-sig").splitlines()))
    keys = ("min", "max", "min_units", "max_units")
    assert [float(row[key]) for key in keys] == pytest.approx([0.1, 0.5, 100, 500])
    assert (row["part"], row["exact"], row["wide"]) == ("BOTH", "yes", "yes")


def test_todays_practice_is_flagged_and_scored(takerate):
    files = FREE_PAIR | {"parts.csv": "part,condition,quantity\nTWO_B,B,2\n"}
    found = takerate(f"{RANGES} --json --practice", files).slice
    (part,) = found["parts"]
    assert (part["practice_low"], part["practice_high"]) == pytest.approx((0.9, 1.1))
    assert (part["practice_shortage"], part["practice_excess"]) == (False, True)
    assert found["practice_mape"] == pytest.approx({"min": 0.1, "max": 0.1, "parts": 1})
    assert "misses min by 10.0%" in takerate(f"{RANGES} --practice").out


def test_two_results_are_compared(takerate):
    takerate(f"{RANGES} --output before.json", FREE_PAIR)
    changed = {
        "forecast.csv": "option,rate\nA,0.9\nB,0.5\n",
        "parts.csv": FREE_PAIR["parts.csv"].replace("BOLT", "SCREW").replace("!B,1", "!B,2"),
    }
    takerate(f"{RANGES} --output after.json", changed)
    moves = takerate("compare before.json after.json --json --output moves.xlsx").json["moves"]
    assert [(each["part"], each["status"], each["min_change"]) for each in moves] == [
        ("ONLY_A", "moved", pytest.approx(0.7)),
        ("BOTH", "moved", pytest.approx(0.3)),
        ("BOLT", "removed", None),
        ("SCREW", "added", None),
    ]
    assert sheet("moves.xlsx", "Moves")[0]["max_change"] == pytest.approx(0.5)
    assert sheet("moves.xlsx", "Moves")[0]["assumes"].startswith("Both sides: These ranges assume")
    assert takerate("compare after.json after.json").out == "No range moved.\n"


def test_a_comparison_per_car_says_that_the_volumes_differ(takerate):
    takerate(f"{RANGES} --volume 100 --output before.json", FREE_PAIR)
    takerate(f"{RANGES} --volume 200 --output after.json")
    assert "add --units" in takerate("compare before.json after.json").err
    assert not takerate("compare after.json after.json").err


def test_a_part_shows_its_evidence_and_what_to_find_out(takerate):
    found = takerate(
        "part model forecast.csv parts.csv both --json --output out.xlsx", FREE_PAIR
    ).json
    for end, expected in (("min", 0.1), ("max", 0.5)):
        mix = found["evidence"][end]["mix"]
        with_both = sum(car["share"] for car in mix if {"A", "B"} <= set(car["options"]))
        assert [found[end], with_both] == pytest.approx([expected] * 2)
    assert {row["line"] for row in sheet("out.xlsx", "Drivers") if row["end"] == "min"} == {
        "A",
        "B",
    }

    best = found["suggestions"][0]
    rate = (best["min_bound"] + best["max_bound"]) / 2
    narrowed = {"narrowed.csv": f"{FREE_PAIR['forecast.csv']}{best['formula']},{rate}\n"}
    after = takerate("part model narrowed.csv parts.csv BOTH --json", narrowed).json
    assert not after["repaired"]
    assert after["max"] - after["min"] < 0.39
    assert "Rates worth finding out" in takerate("part model forecast.csv parts.csv BOTH").out
