"""Seeded problems: parts shaped like the shared ones, and the dissertation's families."""

import random
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pulp

from solver.engine import ConditionCode, ForecastLine, Formula, Part, RuleSet
from solver.engine.logic.encoding import Floats
from solver.engine.model.formula import Op


def generated_parts(rules: RuleSet, lines: Sequence[ForecastLine], count: int) -> list[Part]:
    """Of the parts, 60% depend on one option, and the rest have one to three condition codes.

    A code joins two to four options of different families. A fifth of them are negated, and a fifth
    of the codes offer an alternative to their first. Options with a rate of 0 or 1 are left out,
    as they would make a part easy. A shorter list is the start of a longer one.
    """
    chance = random.Random(1)
    family_of = {code: family.name for family in rules.families for code in family.options}
    codes = [line.label for line in lines if line.formula.code and 0 < (line.rate or 0) < 1]

    def condition() -> Formula:
        by_family = {family_of.get(code, code): code for code in chance.sample(codes, 20)}
        other, *literals = (
            ~Formula.option(code) if chance.random() < 0.2 else Formula.option(code)
            for code in by_family.values()
        )
        if chance.random() < 0.2:
            literals[0] |= other
        return Formula.join(Op.AND, literals[: chance.choice([2, 2, 2, 3, 4])])

    def part(name: str) -> Part:
        if chance.random() < 0.6:
            formulas = [Formula.option(chance.choice(codes))]
        else:
            formulas = [condition() for _ in range(chance.choice([1, 1, 2, 3]))]
        return Part(name, tuple(ConditionCode(f, chance.choice([1, 1, 2, 4])) for f in formulas))

    return [part(f"G{number:05}") for number in range(count)]


class MilpFamily(NamedTuple):
    """A row of Table 4.1."""

    rows: int
    helpers: int
    zeros: float  # the share of zero entries
    upper: int
    integers: int = 50


TABLE_4_1 = [
    MilpFamily(rows, helpers, zeros, upper)
    for rows, helpers, zeros in ((200, 0, 0.9), (100, 0, 0.8), (200, 10, 0.9))
    for upper in (1, 3, 8)
]


class MilpInstance(NamedTuple):
    model: pulp.LpProblem
    variables: list[pulp.LpVariable]
    target: Floats
    weights: Floats


def milp_instance(family: MilpFamily, seed: int) -> MilpInstance:
    """4.5.1: A y + B χ ≤ b, with entries in [-10, 10], b in [0, 100] and weights in [0, 10]."""
    chance = np.random.default_rng(seed)
    model = pulp.LpProblem("table_4_1")
    variables = [
        model.add_variable(f"y{at}", 0, family.upper, pulp.LpInteger)
        for at in range(family.integers)
    ]
    columns = variables + [model.add_variable(f"x{at}", 0) for at in range(family.helpers)]
    for _ in range(family.rows):
        row = chance.uniform(-10, 10, len(columns)) * (chance.random(len(columns)) >= family.zeros)
        terms = [(columns[at], float(row[at])) for at in np.flatnonzero(row)]
        model += pulp.LpAffineExpression(terms) <= chance.uniform(0, 100)
    size = family.integers
    return MilpInstance(model, variables, chance.random(size), chance.uniform(0, 10, size))


def clustered_points(
    dimension: int, clusters: int, closeness: float, seed: int, count: int = 1000
) -> tuple[Floats, Floats]:
    """4.5.2: points and a target. A point is `closeness` × its cluster's first, plus noise."""
    chance = np.random.default_rng(seed)
    points = chance.random((count, dimension))
    for cluster in np.array_split(points, clusters):
        cluster[1:] += closeness * cluster[0]
    return points, chance.random(dimension)
