"""Rules as tables of options, headings among options, and the notations."""

import pytest

from .kinds import CAR, answered, notes, refused, tables
from .support import refusal


def rules(choice=None, stored=CAR, **texts):
    return [
        str(each.formula) for each in answered(tables(**texts), choice, rules=stored).rules.rules
    ]


@pytest.mark.parametrize(
    ("text", "choice", "expected"),
    [
        (
            "option,relation,other / TOW,requires,ENG2 / SUN,Excludes,TOW",
            None,
            ["TOW => ENG2", "SUN => !TOW"],
        ),
        ("Option 1,Rule,Option 2 / TOW,erfordert,ENG2", None, ["TOW => ENG2"]),
        ("option,type,condition / TOW,excludes,ENG1 | SUN", None, ["TOW => !(ENG1 | SUN)"]),
        ("if,then / TOW & SUN,LUX", None, ["TOW & SUN => LUX"]),
        ("option,requires,excludes / TOW,ENG2,SUN / LUX,-,", None, ["TOW => ENG2 & !SUN"]),
        ("option;requires / TOW;BASE, LUX, SUN", None, ["TOW => (BASE | LUX) & SUN"]),
        ("option;excludes / TOW;ENG1 SUN", None, ["TOW => !(ENG1 | SUN)"]),
        ("option,rule / TOW,TOW => ENG2", None, ["TOW => ENG2"]),
        ("option,rule / LUX,TOW => ENG2", "option", ["LUX => (TOW => ENG2)"]),
        ("option,rule / LUX,TOW => ENG2", "ignore", ["TOW => ENG2"]),
        ("id,type,rule / R1,technical,TOW => ENG2", None, ["TOW => ENG2"]),
        ("id,rule / Engine rules, / R1,TOW => ENG2", None, ["TOW => ENG2"]),
        ("rule,active / TOW => ENG2,yes / !SUN,no", None, ["TOW => ENG2"]),
        ("rule,applies to / !SUN,BASE", "option", ["BASE => !SUN"]),
    ],
)
def test_layouts(text, choice, expected):
    assert rules(choice, rules=text) == expected


def test_exclusions_add_to_the_stored_rules_once():
    files = tables(exclusions="option 1,option 2 / SUN,TOW")
    once = answered(files).rules
    assert [str(each.formula) for each in once.rules] == ["TOW => ENG2", "SUN => !TOW"]
    assert answered(files, rules=once).rules == once
    assert rules("forbidden", exclusions="rule / SUN & TOW")[1] == "!(SUN & TOW)"
    assert rules(rules="rule / LUX", pairs="option,not with / SUN,TOW") == ["LUX", "SUN => !TOW"]


def test_requires_among_the_options():
    text = "option,requires,excludes / A,B,C / B,, / C,,"
    assert rules(stored=None, options=text) == ["A => B", "A => !C"]


def test_an_id_may_repeat_at_another_time():
    header = "id,rule,valid from,valid to"
    assert len(rules(rules=f"{header} / R,SUN,,2027-02 / R,TOW,2027-03,")) == 2
    assert "Row 2 has another" in refused(rules=f"{header} / R,SUN,,2027-03 / R,TOW,2027-03,")
    assert "requires or excludes" in refused(rules="option,relation,other / SUN,likes,TOW")


@pytest.mark.parametrize(
    ("text", "choice", "expected"),
    [
        ("option,description / MOTOREN, / A,a / EXTRAS, / B,b", "skip", "A B"),
        ("option / Engines / A / B / Extras / C", "skip", "A B C"),
        ("option,description / A,a / B, / C,c / Total,3", None, "A B C"),
        ("option,description / Sunroof, / Hitch,Tow bar", None, "Sunroof Hitch"),
        ("option,family,family type / Engines,, / A,Engine,E / B,Engine,E", None, "A B"),
        ("option,description / Log,Logging / LOG,Logarithm", None, "Log LOG"),
    ],
)
def test_options(text, choice, expected):
    assert answered(tables(options=text), choice, rules=None).rules.options == tuple(
        expected.split()
    )


def test_a_row_that_a_rule_names_is_no_heading():
    files = tables(options="option,description / Sport, / A,a", rules="rule / Sport => A")
    assert answered(files, rules=None).rules.options == ("Sport", "A")


@pytest.mark.parametrize(
    ("text", "warns"),
    [("ENG1/ENG2+SUN", True), ("(ENG1/ENG2)+SUN", False), ("ENG1+SUN/ENG2+TOW", False)],
)
def test_code_rules_that_look_like_vw_codes(text, warns):
    bundle = answered(tables(parts=f"part,condition,quantity / A,{text},1"), notation="code")
    assert ("notation vw" in notes(bundle)) == warns


def test_a_sample_is_shown_as_it_was_understood():
    files = tables(parts="part,condition,quantity / A,+SUN/TOW+LUX,1")
    told = [each.text for each in answered(files, notation="vw").decisions]
    assert "+SUN/TOW+LUX is read as (SUN or TOW) and LUX." in told
    assert "vw notation" in str(refusal(files, rules=CAR, notation="code"))


def test_a_refused_model_brings_no_errors_from_the_other_tables():
    files = {"m.cnf": "p cnf 1 1\n5 x 0"} | tables(
        forecast="option,rate / C#,0.1 / Sun roof,0.2", parts="part,condition,quantity / A,C#,1"
    )
    assert {each.file for each in refusal(files, rules=None).problems} == {"m.cnf"}
