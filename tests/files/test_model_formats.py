"""DIMACS, UVL, OIR/FCR and ASR, against enumeration and a SAT solver."""

import random
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pysat.formula import CNF
from pysat.solvers import Solver

from forecasting.files import export_model
from sheets import load_path
from solver.engine import Family, Rule, RuleSet, parse_formula
from takerate.reader import read_bundle
from tests.shared_data import shared_path

from .strategies import models, seeded
from .support import MODEL, buildable_cars, read, refusal, warnings

FIGURE_2_10 = """\
OIRs (Option Implication Rules):\tFCRs (Family Cardinality Rules):
OP01, A {OP02, OP03} {OP04}\tFM01, E {OP13, OP14, OP15}
OP01, B {OP02, OP03} {OP05, OP06}\tFM02, L {OP16, OP17}
OP01, R {OP02, OP03} {OP06, OP07}
OP08, R {OP09} {OP10, OP11}
OP08, R {OP09} {OP10, OP12}
"""
FIGURE_2_11 = """\
Format ASR:
OP01 ⟹ OP02
OP01 ⟹ OP03
OP01 ⟹ ¬OP04 ∨ ¬OP05 ∨ ¬OP06
OP01 ⟹ ¬OP04 ∨ ¬OP05 ∨ ¬OP07
OP01 ⟹ ¬OP04 ∨ ¬OP06
OP01 ⟹ ¬OP04 ∨ ¬OP06 ∨ ¬OP07
OP01 ⟸ OP02 ∧ OP03 ∧ ¬OP06 ∧ ¬OP07
OP08 ⟹ OP09
OP08 ⟹ ¬OP10
OP08 ⟹ ¬OP11 ∨ ¬OP12
OP08 ⟸ OP09 ∧ ¬OP10 ∧ ¬OP11 ∧ ¬OP12
OP13 ⟹ ¬OP14
OP13 ⟹ ¬OP15
OP13 ⟸ ¬OP14 ∧ ¬OP15
OP14 ⟹ ¬OP15
OP16 ⟹ ¬OP17
"""
UVL = """\
namespace Cars
features
    Car {abstract true,
         note 'a } and // inside'}  // a comment
        mandatory
            Engine
                alternative
                    Petrol
                    "Plug-in hybrid"
        optional
            Roof /* another
                    comment */
                alternative
                    Fixed
                    Sliding
            Pack
                or
                    Nav
                    requires
constraints
    Sliding => (Nav &
                !Petrol)
    !(requires & Fixed)
"""


def model(text, name="model.txt"):
    return read({name: text}, rules=None).rules


def without_comments(content):
    return "\n".join(line for line in content.decode().split("\n") if "takerate-model" not in line)


def solutions(dimacs, options):
    """Every model of the clauses, as the set of its options. Repeats are kept."""
    variables = int(dimacs.split("p cnf ")[1].split()[0])
    every = [[-number, number] for number in range(1, variables + 1)]
    lines = dimacs.split("p cnf ")[1].split("\n")[1:]
    with Solver(name="minisat22") as solver:
        for clause in every + [list(map(int, line.split()[:-1])) for line in lines if line]:
            solver.add_clause(clause)
        return [
            frozenset(code for code, value in zip(options, found, strict=False) if value > 0)
            for found in solver.enum_models()
        ]


def test_the_two_formats_of_the_dissertation_give_its_11502_cars():
    oir, asr = model(FIGURE_2_10), model(FIGURE_2_11)
    cars = set(solutions(export_model(oir, "dimacs").decode(), oir.options))
    assert len(cars) == 11_502
    assert set(solutions(export_model(asr, "dimacs").decode(), asr.options)) == cars
    recovered = {(each.options, each.exactly_one) for each in asr.families}
    assert recovered >= {(each.options, each.exactly_one) for each in oir.families}


def test_rules_and_families_in_files_of_their_own():
    rules = read({"a.oir": "A, R {} {B}\n", "b.fcr": "F, L {a, C}\n"}, rules=None).rules
    assert buildable_cars(rules) == set(map(frozenset, ["A", "B", "BC"]))


def test_uvl():
    rules = model(UVL)
    engines = [{"Petrol"}, {"Plug-in hybrid"}]
    roofs = [set(), {"Roof", "Fixed"}, {"Roof", "Sliding"}]
    packs = [set(), {"Pack", "Nav"}, {"Pack", "requires"}, {"Pack", "Nav", "requires"}]
    cars = [{"Car", "Engine"} | e | r | p for e in engines for r in roofs for p in packs]
    assert buildable_cars(rules) == {
        frozenset(car)
        for car in cars
        if ("Sliding" not in car or ("Nav" in car and "Petrol" not in car))
        and not {"requires", "Fixed"} <= car
    }
    assert {each.name: each.exactly_one for each in rules.families} == {
        "Engine": True,
        "Roof": False,
    }


@pytest.mark.parametrize(
    ("group", "sizes"),
    [("[2..3]", [2, 3]), ("[0..1]", [0, 1]), ("[4]", [4]), ("[3..*]", [3, 4]), ("[0]", [0])],
)
def test_uvl_group_cardinalities(group, sizes):
    rules = model(f"features\n R\n  {group}\n   A\n   B\n   C\n   D\n")
    expected = {frozenset(("R", *some)) for size in sizes for some in combinations("ABCD", size)}
    assert buildable_cars(rules) == expected


@pytest.mark.parametrize(
    ("name", "text", "row", "cause"),
    [
        ("m.cnf", "p cnf 2 2\n1 2\n-1 -2 0\n", 2, "Is it complete?"),
        ("m.cnf", "p cnf 2 1\n1 3 0\n", 2, "from -2 to 2"),
        ("m.cnf", "p cnf 2 3\n1 2 0\n-1", 3, "does not end in 0"),
        ("m.cnf", "c 1 A\nc 2 A\np cnf 2 0\n", 2, "Two variables"),
        ("m.cnf", "1 2 0\n", None, "p cnf"),
        ("m.uvl", "features\n R\n  optional\n   Integer Price\n", 4, "Boolean feature"),
        ("m.uvl", "features\n R\n  optional\n   A cardinality [0..3]\n", 4, "Boolean feature"),
        ("m.uvl", "features\n R {constraint R => Q}\n", 2, "no feature Q"),
        ("m.uvl", "features\n R\n  or\n   A\n   A\n", 5, "Another feature"),
        ("m.uvl", "features\n R\n  or\n   A\nconstraints\n A <= R\n", 6, "<= compares numbers"),
        ("m.uvl", "features\n R\n  or\n   A\nconstraints\n A!=R\n", 6, "!= compares numbers"),
        ("m.uvl", "features\n R\nconstraints\n F# => R\n", 4, "no feature F#"),
        ("m.uvl", "features\n R\n  A\n", 3, "Expected mandatory"),
        ("m.uvl", "features\n R\n    or\n        A\n      B\n", 5, "indentation"),
        ("m.uvl", "features\n Root\nconstraints\n Rot\n", 4, "Did you mean Root?"),
        ("m.uvl", "features\n R\nconstraints\n R.price > 3\n", 4, "only Boolean"),
        ("m.uvl", "imports\n other as o\nfeatures\n R\n", 1, "Imports"),
        ("m.oir", "A, A {B} {C}\nA, X {B}\n", 2, "type A, B or R"),
        ("m.oir", "A, A {B} {C\n", 1, "Expected a line like"),
        ("m.oir", "F, E {A, B}\nG, L {B}\n", 2, "already in family F"),
        ("m.asr", "A => B\nA & B\n", 2, "An ASR rule"),
        ("m.asr", "A => B |\n", 1, "character 9"),
    ],
)
def test_faults_name_their_line(name, text, row, cause):
    (problem,) = refusal({name: text}).problems
    assert problem.row == row
    assert cause in problem.message


@seeded(150)
@given(st.integers(0, 10**9))
def test_recovering_families_keeps_the_cars(seed):
    chance, numbers = random.Random(seed), range(1, 8)
    clauses = []
    for _ in range(chance.randint(1, 3)):
        group = chance.sample(numbers, chance.randint(2, 4))
        clauses += [[-a, -b] for a, b in combinations(group, 2) if chance.random() < 0.95]
        clauses.append(group + [-each for each in chance.sample(numbers, chance.randint(0, 1))])
    for _ in range(chance.randint(0, 3)):
        clauses.append(
            [chance.choice([-x, x]) for x in chance.choices(numbers, k=chance.randint(1, 3))]
        )
    text = f"p cnf 7 {len(clauses)}\n" + "".join(
        " ".join(map(str, [*each, 0])) + "\n" for each in clauses
    )
    rules = model(text)
    assert buildable_cars(rules) == set(solutions(text, rules.options))


def test_families_replace_the_clauses_that_spell_them_out():
    rules = model(without_comments(export_model(MODEL, "dimacs")))
    assert [(each.options, each.exactly_one) for each in rules.families] == [
        (each.options, True) for each in MODEL.families
    ]
    assert [str(rule.formula) for rule in rules.rules] == ["ENG1 => WHL1"]


@seeded(80)
@given(models())
def test_exported_clauses_have_one_solution_for_each_car(rules):
    cars = sorted(map(sorted, buildable_cars(rules)))
    dimacs = without_comments(export_model(rules, "dimacs"))
    assert sorted(map(sorted, solutions(dimacs, rules.options))) == cars
    asr = model(without_comments(export_model(rules, "asr")), "model.asr")
    found = solutions(export_model(asr, "dimacs").decode(), asr.options)
    assert sorted(sorted(car & set(rules.options)) for car in found) == cars


@pytest.mark.parametrize(
    "text",
    [
        "(A <=> " * 700 + "B" + ")" * 700,
        " | ".join(f"({a} & !{b})" for a, b in combinations("ABCDEFGH", 2)),
        "!(A & (B <= !(C => " * 2000 + "D" + ")))" * 2000,
    ],
    ids=["parity", "sum of products", "deep"],
)
def test_hard_formulas_export_in_linear_size(text):
    formula = parse_formula(text)
    rules = RuleSet(formula.options, rules=(Rule("R", formula),))
    dimacs = without_comments(export_model(rules, "dimacs"))
    assert dimacs.count(" 0\n") < 10 * len(formula.program)
    assert sorted(map(sorted, solutions(dimacs, rules.options))) == sorted(
        map(sorted, buildable_cars(rules))
    )


def test_a_large_family_exports_in_linear_size():
    options = tuple(f"O{at}" for at in range(200))
    dimacs = without_comments(export_model(RuleSet(options, (Family("F", options),)), "dimacs"))
    assert dimacs.count(" 0\n") < 1000
    assert sorted(map(sorted, solutions(dimacs, options))) == sorted([code] for code in options)


def test_an_edit_to_exported_clauses_is_not_overruled_by_the_comments():
    edited = export_model(MODEL, "dimacs").decode().replace("\n-1 3 0", "\n-1 4 0")
    bundle = read({"model.dimacs": edited})
    assert [str(rule.formula) for rule in bundle.rules.rules] == ["ENG1 => WHL2"]
    assert "changed after its export" in warnings(bundle)


@pytest.mark.parametrize("name", ["model.dimacs", "model.uvl"])
def test_automotive01_allows_exactly_the_cars_of_its_published_clauses(name):
    rules = read_bundle(load_path(shared_path("automotive01", name), "model")).rules
    assert len(rules.options) == 2513
    assert sum(len(family.options) for family in rules.families) > 1400
    published = CNF(from_file=str(shared_path("automotive01", "model.dimacs")))
    numbers = {line.split()[2]: int(line.split()[1]) for line in published.comments}
    renumber = {at: numbers[code] for at, code in enumerate(rules.options, 1)}
    exported = CNF(from_string=without_comments(export_model(rules, "dimacs")))
    assert exported.nv == 2513
    ours = [[renumber[x] if x > 0 else -renumber[-x] for x in each] for each in exported.clauses]
    for known, claimed in ((ours, published.clauses), (published.clauses, ours)):
        rest = set(map(frozenset, claimed)) - set(map(frozenset, known))
        with Solver(bootstrap_with=known) as solver:
            assert not any(solver.solve([-x for x in clause]) for clause in rest)


@pytest.mark.parametrize(
    ("body", "cars", "warning"),
    [
        ("p cnf 2 1\n1 2 0\n-1 -2 0\n", ["1", "2"], "has 2 clauses, and line 1 announces 1"),
        ("p cnf 2 2\n1 2 0\n", ["1", "2", "12"], "Check that it is complete"),
        ("p cnf 2 2\n1 2 0\n-1 -2\n\n", ["1", "2"], "in line 3, does not end in 0"),
        ("p cnf 2 1\n1\n2 0\n0\n", ["1", "2", "12"], ""),
    ],
)
def test_slips_in_dimacs_are_read_with_a_warning(body, cars, warning):
    bundle = read({"m.cnf": body}, rules=None)
    assert buildable_cars(bundle.rules) == set(map(frozenset, cars))
    assert warning in warnings(bundle)


@pytest.mark.parametrize(
    ("comments", "options"),
    [
        ("3 variables, 1 clause", "1/2/3"),
        ("3 variables/1 clause", "1/2/3"),
        ("2 March 2026", "1/2/3"),
        ("1 run the tool/2 read the result", "1/2/3"),
        ("1 A/2 B/3 variables, 1 clause", "A/B/3"),
        ("3 variables/1 A/2 B/3 C/1 rule for the engine", "A/B/C"),
        ("1 A/2 Sun roof", "A/Sun roof/3"),
        ("3 Tow bar/1 Variable damping/2 Sun roof", "Variable damping/Sun roof/Tow bar"),
        ("1 Eco/2 ECO/3 C#", "Eco/ECO/C#"),
    ],
)
def test_dimacs_comments_that_look_like_names(comments, options):
    text = "".join(f"c {each}\n" for each in comments.split("/")) + "p cnf 3 1\n-1 2 0\n"
    assert model(text).options == tuple(options.split("/"))


def test_a_doubtful_dimacs_name_can_be_chosen():
    files = {"m.cnf": "c 2 Sun roof\np cnf 2 0\n"}
    assert '"c 2 Sun roof"' in warnings(read(files))
    assert read(files, choices={"labels:m.cnf": "names"}).rules.options == ("1", "Sun roof")


def test_uvl_names_with_signs_and_constraints_among_attributes():
    rules = model(
        """features
    R {constraints [C# | it's,
                    !("a, b" & C#)], note 'constraint R, }', constraint_level 2}
        optional
            C# {abstract, constraint C#=>!it's}
            it's
            "a, b" {extra {constraint it's <=> "a, b"}}
"""
    )
    assert buildable_cars(rules) == {frozenset({"R", "C#"}), frozenset({"R", "it's", "a, b"})}
    assert len({rule.id for rule in rules.rules}) == len(rules.rules)


TWINS = "features\n Car\n  optional\n   Eco\n   ECO\nconstraints\n Eco => ECO\n"


@pytest.mark.parametrize("kind", ["dimacs", "asr"])
def test_names_that_differ_only_in_case_survive_an_export(kind):
    rules = model(TWINS)
    cars = {frozenset({"Car", *each}) for each in ([], ["ECO"], ["Eco", "ECO"])}
    assert buildable_cars(rules) == cars
    exported = export_model(rules, kind)
    assert model(exported, f"m.{kind}") == rules
    assert buildable_cars(model(without_comments(exported), f"m.{kind}")) == cars
