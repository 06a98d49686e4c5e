"""Small tables that invite a wrong number: each is read right, asked about or pointed out."""

import pytest

from .kinds import CAR, answered, notes, part_needs, refused, tables
from .support import rates_by_slice

PLAIN = "part,condition,quantity"
CLIPS = f"{PLAIN} / CLIP,SUN,4 / CLIP,TOW,2"
SUN = "option,rate / SUN,0.2"
MONTHS = "period,volume / Jan 27,1000 / Feb 27,1000 / Mar 27,1000"


@pytest.mark.parametrize(
    ("last", "choice"),
    [
        *((f"{label},,6", None) for label in ("Tot.", "Ges.", "Overall Result", "Übertrag", "計")),
        ("All parts,,6", "skip"),
        ("Anzahl Positionen,,2", "skip"),
    ],
)
def test_a_closing_row_is_no_part(last, choice):
    assert part_needs(f"{CLIPS} / {last}", choice) == {"CLIP": 1.2}


def test_codes_that_spell_a_short_word_for_total_are_parts():
    assert part_needs(f"{PLAIN} / ,,- / TOT,,1 / GES,,2") == {"TOT": 1, "GES": 2}


def test_a_supplier_with_several_units_has_a_capacity_for_each():
    parts = f"{PLAIN},supplier,unit / A,,1,Acme, / B,,1,Acme,kg"
    assert "Acme (pieces), Acme (kg)" in refused(parts=parts, capacities="part,capacity / acme,5")


def test_equal_rows_of_a_text_file_both_count():
    assert part_needs(f"{PLAIN} / CLIP,SUN,4 / CLIP,SUN,4") == {"CLIP": 2}


@pytest.mark.parametrize(
    ("header", "cells", "validity"),
    [
        ("Gült. ab;Gült. bis", "01.02.2027;unbefristet", "from 2027-02-01"),
        ("Date début;Date fin", "2027年2月1日;NULL", "from 2027-02-01"),
        ("Valid to (incl.)", "March 31st 2027", "until 2027-03-31"),
        ("from;to", "01.02.2027;6/30/27", "from 2027-02-01 to 2027-06-30"),
        ("valid to;market", "I. Quartal 2027;DE & FR", "until 2027-03-31 in DE, FR"),
    ],
)
def test_validity(header, cells, validity):
    (part,) = answered(tables(parts=f"Teilnummer;Bedingung;Anz.;{header} / A;SUN;1;{cells}")).parts
    assert str(part.conditions[0].validity) == validity


@pytest.mark.parametrize("total", ["Year", "Q1", "I. Quartal 2027", "Jan-Mar 27"])
def test_a_volume_that_sums_up_the_months_is_not_added(total):
    bundle = answered(tables(forecast=SUN, volumes=f"{MONTHS} / {total},3000"))
    assert bundle.slices[0].volume == 3000


def test_a_row_of_totals_named_like_a_column_is_no_header():
    volumes = "Monat;DE / 01.2027;1000 / 02.2027;2000 / Jahr;3000"
    forecast = "market,option,2027-01,2027-02 / DE,SUN,0.2,0.3"
    slices = answered(tables(forecast=forecast, volumes=volumes)).slices
    assert [each.volume for each in slices] == [1000, 2000]


@pytest.mark.parametrize("header", ["Wtd Avg", "Gew. Mittel", "Moy.", "Tot.", "Result"])
def test_a_column_that_sums_up_the_markets(header):
    found = rates_by_slice(tables(forecast=f"option,{header},DE,FR / SUN,22%,25%,20%"), rules=CAR)
    assert found == {("DE", None): {"SUN": 0.25}, ("FR", None): {"SUN": 0.2}}


def test_a_formula_that_spells_a_header_does_not_choose_the_separator():
    files = tables(options="option / A / B / C", rules="rule / A & B | C | A")
    assert [str(each.formula) for each in answered(files).rules.rules] == ["A & B | C | A"]


@pytest.mark.parametrize(
    ("table", "text", "cause"),
    [
        ("parts", f"{PLAIN},Drive / A,SUN,4,LHD / B,SUN,6,RHD", "steering wheel"),
        ("parts", f"{PLAIN},Qty RHD / A,SUN,4,3", "quantity for some of the cars"),
        ("parts", f"{PLAIN},Zusatz / A,SUN,4,ohne TOW", "with or without an option"),
        ("parts", f"{PLAIN},Gesperrt / A,SUN,4,X / B,SUN,6,", "By its header"),
        ("parts", f"{PLAIN},Art / A,,4,Zugang / A,SUN,1,Abgang", "may be deducted"),
        ("parts", f"{PLAIN},market / A,SUN,1,EU w/o DE", "not those where"),
        ("parts", f"{PLAIN} / A,SUN,1 / dito,TOW,2", "Write the part itself"),
        ("parts", f"{PLAIN} / A,SUN,1 / Obsolete parts,, / B,TOW,2", "heading may limit"),
        ("parts", f"{PLAIN} / Plant A,, / A,SUN,1 / Plant B,, / A,SUN,2", "heading may limit"),
        ("rules", "rule,type / TOW => SUN,soft / SUN => LUX,hard", "do not bind"),
        ("rules", "rule,buildable / TOW & SUN,no", "By its header"),
        ("forecast", "option,DE,,FR / SUN,25%,30%,20%", "has no header"),
        ("forecast", "option,Fleet,DE,FR / SUN,low,2%,2% / TOW,5%,1%,5% / LUX,high,1%,1%", "low"),
        ("forecast", "option,DE units,DE % / SUN,250,25% / Total,1000,100%", "cars of DE again"),
        ("forecast", "option,rate,DE,FR / SUN,0.25,0.2,0.3", "may hold rates too"),
        ("forecast", "option,rate,override / SUN,0.2,0.3", "may hold rates too"),
        ("forecast", "Take rates in % / option,rate / SUN,0.5", "says percent"),
        ("forecast", "option,rate,unit / SUN,0.5,%", "says percent"),
        ("forecast", "option,rate / ,% / SUN,0.5", "says percent"),
        ("forecast", "In thousands / option,units / SUN,2 / Total,8", "thousands of cars"),
        ("forecast", ",2026, / option,Dec,Jan / SUN,0.2,0.3", "not a clear period"),
    ],
)
def test_what_stops_the_import(table, text, cause):
    assert cause in refused(**{table: text})


@pytest.mark.parametrize(
    ("table", "text", "note"),
    [
        ("parts", f"{PLAIN},unit / A,SUN,1,m / A,TOW,2,", "have no unit"),
        ("parts", f"{PLAIN},market / A,SUN,1,DE / A,SUN,2,", "does not replace it"),
        ("parts", f"{PLAIN},alt group / A,SUN,1,G / B,,1,G", "each counts in full"),
        ("parts", f"{PLAIN},alt group,share,active / A,,1,G,60,y / B,,1,G,40,n", "100% in: G"),
        ("parts", f"Per 100 cars / {PLAIN} / A,SUN,50", "those of one car"),
        ("rules", "option,requires / TOW,ENG1 / TOW,ENG2", "so no car has it"),
        ("forecast", "period,option,rate / 2027-03,SUN,0.1 / Spring,SUN,0.2", "days of Spring"),
    ],
)
def test_what_is_pointed_out(table, text, note):
    assert note in notes(answered(tables(**{table: text})))
