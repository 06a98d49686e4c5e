"""The tables options, families and rules."""

import pytest

from solver.engine import Family, RuleSet

from .support import MODEL, answer, read, refusal, warnings

TABLES = {
    "options.csv": "Option Code,Family,Name\nA,Engine,Small\nB,engine,\nC,-,\na,ENGINE,Small\n",
    "families.csv": "family,type\nEngine,Exactly one\n",
    "rules.csv": "id,rule\n,a requires c\nR1,B excludes C\n",
}


def test_a_model_in_three_tables():
    rules = read(TABLES, rules=None).rules
    assert (rules.options, rules.descriptions) == (("A", "B", "C"), {"A": "Small"})
    assert rules.families == (Family("Engine", ("A", "B")),)
    assert {rule.id: str(rule.formula) for rule in rules.rules} == {
        "R1.1": "A => C",
        "R1": "B => !C",
    }


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("options.csv", "option,family\nA,Engine\nB,Engine\nC,\nA,\n", "Row 2 puts A in Engine"),
        ("options.csv", "option,family\nA,Engine\nB,Engin\nC,\n", "Did you mean Engine?"),
        ("options.csv", f"option\nA\nB\nC\n{'D' * 201}", "1 to 200 characters"),
        ("options.csv", "option\nA\nB\nC\n-----", "dividing line"),
        ("families.csv", "family,type\nEngine,X\n", "E (exactly one)"),
        ("families.csv", "family,type\nEngine,E\nEngine,L\n", "the other type"),
        ("rules.csv", "id,rule\nR1,A\nr1,B\n", "Row 2 has another rule"),
        ("rules.csv", "id,rule\nR1,\n", "rule is missing"),
        ("rules.csv", "id,rule\nR1,A => D | E\n", "no option D. There is no option E."),
        ("rules.csv", "id,Logik\nR1,A\n", "with the column rule"),
    ],
)
def test_faulty_tables(name, text, cause):
    (problem,) = refusal(TABLES | {name: text}, rules=None).problems
    assert problem.file == name
    assert cause in problem.message


def test_some_tables_replace_their_share_of_the_stored_model():
    with_rules = read({"rules.csv": "rule\nSUN => NA"}).rules
    assert with_rules.families == MODEL.families
    assert [str(rule.formula) for rule in with_rules.rules] == ["SUN => NA"]
    with_types = read({"families.csv": "family,type\nWheels,L"}).rules
    assert {each.name: each.exactly_one for each in with_types.families} == {
        "Engine": True,
        "Wheels": False,
    }
    with_options = read({"options.csv": "option\nENG1\nENG2\nWHL1\nWHL2\nNEW"}).rules
    assert (with_options.families, with_options.rules) == (MODEL.families, MODEL.rules)
    assert "stored rule R1 needs the option WHL1" in str(refusal({"options.csv": "option\nENG1"}))


def test_a_model_needs_options_and_is_told_when_it_has_no_rules():
    assert "needs the table options" in str(refusal({"rules.csv": "rule\nA"}, rules=None))
    assert "no rules" in warnings(read({"options.csv": "option\nA"}, rules=None))


def test_family_cells_that_were_merged_before_saving_as_csv():
    files = {"options.csv": "family,option\nEngine,ENG1\n,ENG2\nWheels,WHL1\n,WHL2\n"}
    assert read(files, choices=answer(refusal(files), "above")).rules.families == MODEL.families


def test_a_cell_that_is_both_a_code_and_a_formula():
    rules, text = RuleSet(("A", "B", "A+B")), "rule\nA+B\n"
    assert read(text, rules=rules).rules.rules[0].formula.code == "A+B"
    assert "both an option code and a formula" in str(refusal(text, rules=rules, notation="code"))
