"""Multi-level lists without a column of levels, and lines that share an assembly."""

import pytest

from .kinds import answered, notes, part_needs, tables
from .support import workbook

PLAIN = "part,condition,quantity"
ROOF = {"RAIL": 0.5, "BOLT": 2, "MAT": 1}  # a quarter of the cars take 2 rails with 4 bolts each


def roof(first, second, third, header="part"):
    return f"{header},condition,quantity / {first},SUN,2 / {second},,4 / {third},,1"


@pytest.mark.parametrize(
    "text",
    [
        *(roof("RAIL", f"{indent}BOLT", "MAT") for indent in ("  ", " ", "\t", "\xa0\xa0", "└─ ")),
        roof(".RAIL", "..BOLT", ".MAT"),
        roof("RAIL", '"  BOLT"', "MAT"),
        roof("RAIL,Rail", "BOLT,  Bolt", "MAT,Mat", "part,description"),
        roof("1,RAIL", "1.1,BOLT", "2,MAT", "Pos,part"),
        roof("A,RAIL", "A-1,BOLT", "B,MAT", "level,part"),
        roof("*,RAIL", "**,BOLT", "*,MAT", "level,part"),
        roof("RAIL,RAIL", "RAIL/BOLT,BOLT", "MAT,MAT", "path,part"),
        roof("x,,RAIL", ",x,BOLT", "x,,MAT", "L1,L2,part"),
    ],
)
def test_levels_that_are_only_shown(text):
    assert part_needs(text, "levels") == ROOF


def test_an_indented_line_with_a_condition_of_its_own():
    text = f"{PLAIN} / A,ENG2,2 /   B,TOW,3"
    assert part_needs(text, "levels") == {"A": 0.8, "B": 0.6}
    assert part_needs(text, "nothing") == {"A": 0.8, "B": 0.3}


def test_spaces_in_a_workbook():
    rows = [PLAIN.split(","), ("RAIL", "SUN", 2), ("   BOLT", None, 4)]
    bolt = answered(workbook({"parts": rows}), "levels").parts[1]
    assert [(str(each.formula), each.quantity) for each in bolt.conditions] == [("SUN", 8)]


@pytest.mark.parametrize(
    "text",
    [
        roof(" RAIL", " BOLT", " MAT"),
        roof("1,RAIL", "1.1,BOLT", "2,MAT", "price,part"),
        roof("D1,RAIL", "D1-1,BOLT", "D2,MAT", "drawing,part"),
    ],
)
def test_what_shows_no_levels(text):
    assert part_needs(text) == ROOF | {"BOLT": 4}


def test_a_stray_space_gets_a_note():
    assert "flat one" in notes(answered(tables(parts=f"{PLAIN} / A,SUN,1 /  B,TOW,1")))


def test_dots_beside_a_column_of_levels_are_no_part_of_the_name():
    text = f"level,{PLAIN} / 1,.RAIL,SUN,2 / 2,..BOLT,,4 / 1,.BOLT,,1"
    assert part_needs(text) == {"RAIL": 0.5, "BOLT": 3}


def test_alternates_belong_to_their_assembly():
    text = (
        f"level,{PLAIN},alt group / 1,R,SUN,1, / 2,B,,1,g / 2,C,,1,G / "
        "1,S,,1, / 2,D,,1,G / 2,E,,1,G"
    )
    expected = {"R": 0.25, "B": 0.125, "C": 0.125, "S": 1, "D": 0.5, "E": 0.5}
    assert part_needs(text, "equal") == expected


def test_revisions_within_an_assembly():
    text = f"level,{PLAIN},revision / 1,R,SUN,1, / 2,B,,2,A / 2,B,,4,B"
    assert part_needs(text, "only B") == {"R": 0.25, "B": 1}


def test_a_later_line_replaces_one_of_its_own_assembly_only():
    text = (
        f"level,{PLAIN},valid from / 1,R,SUN,1, / 2,B,,2,2026-01-01 / 2,B,,4,2027-01-01 / "
        "1,S,,1, / 2,B,,10,2025-01-01"
    )
    found = part_needs(text, "replaces", "period,option,rate / 2027-03,SUN,0.25")
    assert found["2027-03"]["B"] == 11
