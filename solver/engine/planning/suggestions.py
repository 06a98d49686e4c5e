"""Rates worth finding out, to narrow a part's range (3.4.3, 3.11.3)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model.bom import ConditionCode, Part
from ..model.formula import Formula
from ..model.mix import Mix
from ..ranges.solver import RangeSolver
from ..results import EXACT, PartRange, Suggestion
from ..settings import Clock, ShouldStop
from .candidates import plain_questions


class _Candidate(NamedTuple):
    formula: Formula
    change: float  # of its rate, from the mix at the part's min to the mix at its max
    aside: float  # the same, to the check's mix


def suggest_rates(
    solver: RangeSolver,
    part: Part,
    *,
    solved: PartRange | None = None,
    limit: int = 5,
    should_stop: ShouldStop | None = None,
) -> tuple[Suggestion, ...]:
    """The rates that differ most between the mixes at the part's two ends, largest swing first.

    Of rates that fix each other, only the simplest is listed. A limit shortens the list.
    `solved` saves a solve, if it is the part's range with its evidence.
    """
    part.require_plain()
    problem = solver.problem
    clock = Clock(problem.settings.time_limit, should_stop)
    if not (solved and solved.min_evidence):
        solved = solver.solve(
            part, evidence=True, time_limit=clock.remaining / 2, should_stop=should_stop
        )
    if solved.max - solved.min <= EXACT or not (solved.min_evidence and solved.max_evidence):
        return ()
    assert problem.mix  # there is no evidence without it
    mixes = solved.min_evidence.mix, solved.max_evidence.mix, problem.mix
    # If no plain question tells the two ends apart, one of the codes themselves does.
    ranked = _ranked(plain_questions(problem.encoding, part), mixes) or _ranked(
        [each.formula for each in part.conditions], mixes
    )
    chosen: dict[_Candidate, Suggestion] = {}
    for candidate in ranked:
        if len(chosen) >= limit or clock.expired():
            break
        if not any(_fix_each_other(solver, candidate, other, clock) for other in chosen):
            formula = candidate.formula
            allowed = solver.solve(
                Part(str(formula), (ConditionCode(formula),)),
                time_limit=clock.remaining / 2,
                should_stop=should_stop,
            )
            chosen[candidate] = Suggestion(formula, abs(candidate.change), allowed)
    return tuple(chosen.values())


def _ranked(formulas: Sequence[Formula], mixes: Sequence[Mix]) -> list[_Candidate]:
    at_min, at_max, checked = (mix.rates(formulas) for mix in mixes)
    changes = np.round(at_max - at_min, 9).tolist()
    candidates = map(_Candidate, formulas, changes, (checked - at_min).tolist())
    return sorted(
        (each for each in candidates if abs(each.change) > EXACT),
        key=lambda each: (-round(abs(each.change), 7), len(each.formula.program)),
    )


def _fix_each_other(solver: RangeSolver, one: _Candidate, other: _Candidate, clock: Clock) -> bool:
    """Whether the forecast fixes one - ratio × other, as it does A&B + A&!B once A has a rate.

    The two end mixes give the only possible ratio, and a third mix rules out most pairs unsolved.
    """
    ratio = one.change / other.change
    if abs(one.aside - ratio * other.aside) > EXACT:
        return False
    difference = Part("", (ConditionCode(one.formula), ConditionCode(other.formula, -ratio)))
    found = solver.solve(difference, time_limit=clock.remaining / 4, should_stop=clock.expired)
    return found.max_bound - found.min_bound <= EXACT
