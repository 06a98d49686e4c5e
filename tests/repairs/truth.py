"""Brute force for rates within groups and for the repairs: linear programs over every car."""

from dataclasses import replace

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

from solver.engine import TRUE, ForecastLine
from tests.engine import brute_force


def sides(cars, lines):
    """For each line, two rows that must be at most zero on the mean car: too low, and too high."""
    groups = brute_force.points(cars, [line.within or TRUE for line in lines])
    counted = brute_force.points(cars, [line.formula for line in lines]) * groups
    low, high = np.array([line.interval for line in lines], float).reshape(-1, 2).T
    return np.vstack([low[:, None] * groups - counted, counted - high[:, None] * groups])


def least(cars, lines, measure):
    """The least "total" weighted change, or "largest" miss. None if the locks cannot be met."""
    free = np.array([not line.locked for line in lines] * 2, float)
    slacks = np.diag(free) if measure == "total" else free[:, None]
    costs = [line.weight for line in lines] * 2 if measure == "total" else [1]
    solved = linprog(
        np.append(np.zeros(len(cars)), costs),
        A_ub=np.hstack([sides(cars, lines), -slacks]),
        b_ub=np.full(len(free), 1e-10),
        A_eq=np.append(np.ones(len(cars)), np.zeros(len(costs)))[None],
        b_eq=[1],
    )
    return solved.fun if solved.success else None


def span(cars, lines, values, room=1e-9):
    """The least and most mean of `values` over the mixes that meet the lines, or None."""
    rows = sides(cars, lines)
    limits = {"A_ub": rows, "b_ub": np.full(len(rows), room)} if lines else {}
    low, high = (
        linprog(sign * values, A_eq=np.ones((1, len(cars))), b_eq=[1], **limits) for sign in (1, -1)
    )
    return (low.fun, -high.fun) if low.success and high.success else None


def misses(mix, lines, cars):
    """Of a mix, in shares of all cars, after making sure that it holds only buildable ones."""
    shares, own = zip(*((share, frozenset(codes)) for share, codes in mix), strict=True)
    assert set(own) <= set(cars)
    return (sides(own, lines) @ np.array(shares)).reshape(2, -1).max(axis=0).clip(0)


@st.composite
def grouped_forecasts(draw, rules, cars):
    """A steered forecast, some of whose lines are rates within groups of cars."""
    lines = draw(brute_force.forecasts(rules, cars, steered=True))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    found = {line.key: line for line in lines if random.random() < 0.6}
    formula = brute_force.formulas(rules.options, 2)
    for own, group in draw(st.lists(st.tuples(formula, formula), min_size=1, max_size=3)):
        rate = float(random.choice([0, 0.2, 0.37, 0.5, 0.6, 0.85, 1]))
        line = ForecastLine(own, rate, locked=bool(random.random() < 0.1), within=group)
        if random.random() < 0.35:
            line = replace(line, low=max(0, rate - 0.1), high=min(1, rate + 0.2))
        found[line.key] = line
    return tuple(found.values())
