"""Bills of materials as planners keep them."""

import io
from datetime import date, datetime

import openpyxl
import pytest
from openpyxl.styles import Font

from solver.engine import Validity

from .kinds import CAR, answered, notes, part_needs, refused, tables
from .support import refusal, workbook

PLAIN = "part,condition,quantity"
CLIP = {"CLIP": 1.2}
CLIPS = "CLIP,SUN,4 / CLIP,TOW,2"


@pytest.mark.parametrize(
    ("text", "choice", "expected"),
    [
        # totals
        (f"{PLAIN} / {CLIPS} / CLIP Ergebnis,,6 / Gesamtergebnis,,6", None, CLIP),
        (f"{PLAIN} / {CLIPS} / Sous-total CLIP,,6 / Total général,,6", None, CLIP),
        (f"{PLAIN} / {CLIPS} / CLIP,Subtotal,6", None, CLIP),
        (f"{PLAIN} / {CLIPS} / ,,6", None, CLIP),
        (f"{PLAIN},note / CLIP,,6,Summe / {CLIPS}", None, CLIP),
        (f"mark,{PLAIN} / ,CLIP,SUN,4 / ,CLIP,TOW,2 / *,CLIP,,6", None, CLIP),
        (f"{PLAIN} / {CLIPS} / CLIP,,6", "skip", CLIP),
        (f"{PLAIN} / {CLIPS} / CLIP,,6", "read", {"CLIP": 7.2}),
        (f"{PLAIN} / {CLIPS} / CLIP,,5", None, {"CLIP": 6.2}),
        (f"{PLAIN},text,vendor / {CLIPS} / OIL,,5,Total Quartz,Total", None, CLIP | {"OIL": 5}),
        # status
        (f"{PLAIN},Status / CLIP,SUN,4,Released / CLIP,SUN,9,obsolete", None, {"CLIP": 1}),
        (f"{PLAIN},aktiv / CLIP,SUN,4,ja / OLD,SUN,9,nein", None, {"CLIP": 1}),
        (f"{PLAIN},deleted / CLIP,SUN,4, / CLIP,SUN,9,X", None, {"CLIP": 1}),
        (f"{PLAIN},active / CLIP,SUN,4,X / CLIP,SUN,8,", "skip", {"CLIP": 1}),
        (f"{PLAIN},status / CLIP,SUN,4,active / CLIP,SUN,8,draft", "read", {"CLIP": 3}),
        (f"{PLAIN},status / CLIP,SUN,4,40 / CLIP,TOW,2,40", None, CLIP),
        # plants and other sets of rows
        (f"Werk,{PLAIN} / 10,CLIP,SUN,4 / 10,CLIP,TOW,2", None, CLIP),
        (f"Werk,{PLAIN} / A,CLIP,SUN,4 / B,CLIP,SUN,5 / ,CLIP,TOW,2", "only A", CLIP),
        (f"{PLAIN},revision / CLIP,SUN,4,A / CLIP,SUN,8,B", "only B", {"CLIP": 2}),
        (f"{PLAIN},side / CLIP,SUN,4,left / CLIP,SUN,4,right", "ignore", {"CLIP": 2}),
        (
            f"no,{PLAIN},price / 1,CLIP,SUN,4,3 / 2,CLIP,SUN,4,3",
            None,
            {"CLIP": 2},
        ),
        (f"{PLAIN},comment,revision / CLIP,SUN,4,see TOW,A / CLIP,TOW,2,SUN,C", None, CLIP),
        (f"{PLAIN},changed on / CLIP,SUN,4,2024 / CLIP,SUN,8,2026", "only 2026", {"CLIP": 2}),
        (f"{PLAIN},model name / A,SUN,4,Hatch / B,SUN,8,Van", "only Van", {"B": 2}),
        (f"{PLAIN},info / CLIP,TOW,1,ENG2", "also required", {"CLIP": 0.1}),
        (f"{PLAIN} / Roof parts,, / {CLIPS}", None, CLIP),
        (f"{PLAIN} / SUN,, / A,,2 / Body,, / B,,1", "also required", {"A": 0.5, "B": 1}),
        (f"{PLAIN},per / CLIP,SUN,4,100", "ignore", {"CLIP": 1}),
        # more conditions
        ('part,Engine,Trim,qty / A,ENG1,all,1 / B,"ENG1, ENG2",,2', None, {"A": 0.6, "B": 2}),
        (f"{PLAIN},motor / CLIP,TOW,1,ENG2", "also required", {"CLIP": 0.1}),
        (f"{PLAIN},not with / CLIP,ENG2,1,TOW", "excluded", {"CLIP": 0.3}),
        (
            "condition,part,qty / SUN,, / ,A,1 / ,B,2 / TOW,, / ,C,1",
            None,
            {"A": 0.25, "B": 0.5, "C": 0.1},
        ),
        ("condition,part,qty / SUN,A,1 / ,B,2", "none", {"A": 0.25, "B": 2}),
        ("condition,part,qty / SUN,A,1 / SUN,B,1 / ,C,2", None, {"A": 0.25, "B": 0.25, "C": 2}),
        # which column is the part
        ("Item,Component,Condition,Qty / 0010,A-1,SUN,1", None, {"A-1": 0.25}),
        ("Part No,Material,Condition,Qty / A,Steel,SUN,1 / B,Steel,,1", None, {"A": 0.25, "B": 1}),
        ("Part No,Component,Condition,Qty / A,X1,SUN,1 / A,X2,,1", "part", {"X1": 0.25, "X2": 1}),
        # alternates
        (
            f"{PLAIN},alt group,usage % / A,SUN,4,1,60 / B,SUN,4,1,40 / C,,1,,0",
            None,
            {"A": 0.6, "B": 0.4, "C": 1},
        ),
        (
            f"{PLAIN},share / A,SUN,4,0.75 / B,SUN,4,0.25 / C,,1,",
            None,
            {"A": 0.75, "B": 0.25, "C": 1},
        ),
        (f"{PLAIN},alt group / A,SUN,4,G / B,SUN,4,G", "equal", {"A": 0.5, "B": 0.5}),
        # levels
        (
            f"Stufe,{PLAIN} / 0,CAR,, / .1,A,ENG2,2 / ..2,B,TOW,3 / ...3,C,,5 / .1,C,,1",
            None,
            {"CAR": 1, "A": 0.8, "B": 0.6, "C": 4},
        ),
        (f"level,{PLAIN} / 1,A,SUN,2 / 1.1,B,,3 / 2,B,,1", None, {"A": 0.5, "B": 2.5}),
        (f"level,{PLAIN} / 1,A,SUN,2 / 1,A,TOW,1 / 2,B,,10", None, {"A": 0.6, "B": 6}),
        (f"level,{PLAIN},active / 1,A,SUN,2,no / 2,B,,3,yes / 1,C,,1,yes", None, {"C": 1}),
        (f"level,{PLAIN} / 1.0,A,SUN,2 / 2.0,B,,3", None, {"A": 0.5, "B": 1.5}),
        (f"level,{PLAIN} / A,CLIP,SUN,4 / B,CLIP,TOW,2", None, CLIP),
        (
            f"parent,{PLAIN} / A,B,,4 / ,A,SUN,2 / ,A,TOW,1 / B,C,,2",
            None,
            {"A": 0.6, "B": 2.4, "C": 4.8},
        ),
        (f"id,parent,{PLAIN} / 1,,A,SUN,2 / 2,1,B,,4", None, {"A": 0.5, "B": 2}),
        (f"parent,{PLAIN} / X,A,SUN,2 / Y,A,SUN,4 / A,B,,2", "only Y", {"A": 1, "B": 2}),
        # commas
        (f"{PLAIN},description / OIL,SUN,0,5", "join", {"OIL": 0.125}),
        (f"{PLAIN},description / OIL,SUN,1,5, / B,,1,Bolt", "join", {"OIL": 0.375, "B": 1}),
        (f"{PLAIN},supplier / A,SUN,1,4711 / B,,0,4711", None, {"A": 0.25, "B": 0}),
        # other languages
        ("Référence;Cas d'emploi;Qté;Unité / A;SUN;1,5;kg", None, {"A": 0.375}),
        ("Materialnummer;Bedingung;Anzahl / A;SUN;2", None, {"A": 0.5}),
    ],
)
def test_needs(text, choice, expected):
    assert part_needs(text, choice) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"parent,{PLAIN} / ,R,,1 / A,B,,1 / B,A,,1", "cannot contain itself"),
        (f"level,{PLAIN} / 1,A,,1 / 2,B,,1 / 3,A,,1", "A > B > A"),
        (f"level,{PLAIN} / 1,A,,1 / 3,B,,1", "one level up"),
        (f"{PLAIN},unit / A,,1,kg / A,SUN,200,g", "counts A in kg"),
        (f"{PLAIN},valid from,valid to / A,,1,2027-01-01,2026-01-01", "before valid from"),
        (f"{PLAIN},valid from / A,,1,MY27", "no date"),
        (f"{PLAIN},market / A,,1,all except UK", "not those where"),
        (f"{PLAIN},out / A,,1,2025-06-30 / B,,1,9999-12-31", "until when"),
        (f"{PLAIN},LUX / A,,1,x", "headed by an option"),
        ("part,quantity / A,1", "with the column condition"),
    ],
)
def test_refusals(text, cause):
    assert cause in refused(parts=text)


def validity_of(text, choice=None):
    header = f"{PLAIN},valid from,valid to,market".replace(",", ";")
    (part,) = answered(tables(parts=f"{header} / A;;1;{text}"), choice).parts
    return part.conditions[0].validity


@pytest.mark.parametrize(
    ("text", "choice", "first", "last"),
    [
        ("2027-02-01;2027-03-01", None, "2027-02-01", "2027-03-01"),
        ("Feb-27;March 2027", None, "2027-02-01", "2027-03-31"),
        ("Q1 2027;2028", None, "2027-01-01", "2028-12-31"),
        ("01.02.2027;31.12.9999", None, "2027-02-01", None),
        ("01.02.98;01.03.27", None, "1998-02-01", "2027-03-01"),
        ("02/01/2027;12/31/9999", None, "2027-02-01", None),
        ("02/01/2027;", "day-first", "2027-01-02", None),
        ("20270201;99991231", None, "2027-02-01", None),
        ("00.00.0000;2027-03-01 23:59:59", None, None, "2027-03-01"),
        ("46419;open", None, "2027-02-01", None),
        ("SOP;1 Mar 2027", None, None, "2027-03-01"),
    ],
)
def test_dates(text, choice, first, last):
    days = (each and date.fromisoformat(each) for each in (first, last))
    assert validity_of(text, choice) == Validity(*days)


def test_dates_in_a_workbook():
    rows = [
        (*PLAIN.split(","), "Gültig ab", "Gültig bis"),
        ("A", None, 1, datetime(2027, 2, 1), date(2027, 3, 1)),
        ("A", None, 2, date(2027, 4, 1), date(2027, 4, 1)),
        ("A", None, 3, date(2027, 5, 1), date(9999, 12, 31)),
    ]
    (part,) = answered(workbook({"parts": rows}, {"E3": "mmm-yy"})).parts
    assert [str(each.validity) for each in part.conditions] == [
        "from 2027-02-01 to 2027-03-01",
        "from 2027-04-01 to 2027-04-30",
        "from 2027-05-01",
    ]


@pytest.mark.parametrize("text", ["DE, FR", "DE/FR", "FR DE", '"DE; FR"'])
def test_several_markets_in_a_cell(text):
    assert validity_of(f";;{text}").markets == ("DE", "FR")


def test_a_market_that_no_slice_has_is_pointed_out():
    files = tables(parts=f"{PLAIN},market / A,,1,GB", forecast="market,option,rate / UK,SUN,0.1")
    assert "no market GB" in notes(answered(files))


def test_dated_lines_meet_a_period_of_one_day():
    parts, forecast = f"{PLAIN},valid to / A,,1,2027-03-15", "option,31.03.2027 / SUN,0.1"
    assert "is a single day" in notes(answered(tables(parts=parts, forecast=forecast)))


def test_validity_passes_down_the_levels():
    text = f"level,{PLAIN},valid to,market / 1,A,,1,2027-01,DE / 2,B,,2,2027-06, / 2,C,,1,,FR"
    bundle = answered(tables(parts=text))
    assert {each.name: str(each.conditions[0].validity) for each in bundle.parts} == dict.fromkeys(
        "AB", "until 2027-01-31 in DE"
    )
    assert "no car has their assembly: 4" in notes(bundle)


def test_units_and_positions():
    text = f"{PLAIN},Units,Position / A,SUN,1,pcs,Roof / A,!SUN,1,EA,roof / B,,2.5,kg,"
    first, second = answered(tables(parts=text)).parts
    assert (first.unit, second.unit) == ("pcs", "kg")
    assert [each.position for each in first.conditions] == ["Roof", "Roof"]


def test_a_group_loses_the_part_that_is_withdrawn():
    files = tables(parts=f"{PLAIN},active / A,,1,y / B,,1,n", groups="group,part / G,A / G,B")
    bundle = answered(files)
    assert bundle.groups[0].members == (("A", 1),)
    assert "groups.csv: The parts of these rows" in notes(bundle)


def test_a_struck_cell_in_a_row_that_stands_is_asked_about():
    book = openpyxl.load_workbook(
        io.BytesIO(workbook({"parts": [PLAIN.split(","), ("A", "SUN", 1), ("B", "TOW", 1)]}))
    )
    book.active["B2"].font = Font(strike=True)
    buffer = io.BytesIO()
    book.save(buffer)
    (problem,) = refusal(buffer.getvalue(), rules=CAR).problems
    assert (problem.row, problem.choose) == (2, "struck:upload.csv:parts:B=read|skip")
    assert [each.name for each in answered(buffer.getvalue(), "skip").parts] == ["B"]
