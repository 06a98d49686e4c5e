"""Generated feature models in UVL, FeatureIDE's XML and SXFM, against the meaning of their tree."""

import random
from itertools import product

import pytest

from .support import buildable_cars, read, refusal

NAMES = ["Car", "Eco", "ECO", "C#", "Sun roof", "or", "R&D", "G", "H"]


def random_model(seed):
    """Each feature's kind and children, the mandatory features, and clauses."""
    chance = random.Random(seed)
    children = {name: [] for name in NAMES}
    for at, name in enumerate(NAMES[1:], 1):
        children[chance.choice(NAMES[: min(at, 4)])].append(name)
    kinds = {name: chance.choice(["and", "or", "alt"]) if children[name] else "" for name in NAMES}
    mandatory = {name for name in NAMES if chance.random() < 0.3}
    clauses = [[(name, chance.random() < 0.5) for name in chance.sample(NAMES, 3)] for _ in "ab"]
    return children, kinds, mandatory, clauses


def true_cars(children, kinds, mandatory, clauses):
    def allows(car, name):
        taken = car & set(children[name])
        if name not in car or not children[name]:
            return not taken
        needed = mandatory & set(children[name])
        return {"and": needed <= taken, "or": taken, "alt": len(taken) == 1}[kinds[name]]

    every = (
        frozenset(name for name, on in zip(NAMES, (True, *flags), strict=True) if on)
        for flags in product((False, True), repeat=len(NAMES) - 1)
    )
    return {
        car
        for car in every
        if all(allows(car, name) for name in NAMES)
        and all(any((name in car) == on for name, on in each) for each in clauses)
    }


def as_uvl(children, kinds, mandatory, clauses):
    def spelled(name):
        return name if name in ("Eco", "ECO", "C#") else f'"{name}"'

    def lines(name, depth):
        yield "\t" * depth + spelled(name)
        for at, child in enumerate(children[name]):
            if kinds[name] == "and":
                yield "\t" * (depth + 1) + ("mandatory" if child in mandatory else "optional")
            elif not at:
                yield "\t" * (depth + 1) + {"or": "or", "alt": "alternative"}[kinds[name]]
            yield from lines(child, depth + 2)

    rules = [" | ".join("!" * (not on) + spelled(name) for name, on in each) for each in clauses]
    return "\n".join(["features", *lines("Car", 1), "constraints", *(f"\t{x}" for x in rules)])


def as_featureide(children, kinds, mandatory, clauses):
    def element(name):
        tag, inner = kinds[name] or "feature", "".join(map(element, children[name]))
        return f'<{tag} name="{name}" mandatory="{str(name in mandatory).lower()}">{inner}</{tag}>'

    def literal(name, on):
        return f"<var>{name}</var>" if on else f"<not><var>{name}</var></not>"

    rules = "".join(
        f"<rule><imp>{literal(a, not x)}<disj>{literal(*b)}{literal(*c)}</disj></imp></rule>"
        for (a, x), b, c in clauses
    )
    text = f"<struct>{element('Car')}</struct><constraints>{rules}</constraints>"
    return f"<featureModel>{text}</featureModel>".replace("&", "&amp;")


def as_sxfm(children, kinds, mandatory, clauses):
    def lines(name, depth, mark):
        yield "\t" * depth + f":{mark} {name}(_r_{NAMES.index(name)})"
        grouped = kinds[name] in ("or", "alt")
        if grouped:
            yield "\t" * (depth + 1) + f":g (_g{depth}) [1,{'*' if kinds[name] == 'or' else 1}] "
        for child in children[name]:
            mark = "" if grouped else "m" if child in mandatory else "o"
            yield from lines(child, depth + 1 + grouped, mark)

    rules = "\n".join(
        f"c{at}: " + " or ".join("~" * (not on) + f"_r_{NAMES.index(name)}" for name, on in each)
        for at, each in enumerate(clauses)
    )
    tree = "\n".join(lines("Car", 0, "r")).replace("&", "&amp;")
    return sxfm(tree, rules)


def sxfm(tree, rules=""):
    body = f"<feature_tree>\n{tree}\n</feature_tree>\n<constraints>\n{rules}\n</constraints>"
    return f'<!-- a note --><feature_model name="Car">\n{body}</feature_model>'


def featureide(rule="<var>A</var>", more=""):
    tree = f'<and name="R"><feature name="A"/><feature name="B"/><feature name="C"/>{more}</and>'
    body = f"<struct>{tree}</struct>\n<constraints><rule>{rule}</rule></constraints>"
    return f'<?xml version="1.0"?>\n<featureModel>{body}</featureModel>'


def model(text):
    return read({"model.xml": text}, rules=None).rules


@pytest.mark.parametrize("write", [as_uvl, as_featureide, as_sxfm])
def test_a_model_has_the_cars_of_its_tree(write):
    for seed in range(20):
        tree = random_model(seed)
        rules = model(write(*tree))
        assert buildable_cars(rules) == true_cars(*tree), seed
        assert len({rule.id for rule in rules.rules}) == len(rules.rules)


@pytest.mark.parametrize(
    ("rule", "cars"),
    [
        ("<atmost1><var>A</var><var>B</var><not><var>C</var></not></atmost1>", "R RC RAC RBC"),
        ("<eq><var>A</var><conj><var>B</var><var>C</var></conj></eq>", "R RB RC RABC"),
    ],
)
def test_featureide_operators(rule, cars):
    assert buildable_cars(model(featureide(rule))) == set(map(frozenset, cars.split()))


def test_featureide_descriptions_are_kept():
    more = '<feature name="D"><graphics key="a"/><description> Tow\n bar </description></feature>'
    rules = model(featureide("<description>Law</description><var>A</var>", more))
    assert (rules.descriptions, rules.rules[-1].description) == ({"D": "Tow bar"}, "Law")


def test_sxfm_features_that_share_a_name_go_by_their_ids():
    rules = model(sxfm(":r R\n\t:g [2,2]\n\t\t: Red (paint)\n\t\t: Red (seat)\n\t\t: X", "c:~X"))
    assert buildable_cars(rules) == {frozenset({"R", "paint", "seat"})}


@pytest.mark.parametrize(
    ("text", "row", "cause"),
    [
        (featureide("<var>Q</var>"), 3, "no feature Q"),
        (featureide(more='<feature name="A"/>'), 2, "Another feature"),
        (featureide("<imp><var>A</var></imp>"), None, "line 3, imp has 1 operands"),
        (featureide("<choose1/>"), None, "Line 3 has the element choose1"),
        (featureide()[:-5], None, "faulty in line 3"),
        ('<!DOCTYPE featureModel [<!ENTITY a "b">]><featureModel/>', None, "document type"),
        (sxfm(":r R\n\t: A"), 4, "begins with :m, :o or :g"),
        (sxfm(":r R\n\t:o A (a)", "c1: ~a or b"), 7, "no feature b"),
    ],
)
def test_faults_name_their_line(text, row, cause):
    (problem,) = refusal({"model.xml": text}).problems
    assert problem.row == row
    assert cause in problem.message
