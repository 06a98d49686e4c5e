"""Presolved rules, their inequalities and their graph allow exactly the cars of the rules."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.solvers import Solver

from solver.engine import Mix, NoBuildableCarError, Settings
from solver.engine.logic.encoding import Encoding
from solver.engine.logic.inequalities import formulation
from solver.engine.logic.presolve import presolve
from solver.engine.numerics.bitsets import packed, unpacked
from solver.engine.oracles.selection import open_oracle
from solver.engine.serialization import from_plain, to_plain
from solver.engine.settings import Clock

from . import brute_force as truth
from .cases import rule_set


def assignments(presolved):
    """Every way to set the atoms, as rows over the literals. Atom 0 is true."""
    atoms = np.array(
        [(True, *bits) for bits in product((False, True), repeat=presolved.literal_count // 2 - 1)]
    )
    return np.stack([atoms, ~atoms], axis=2).reshape(len(atoms), -1)


def allowed_by_the_network(presolved):
    rows, implied = (
        assignments(presolved),
        unpacked(presolved.network.implied, presolved.literal_count),
    )
    rows = rows[~((rows @ implied) & ~rows).any(axis=1)]
    for clause in presolved.network.clauses.lists():
        rows = rows[rows[:, list(clause)].any(axis=1)]
    return rows


def as_cars(presolved, rows):
    encoding = presolved.encoding
    cars = encoding.decode(presolved.unpack(packed(rows)))
    return sorted(sorted(np.array(encoding.rules.options)[car].tolist()) for car in cars)


@settings(max_examples=100)
@given(rules=truth.rule_sets(most_rules=7), seed=st.integers(0, 99))
def test_the_network_and_the_inequalities_allow_the_same_cars(rules, seed):
    cars = sorted(map(sorted, truth.all_cars(rules)))
    try:
        presolved = presolve(Encoding(rules), Clock())
    except NoBuildableCarError:
        assert not cars
        return
    assert as_cars(presolved, allowed_by_the_network(presolved)) == cars
    rates, rows = (
        np.random.default_rng(seed).random(presolved.literal_count),
        assignments(presolved),
    )
    matrix = formulation(presolved.network, rates).matrix(presolved.literal_count // 2)
    assert (
        as_cars(presolved, rows[(matrix @ rows[:, 0::2].T.astype(float) <= 0).all(axis=0)]) == cars
    )


@settings(max_examples=60)
@given(data=st.data())
def test_a_helper_that_is_added_later_holds_exactly_when_its_formula_does(data):
    rules, cars = data.draw(truth.buildable_rule_sets(most_options=7))
    formula, base = data.draw(truth.formulas(rules.options)), Encoding(rules)
    wider = base.copy()
    helper = wider.name(wider.node(formula))
    presolved = presolve(base, Clock()).extended(wider, Clock())
    rows = allowed_by_the_network(presolved)
    assert as_cars(presolved, rows) == sorted(map(sorted, cars))
    for car in presolved.unpack(packed(rows))[:, None]:
        codes = set(np.array(rules.options)[wider.decode(car)[0]])
        assert wider.holds(helper, car)[0] == truth.holds(formula, codes)


@pytest.mark.parametrize("seed", range(6))
def test_the_graph_counts_the_cars_of_rules_that_fill_several_words(seed):
    random, count = np.random.default_rng(seed), 70
    planted = random.choice([-1, 1], count)
    clauses = []
    while len(clauses) < 380:
        atoms = random.choice(count, 3, replace=False)
        signs = random.choice([-1, 1], 3)
        if (signs == planted[atoms]).any():
            clauses.append((signs * (atoms + 1)).tolist())
    with Solver(name="m22", bootstrap_with=clauses) as solver:
        expected = sum(1 for _ in solver.enum_models())
    texts = [" | ".join(f"{'!' * (each < 0)}X{abs(each)}" for each in clause) for clause in clauses]
    rules = rule_set(" ".join(f"X{at + 1}" for at in range(count)), *texts)
    graph = open_oracle(Encoding(rules), Settings(oracle="compiled"), Clock()).graph
    assert graph.count() == expected


@pytest.mark.parametrize(("count", "options"), [(1, 1), (64, 65), (1100, 13)])
def test_a_packed_mix_keeps_its_cars_through_storage(count, options):
    random = np.random.default_rng(count)
    cars, shares = random.random((count, options)) < 0.5, np.linspace(2, 1, count)
    mix = Mix([f"X{at}" for at in range(options)], cars, shares)
    for each in (mix, from_plain(Mix, to_plain(mix))):
        assert (each.cars == cars).all()
        assert (each.shares == shares).all()
        assert (each.some_cars(np.array([count - 1])) == cars[-1:]).all()
