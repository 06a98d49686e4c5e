"""Columns and rows whose meaning shows in their cells, whatever their header says."""

import io

import openpyxl
import pytest
from openpyxl.styles import Alignment

from .kinds import answered, notes, part_needs, refused, tables
from .support import workbook
from .test_real_forecasts import slices

PLAIN = "part,condition,quantity"
MONTHS = "period,option,rate / 2027-01,SUN,0.25 / 2027-04,SUN,0.25"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{PLAIN},hasta / A,SUN,1,2026-12-31 / B,SUN,2,", "holds dates"),
        (f"{PLAIN},do / A,SUN,1,KW12/27 / B,SUN,2,Mar-27", "holds dates"),
        (f"{PLAIN},change valid from / A,SUN,1,01.03.2027", "By its header"),
        (f"{PLAIN},flag / A,SUN,1,obsolete / B,SUN,2,", "may not be in force"),
        (f"{PLAIN},+/- / A,,1,+ / B,SUN,2,-", "may be deducted"),
        (f"{PLAIN},udzial / A,SUN,1.0,60% / B,SUN,1.0,40%", "share of a need"),
        (f"{PLAIN},% / A,SUN,1,60 / B,SUN,1,40", "share of a need"),
        (f"{PLAIN},Vater / RAIL,SUN,2, / BOLT,,4,RAIL", "names other parts"),
        (f"poziom,{PLAIN} / 1,A,SUN,2 / 2,B,,4 / 1,C,,1", "levels"),
        (f"{PLAIN},Index / A,SUN,1,a / A,SUN,2,b", "tells rows 2 and 3 apart"),
        (f"{PLAIN},product family / A,SUN,1,LUX", "option codes"),
        (f"{PLAIN}, / A,SUN,1,ENG1", "option codes"),
        (f"{PLAIN},steering / A,SUN,1,LHD / B,SUN,1,RHD", "By its header"),
    ],
)
def test_a_column_that_may_matter_is_asked_about(text, cause):
    assert cause in refused(parts=text)
    assert answered(tables(parts=text), "ignore").parts


@pytest.mark.parametrize(
    "column",
    [
        "last changed,2026-01-01,2027-01-01",
        "country of origin,DE,CN",
        "pieces per box,10,20",
        "lead time,10,20",
        "side,L,M",
        "revision,1,2",
        "#,1,2",
    ],
)
def test_a_harmless_column_passes_with_a_note(column):
    title, first, second = column.split(",")
    text = f"{PLAIN},{title} / A,SUN,4,{first} / B,,2,{second}"
    assert part_needs(text) == {"A": 1, "B": 2}
    assert f"({title}): This column is ignored" in notes(answered(tables(parts=text)))


def test_a_column_without_a_header_can_be_named():
    text = f"{PLAIN}, / A,TOW,1,ENG1 / B,TOW,1,ENG2"
    assert part_needs(text, "also required") == {"A": 0, "B": 0.1}
    assert "ignored" not in notes(answered(tables(parts=text), "also required"))
    found = part_needs(f"{PLAIN}, / A,SUN,4,2027-02-28", "valid to", MONTHS)
    assert found == {"2027-01": {"A": 1}, "2027-04": {"A": 0}}


@pytest.mark.parametrize("days", [("05.01.2027",), ("05.01.2027", "07.01.2027")])
def test_dates_with_dots_start_with_the_day_and_leave_no_question_open(days):
    rows = " / ".join(f"P{day[:2]},,1,{day}" for day in days)
    bundle = answered(tables(parts=f"{PLAIN},valid from / {rows}"))
    assert str(bundle.parts[0].conditions[0].validity) == "from 2027-01-05"
    assert [each.choice for each in bundle.decisions if each.topic == "dates"] == ["day-first"]


def test_a_remark_that_limits_its_row_is_pointed_out():
    text = f"{PLAIN},comment / A,SUN,4,only with ENG2 / B,,1,new / C,,1,obsolete"
    assert "have no effect, in rows 2, 4" in notes(answered(tables(parts=text)))


def test_a_part_number_that_starts_like_a_total_is_a_part():
    assert part_needs(f"{PLAIN} / A,SUN,1 / SUM-1,,2") == {"A": 0.25, "SUM-1": 2}


def test_units_are_known_by_their_cells():
    bundle = answered(tables(parts=f"{PLAIN},jednostka / A,,2,kg / B,,1,szt"))
    assert [each.unit for each in bundle.parts] == ["kg", "szt"]


@pytest.mark.parametrize("label", ["Összesen", "Yhteensä", "Ogółem", "Σ", "∑", "Gesamtmenge"])
def test_totals_in_more_languages(label):
    assert part_needs(f"{PLAIN} / A,SUN,4 / B,TOW,2 / {label},,6") == {"A": 1, "B": 0.2}


@pytest.mark.parametrize(
    "header",
    ["N° de pièce;Règle d'emploi;Quantité par véhicule", "Sach-Nr;Coderegel;Menge/Fzg"],
)
def test_headers(header):
    assert part_needs(f"{header} / A;SUN;2") == {"A": 0.5}


@pytest.mark.parametrize(("choice", "april"), [("replaces", 1.5), ("adds", 2.5)])
def test_a_line_that_only_the_next_one_ends(choice, april):
    text = f"{PLAIN},valid from / A,SUN,6,2027-03-01 / A,SUN,4,2026-01-01"
    assert part_needs(text, choice, MONTHS) == {"2027-01": {"A": 1}, "2027-04": {"A": april}}


def test_a_line_that_ends_on_the_day_that_the_next_starts():
    files = tables(parts=f"{PLAIN},valid from,valid to / A,,4,,2027-03-01 / A,,6,2027-03-01,")
    assert "Both count on those days" in notes(answered(files))
    (part,) = answered(files, choices={"later:valid from": "replaces"}).parts
    assert [str(each.validity) for each in part.conditions] == [
        "until 2027-02-28",
        "from 2027-03-01",
    ]


@pytest.mark.parametrize(("choice", "bolts"), [("levels", 2), ("nothing", 4)])
def test_indents_may_be_levels(choice, bolts):
    rows = [PLAIN.split(","), ("RAIL", "SUN", 2), ("BOLT", None, 4), ("HORN", None, 1)]
    book = openpyxl.load_workbook(io.BytesIO(workbook({"parts": rows})))
    book.active["A3"].alignment = Alignment(indent=2)
    book.save(buffer := io.BytesIO())
    assert part_needs(buffer.getvalue(), choice) == {"RAIL": 0.5, "BOLT": bolts, "HORN": 1}


def test_a_formula_that_its_type_forbids():
    text = "rule,type / SUN & TOW,forbidden / SUN => !LUX,exclusion / SUN | LUX,required"
    rules = answered(tables(rules=text), "forbidden").rules.rules
    assert [str(each.formula) for each in rules] == ["!(SUN & TOW)", "SUN => !LUX", "SUN | LUX"]


@pytest.mark.parametrize(
    ("text", "choice", "expected"),
    [
        ("option,DE,NO,ID / SUN,0.1,0.2,0.3", None, {"DE": 0.1, "NO": 0.2, "ID": 0.3}),
        ("option,NO,SE / SUN,10,20 / TOW,20,30", None, {"NO": 0.1, "SE": 0.2}),
        ("option,NO 2027,SE 2027 / SUN,0.1,0.2", None, {"NO 2027": 0.1, "SE 2027": 0.2}),
        ("ID,option,DE,FR / 1,SUN,0.1,0.2 / 2,TOW,0,0", None, {"DE": 0.1, "FR": 0.2}),
        ("Pos,option,List price,DE,FR / 1,SUN,900,0.1,0.2", None, {"DE": 0.1, "FR": 0.2}),
        ("option,DE,FR,All markets,Weighted avg / SUN,0.1,0.2,0,0", None, {"DE": 0.1, "FR": 0.2}),
        (",DE,FR / SUN,0.1,0.2", None, {"DE": 0.1, "FR": 0.2}),
        ("option;DE;FR / SUN;Serie;Option / TOW;-;-", None, {"DE": 1, "FR": None}),
        ("option,Jan-27 Actual,Feb-27* / SUN,0.1,0.2", None, {"2027-01": 0.1, "2027-02": 0.2}),
        ("option,mrt 27,mei 27 / SUN,0.1,0.2", None, {"2027-03": 0.1, "2027-05": 0.2}),
        (
            "option,1. Quartal 2027,2e trimestre 2027 / SUN,0.1,0.2",
            None,
            {"2027-Q1": 0.1, "2027-Q2": 0.2},
        ),
        ("option,Jan,Feb,Year / SUN,20,30,25", None, {"M01": 0.2, "M02": 0.3}),
        ("option,year,Jan,Feb / SUN,2027,20,30", None, {"2027-01": 0.2, "2027-02": 0.3}),
        ("option,2027-01,Launch / SUN,0.1,0.2", "slice", {"2027-01": 0.1, "Launch": 0.2}),
        ("option,rate / ENG1,60% / ENG2,40% / ,100% / SUN,25%", None, {"": 0.25}),
        ("option,rate,weight / SUN,0,25 / TOW,0,1", "join", {"": 0.25}),
    ],
)
def test_the_slices_of_a_forecast(text, choice, expected):
    found = slices(choice, forecast=text)
    assert {name: rates.get("SUN") for name, rates in found.items()} == expected


def test_a_column_under_the_gap_of_a_merged_header_is_not_called_ignored():
    files = tables(forecast="option,DE,,FR, / ,Jan-27,Feb-27,Jan-27,Feb-27 / SUN,0.1,0.2,0.3,0.4")
    bundle = answered(files)
    assert [each.lines[0].rate for each in bundle.slices] == [0.1, 0.2, 0.3, 0.4]
    assert "ignored" not in notes(bundle)


def test_a_country_without_numbers_is_not_dropped():
    assert "(Italy)" in refused(forecast="option,Germany,France,Italy / SUN,0.3,0.2,see note")


@pytest.mark.parametrize(
    ("forecast", "volumes", "choice", "expected"),
    [
        (MONTHS, "Jan,Apr / 100,200", None, [100, 200]),
        (
            MONTHS,
            "In thousands / period,volume / 2027-01,1.5 / 2027-04,2",
            "thousands",
            [1500, 2000],
        ),
        ("market,option,rate / DE,SUN,0.2", ",Jan-27,Feb-27,FY27 / DE,1,2,3", None, [3]),
        ("market,option,rate / DE,SUN,0.2", "market,Jan,Feb,2027 / DE,1,2,3", None, [3]),
        ("option,rate / SUN,0.2", "period,volume / 2027-01,1 / 2027-02,2 / YTD,3", None, [3]),
    ],
)
def test_volumes(forecast, volumes, choice, expected):
    found = slices(choice, forecast=forecast, volumes=volumes)
    assert [each["cars"] for each in found.values()] == expected


def test_a_region_beside_its_countries_is_pointed_out():
    files = tables(
        forecast="option,DE,FR,Europe / SUN,0.2,0.4,0.3",
        volumes="market,volume / DE,300 / FR,200 / Europe,500",
    )
    assert "Europe has as many cars as all other markets" in notes(answered(files))
