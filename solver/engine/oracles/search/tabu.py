"""Tabu search for high-scoring cars, with penalties on broken clauses that adapt as it goes.

It walks along the edge of the buildable set: among buildable cars the score gains weight until a
clause gives way, and a clause that stays broken gains weight until it is mended.
"""

from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...logic.encoding import Cars, Encoding, Floats, Literal
from ...numerics.kernel import copy_into, kernel

Indices = NDArray[np.uint32]
# variable_of value, clause_of literal, literals by clause, failing values by literal, and back.
_Tables = tuple[Indices, Indices, Indices, Indices, Indices, Indices, Indices]

_GREED_GROWTH = 1.3
_PENALTY_STEP = 0.3
_TABU_STEPS = 6


class TabuSearch:
    def __init__(self, encoding: Encoding) -> None:
        clauses = encoding.clauses
        failing = [
            encoding.values(Literal(variable, encoding.full[variable] ^ mask))
            for clause in clauses
            for variable, mask in clause
        ]
        values = np.fromiter(chain.from_iterable(failing), np.uint32)
        counts = np.array([len(each) for each in failing], np.intp)
        lengths = np.array([len(clause) for clause in clauses], np.intp)
        order = np.argsort(values, kind="stable")
        tables = (
            np.repeat(np.arange(encoding.variable_count), np.diff(encoding.starts)),
            np.repeat(np.arange(len(clauses)), lengths),
            np.cumsum([0, *lengths]),
            np.cumsum([0, *counts]),
            values,
            np.searchsorted(values[order], np.arange(encoding.value_count + 1)),
            np.repeat(np.arange(len(failing)), counts)[order],
        )
        self._tables: Any = tuple(table.astype(np.uint32) for table in tables)
        self._seed = 0

    def climb(self, weights: Floats, start: Cars, steps: int, keep: int) -> Cars:
        """The best different buildable cars met on a walk from `start`, in no order."""
        self._seed += 1
        scaled = weights / (np.sqrt((weights * weights).mean()) or 1.0)
        return _walk(self._tables, scaled, start.copy(), steps, keep, self._seed)


@kernel
def _charge(tables: _Tables, breaks: Floats, literal: int, penalty: float) -> None:
    first, failing = tables[3], tables[4]
    for entry in range(first[literal], first[literal + 1]):
        breaks[failing[entry]] += penalty


@kernel
def _walk(tables: _Tables, weights: Floats, car: Cars, steps: int, keep: int, seed: int) -> Cars:
    variable_of, clause_of, first_literal, _, _, first_failed, failed = tables
    np.random.seed(seed)
    clauses = len(first_literal) - 1
    penalties = np.ones(clauses)
    # breaks[v]: the penalties of the clauses on v's variable that would be broken if it took v.
    breaks = np.zeros(len(weights))
    true_count = np.zeros(clauses, np.int32)
    true_sum = np.zeros(clauses, np.int64)  # with one true literal, its number
    for literal in range(len(clause_of)):
        true_count[clause_of[literal]] += 1
        true_sum[clause_of[literal]] += literal
    for value in car:
        for entry in range(first_failed[value], first_failed[value + 1]):
            true_count[clause_of[failed[entry]]] -= 1
            true_sum[clause_of[failed[entry]]] -= failed[entry]
    for clause in range(clauses):
        if true_count[clause] == 1:
            _charge(tables, breaks, true_sum[clause], penalties[clause])
    broken, place, broken_count = np.empty(clauses, np.int64), np.empty(clauses, np.int64), 0
    free_at = np.zeros(len(car), np.int64)
    held = np.empty(len(car))
    found, scores = np.empty((keep, len(car)), np.int32), np.full(keep, -np.inf)
    score, greed = weights[car].sum(), 1.0
    for step in range(steps):
        if broken_count == 0:
            worst = scores.argmin()
            if score > scores[worst] and np.abs(scores - score).min() > 1e-12:
                copy_into(found[worst], car)
                scores[worst] = score
        for variable in range(len(car)):
            value = car[variable]
            held[variable] = (
                greed * weights[value] - breaks[value] if free_at[variable] <= step else np.inf
            )
        new, gain = -1, -np.inf
        for value in range(len(weights)):
            change = greed * weights[value] - breaks[value] - held[variable_of[value]]
            if change > gain and value != car[variable_of[value]]:
                new, gain = value, change
        if gain <= 0.0:
            if broken_count == 0:
                greed *= _GREED_GROWTH
                if greed > 1e4:
                    penalties /= greed
                    breaks /= greed
                    greed = 1.0
            for at in range(broken_count):
                clause, more = broken[at], greed * _PENALTY_STEP
                penalties[clause] += more
                for literal in range(first_literal[clause], first_literal[clause + 1]):
                    _charge(tables, breaks, literal, more)
            if new < 0:
                continue
        variable = variable_of[new]
        old, car[variable] = car[variable], new
        score += weights[new] - weights[old]
        free_at[variable] = step + 2 + np.random.randint(_TABU_STEPS)
        for entry in range(first_failed[old], first_failed[old + 1]):
            literal = failed[entry]
            clause = clause_of[literal]
            if true_count[clause] == 1:
                _charge(tables, breaks, true_sum[clause], -penalties[clause])
            elif true_count[clause] == 0:
                broken_count -= 1
                broken[place[clause]] = broken[broken_count]
                place[broken[broken_count]] = place[clause]
                for other in range(first_literal[clause], first_literal[clause + 1]):
                    if other != literal:
                        _charge(tables, breaks, other, -penalties[clause])
            true_count[clause] += 1
            true_sum[clause] += literal
        for entry in range(first_failed[new], first_failed[new + 1]):
            literal = failed[entry]
            clause = clause_of[literal]
            true_count[clause] -= 1
            true_sum[clause] -= literal
            if true_count[clause] == 1:
                _charge(tables, breaks, true_sum[clause], penalties[clause])
            elif true_count[clause] == 0:
                broken[broken_count], place[clause] = clause, broken_count
                broken_count += 1
                for other in range(first_literal[clause], first_literal[clause + 1]):
                    if other != literal:
                        _charge(tables, breaks, other, penalties[clause])
    return found[scores > -np.inf]
