"""Independent truth for small rule sets: list every car, and solve over the list with SciPy."""

from functools import cache
from itertools import product

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st
from scipy.optimize import linprog, lsq_linear, nnls

from solver.engine import ConditionCode, Family, ForecastLine, Formula, Part, Rule, RuleSet
from solver.engine.model.formula import Op

_MEANINGS = {
    Op.NOT: lambda values: not values[0],
    Op.AND: all,
    Op.OR: any,
    Op.IMPLIES: lambda values: values[0] <= values[1],
    Op.IMPLIED_BY: lambda values: values[0] >= values[1],
    Op.IFF: lambda values: values[0] == values[1],
}


def holds(formula, car):
    return formula.fold(car.__contains__, lambda op, values: _MEANINGS[op](values))


def is_buildable(rules, car):
    return all(
        family.exactly_one <= len(car.intersection(family.options)) <= 1
        for family in rules.families
    ) and all(holds(rule.formula, car) for rule in rules.rules)


def all_cars(rules):
    """Every buildable car, as a frozenset of option codes."""
    candidates = (
        frozenset(code for code, on in zip(rules.options, bits, strict=True) if on)
        for bits in product((False, True), repeat=len(rules.options))
    )
    return [car for car in candidates if is_buildable(rules, car)]


def points(cars, formulas):
    """One row per formula, one column per car."""
    table = [[holds(formula, car) for car in cars] for formula in formulas]
    return np.array(table, float).reshape(len(formulas), len(cars))


def needs(cars, part):
    return np.array(
        [sum(each.quantity * holds(each.formula, car) for each in part.conditions) for car in cars],
        float,
    )


def _within(cars, lines, room, hull):
    table = points(cars, [line.formula for line in lines])
    low, high = np.array([line.interval for line in lines], float).reshape(-1, 2).T
    constraints = {"A_ub": np.vstack([table, -table]), "b_ub": np.hstack([high + room, room - low])}
    if hull:
        constraints |= {"A_eq": np.ones((1, len(cars))), "b_eq": [1]}
    return constraints


def least_miss(cars, lines, hull=True):
    """The smallest possible largest miss on an unlocked line; None if the locks cannot be met."""
    constraints = _within(cars, lines, 0.0, hull)
    free = np.array([not line.locked for line in lines] * 2, float)
    constraints["A_ub"] = np.column_stack([constraints["A_ub"], -free])
    if hull:
        constraints["A_eq"] = np.append(constraints["A_eq"], 0)[None]
    solved = linprog(np.append(np.zeros(len(cars)), 1), **constraints)
    return solved.fun if solved.success else None


def nearest(cars, lines, hull=True):
    """The least weighted distance, and the rates there. Exact rows are rows of huge weight."""
    huge, count = 1e6, len(lines)
    table = points(cars, [line.formula for line in lines])
    low, high = np.array([line.interval for line in lines], float).T
    weights = np.array([huge if line.locked else line.weight for line in lines])
    # rates - above_low = low, and above_low + below_high = high - low.
    eye, zero = np.eye(count), np.zeros((count, count))
    rows = [
        weights[:, None] * np.hstack([table, -eye, zero]),
        huge * np.hstack([np.zeros_like(table), eye, eye]),
        hull * huge * np.hstack([np.ones(len(cars)), np.zeros(2 * count)])[None],
    ]
    goal = np.hstack([weights * low, huge * (high - low), hull * huge])
    matrix = np.vstack(rows)
    # Each of SciPy's two solvers now and then stops short on rows of such unequal weight.
    answers = (
        nnls(matrix, goal, maxiter=100_000)[0],
        lsq_linear(matrix, goal, (0, np.inf), method="bvls", tol=1e-15, max_iter=1000).x,
    )
    rates = table @ min(answers, key=lambda x: np.linalg.norm(matrix @ x - goal))[: len(cars)]
    misses = np.where(weights < huge, weights, 0) * (np.clip(rates, low, high) - rates)
    return float(np.linalg.norm(misses)), rates


def part_range(cars, lines, part, room=1e-9):
    """The least and most need over mixes that meet the lines; None if none does."""
    constraints, costs = _within(cars, lines, room, True), needs(cars, part)
    low, high = linprog(costs, **constraints), linprog(-costs, **constraints)
    return (low.fun, -high.fun) if low.success and high.success else None


def formulas(options, most_leaves=5):
    return _formulas(tuple(options), most_leaves)


@cache  # building a recursive strategy takes longer than solving the example
def _formulas(options, most_leaves):
    def joined(inner):
        return st.one_of(
            inner.map(Formula.__invert__),
            st.builds(
                Formula.join,
                st.sampled_from([Op.AND, Op.OR]),
                st.lists(inner, min_size=2, max_size=3),
            ),
            st.builds(
                Formula.join,
                st.sampled_from([Op.IMPLIES, Op.IMPLIED_BY, Op.IFF]),
                st.tuples(inner, inner),
            ),
        )

    return st.recursive(
        st.sampled_from(options).map(Formula.option), joined, max_leaves=most_leaves
    )


@st.composite
def rule_sets(draw, most_options=8, most_rules=5):
    """May allow no car at all."""
    options = tuple("ABCDEFGHIJKL"[: draw(st.integers(2, most_options))])
    families, start = [], 0
    for size in draw(st.lists(st.integers(1, 4), max_size=3)):
        if members := options[start : start + size]:
            families.append(Family(f"F{len(families) + 1}", members, draw(st.booleans())))
        start += size
    side = formulas(options, 3)
    shapes = st.builds(Formula.join, st.just(Op.IMPLIES), st.tuples(side, side)) | formulas(options)
    drawn = draw(st.lists(shapes, max_size=most_rules))
    rules = tuple(Rule(f"R{at + 1}", formula) for at, formula in enumerate(drawn))
    return RuleSet(options, tuple(families), rules)


@st.composite
def buildable_rule_sets(draw, **sizes):
    """(rules, all their cars), with at least one car."""
    rules = draw(rule_sets(**sizes))
    cars = all_cars(rules)
    assume(cars)
    return rules, cars


@st.composite
def forecasts(draw, rules, cars, *, steered=False, consistent=False):
    """The rates of a random mix, on most options, with some of them changed unless `consistent`.

    `steered` adds weights, locks, intervals and joint rates.
    """
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    shares = np.bincount(
        random.integers(len(cars), size=random.integers(1, 21)), minlength=len(cars)
    )
    measured = [Formula.option(code) for code in rules.options if random.random() < 0.85]
    if steered:
        measured += draw(st.lists(formulas(rules.options), max_size=2))
    measured = list(dict.fromkeys(measured)) or [Formula.option(rules.options[0])]
    noise = 0 if consistent else random.choice([0, 0.0004, 0.001, 0.3, 0.3, 0.3])
    lines = []
    for formula, rate in zip(measured, points(cars, measured) @ shares / shares.sum(), strict=True):
        locked = bool(steered and random.random() < 0.2)
        if random.random() < (0.2 if locked else 0.8):
            rate = round(rate + noise * random.uniform(-1, 1), 5) if noise else rate
        rate = float(np.clip(rate, 0, 1))
        extras = (
            {"weight": float(random.choice([1, 1, 0.2, 3])), "locked": locked} if steered else {}
        )
        if steered and random.random() < 0.3:
            extras |= {"low": max(0, rate - 0.05), "high": min(1, rate + 0.1)}
        lines.append(ForecastLine(formula, rate, **extras))
    return tuple(lines)


def parts(options, name="P"):
    codes = st.builds(ConditionCode, formulas(options), st.sampled_from([1.0, 2.0, 4.0, 0.5]))
    return st.lists(codes, min_size=1, max_size=3).map(lambda each: Part(name, tuple(each)))
