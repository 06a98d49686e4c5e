import pytest

from solver.engine import TRUE, ConditionCode, Group, Part, parse_formula

from .support import answer, read, refusal, warnings

PARTS = """\
Part No,Condition Code,Qty,Vendor
00123,eng1,2,Acme
P2,,0.5,acme
00123,3-4,1,
Total,,3.5,
"""


def test_rows_add_up_and_an_empty_condition_is_every_car():
    conditions = ConditionCode(parse_formula("ENG1"), 2), ConditionCode(parse_formula("3-4"), 1)
    assert read(PARTS).parts == (
        Part("00123", conditions, supplier="Acme"),
        Part("P2", (ConditionCode(TRUE, 0.5),), supplier="Acme"),
    )


def test_condition_codes_in_the_code_rule_notation():
    text = "part,condition,quantity\nP,ENG1+(0100/1E3)+-494;,1\n"
    (part,) = read(text, notation="code").parts
    assert str(part.conditions[0].formula) == "ENG1 & (0100 | 1E3) & !494"
    assert "choose the code-rule notation" in str(refusal(text))


def test_groups_name_parts_of_the_bundle_or_stored_ones():
    groups = {"groups.csv": "group,part,usage\nSteel,123,1.5\nsteel,p2,\n"}
    expected = (Group("Steel", (("00123", 1.5), ("P2", 1))),)
    assert read({"parts.csv": PARTS} | groups).groups == expected
    assert read(groups, parts=read(PARTS).parts).groups == expected
    assert "need the table parts" in str(refusal(groups))
    assert "Did you mean P2?" in str(refusal({"parts.csv": PARTS, "g.csv": "group,part\nG,P22"}))


@pytest.mark.parametrize(
    ("cells", "quantity"),
    [(["1,250", "0,5"], 1.25), (["1,250", "0.5"], 1250), (["1.250,5"], 1250.5), (["1'250"], 1250)],
)
def test_the_decimal_mark_follows_the_column(cells, quantity):
    text = "part;condition;quantity\n" + "".join(f"P;;{cell}\n" for cell in cells)
    assert read(text).parts[0].conditions[0].quantity == quantity


def test_a_lone_doubtful_quantity_is_asked_about():
    text = "part;condition;quantity\nP;;1.250\n"
    assert (
        read(text, choices=answer(refusal(text), "comma")).parts[0].conditions[0].quantity == 1250
    )


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("P,SUN,,", "quantity is missing"),
        ("1.23E+11,SUN,1,", "into a number"),
        ("P,#N/A,1,", "spreadsheet error"),
        ("P,SUN,1e12,", "more than a billion"),
        ("P,SUN,1,Acme\nP,NA,1,Zenith", "the supplier Acme"),
        ("P,SUN,1,\n,NA,1,", "part is empty in 1 of 2 rows"),
    ],
)
def test_faulty_rows(rows, cause):
    assert cause in str(refusal(f"part,condition,quantity,supplier\n{rows}"))


def test_likely_slips_are_pointed_out():
    told = warnings(read("part,condition,quantity,supplier\nP,SUN,1,Acme\nP,SUN,1,\nQ,NA,-1,Acme."))
    assert "Repeated rows add up, in: P" in told
    assert "deducted, in: Q" in told
    assert "Acme and Acme." in told
