from dataclasses import replace

from hypothesis import assume
from hypothesis import strategies as st

from solver.engine import (
    ConditionCode,
    ForecastLine,
    LockConflictError,
    Part,
    RangeSolver,
    Rule,
    RuleSet,
    Settings,
    check_forecast,
    parse_formula,
)
from tests.engine import brute_force


def solver_for(rules, lines, **settings):
    settings = Settings(**settings)
    return RangeSolver(rules, lines, check_forecast(rules, lines, settings), settings)


def small_solver(options, rules, rates, **settings):
    """Options are single letters. A rate is a number, or a (low, high) pair."""
    named = tuple(Rule(f"R{at}", parse_formula(text)) for at, text in enumerate(rules))
    lines = [
        ForecastLine(parse_formula(text), *((None, *rate) if isinstance(rate, tuple) else (rate,)))
        for text, rate in rates.items()
    ]
    return solver_for(RuleSet(tuple(options), (), named), lines, **settings)


def part_on(*conditions):
    return Part("P", tuple(ConditionCode(parse_formula(text)) for text in conditions))


@st.composite
def solvers(draw):
    """(rules, all their cars, a solver) for a steered forecast that may have needed a repair."""
    rules, cars = draw(brute_force.buildable_rule_sets(most_options=6, most_rules=3))
    assume(3 < len(cars) < 2 ** len(rules.options))
    lines = draw(brute_force.forecasts(rules, cars, steered=True, consistent=True))
    if draw(st.booleans()):  # rates drawn blindly mostly need a repair
        random = draw(st.randoms(use_true_random=True))
        lines = [
            replace(line, rate=round(random.random(), 2), low=None, high=None)
            if line.low is None and not line.locked
            else line
            for line in lines
        ]
    try:
        return rules, cars, solver_for(rules, lines)
    except LockConflictError:
        assume(False)
