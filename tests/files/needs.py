"""The range of each part by a linear program over every buildable car, apart from the engine."""

import numpy as np
from scipy.optimize import linprog

from solver.engine import RuleSet, period_span

from .support import buildable_cars


def holds(validity, where):
    span = period_span(where.period)
    return validity.holds_in(where.market) and (not validity.dated or validity.within(span))


def cars_of(rules, where):
    kept = tuple(rule for rule in rules.rules if holds(rule.validity, where))
    return list(buildable_cars(RuleSet(rules.options, rules.families, kept).forcing(where.forced)))


def extreme(cars, where, weights, sign):
    """None if no mix of the cars meets the forecast."""

    def counts(line, car):
        return line.rate if line.within and not line.within.holds(car) else line.formula.holds(car)

    rows = [[1] * len(cars), *([counts(line, car) for car in cars] for line in where.lines)]
    rates = [1, *(line.rate for line in where.lines)]
    found = linprog(sign * np.array(weights, float), A_eq=np.array(rows, float), b_eq=rates)
    return round(sign * found.fun, 9) if found.success else None


def is_consistent(rules, where):
    cars = cars_of(rules, where)
    return extreme(cars, where, [0] * len(cars), 1) is not None


def needs(bundle):
    """By slice and part: the need per car, or its least and its most."""
    found = {}
    for where in bundle.slices:
        cars = cars_of(bundle.rules, where)
        ranges = found[" ".join(filter(None, (where.market, where.period)))] = {}
        for part in bundle.parts:
            lines = [line for line in part.conditions if holds(line.validity, where)]
            weights = [
                sum(line.quantity for line in lines if line.formula.holds(car)) for car in cars
            ]
            low, high = (extreme(cars, where, weights, sign) for sign in (1, -1))
            ranges[part.name] = low if low == high else (low, high)
        if where.volume is not None:
            ranges["cars"] = where.volume
    return found
