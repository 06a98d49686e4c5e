"""The best car under a few weighted literals, by core-guided MaxSAT (OLL).

Each refusal lowers the bound on the score, so together they name the rules behind the bound.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from pysat.card import ITotalizer

from ..errors import NoBuildableCarError
from ..logic.encoding import Floats
from ..logic.sat import leaving_ctrl_c_alone
from ..settings import Clock
from .logic import Logic

_NEGLIGIBLE = 1e-12
_STRATUM = 4  # wishes join the search heaviest first, within this factor at a time


class Best(NamedTuple):
    point: Floats | None  # which literals hold on a car that scores more than `beat`
    bound: float  # proven: no car scores more
    switches: set[int]  # of the reasons that the bound rests on


def best_car(
    logic: Logic, literals: Sequence[int], weights: Floats, beat: float, clock: Clock
) -> Best:
    """Find a car that scores more than `beat`, or prove that there is none.

    With `beat` at infinity, go on until the bound is the best score.
    """
    wishes: dict[int, float] = {}  # a literal, and the score lost without it
    for row in np.argsort(-np.abs(weights), kind="stable")[: np.count_nonzero(weights)].tolist():
        wish = literals[row] if weights[row] > 0 else -literals[row]
        wishes[wish] = wishes.get(wish, 0.0) + abs(float(weights[row]))
    bound = float(np.maximum(weights, 0).sum())
    switches: set[int] = set()
    fallback: dict[int, int] = {}  # "at most k of these fail" gives way to "at most k + 1"
    least = max(wishes.values(), default=0.0) / _STRATUM
    while bound > beat or beat == math.inf:
        if logic.allows([wish for wish, weight in wishes.items() if weight >= least], clock):
            point = np.array(logic.truths(literals), float)
            if point @ weights > beat:
                return Best(point, bound, switches)
            lighter = [weight for weight in wishes.values() if weight < least]
            if not lighter:
                break
            least = max(lighter) / _STRATUM
            continue
        blamed, core = logic.blamed()
        if not core:
            raise NoBuildableCarError
        switches |= blamed
        lost = min(wishes[wish] for wish in core)
        bound -= lost
        successors = [fallback[wish] for wish in core if wish in fallback]
        if len(core) > 1:
            counts = _at_most(logic, [-wish for wish in core])
            fallback.update(pairwise(counts))
            successors.append(counts[0])
        for wish in core:
            wishes[wish] -= lost
            if wishes[wish] <= _NEGLIGIBLE:
                del wishes[wish]
        for wish in successors:
            wishes[wish] = wishes.get(wish, 0.0) + lost
    return Best(None, bound, switches)


def _at_most(logic: Logic, literals: list[int]) -> list[int]:
    """Literals that allow at most one of these to hold, at most two, and so on."""
    with (
        leaving_ctrl_c_alone(),
        ITotalizer(literals, ubound=len(literals), top_id=logic.size) as counter,
    ):
        logic.size = counter.top_id
        for clause in counter.cnf.clauses:
            logic.add(clause)
        return [-each for each in counter.rhs[1:]]
