"""The buildable cars as a PuLP model.

So as not to handicap the baseline, it gets the clauses as tightened inequalities, and the model
goes to HiGHS once rather than at every iteration.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import highspy
import numpy as np
import pulp

from solver.engine import Formula, RuleSet
from solver.engine.logic.encoding import Floats
from solver.engine.numerics.highs import run_on_one_thread
from solver.engine.oracles.search.inequalities import plain_program
from solver.engine.oracles.selection import encode
from solver.engine.settings import Clock


class CarModel:
    """`holds[i]` is a 0/1 variable for formula i. Add any constraints before the first solve."""

    def __init__(self, rules: RuleSet, formulas: Sequence[Formula]) -> None:
        features = encode(rules, formulas)
        encoding, rows = features.encoding, plain_program(features.encoding).rows
        self.problem = problem = pulp.LpProblem("cars")
        taken = [
            problem.add_variable(f"v{value}", cat=pulp.LpBinary)
            for value in range(encoding.value_count)
        ]
        for start, end in pairwise(encoding.starts):
            problem += pulp.lpSum(taken[start:end]) == 1
        for start, end in pairwise(rows.indptr):
            terms = zip(rows.indices[start:end], rows.data[start:end].tolist(), strict=True)
            problem += pulp.LpAffineExpression((taken[at], entry) for at, entry in terms) >= 0
        self.holds = []
        for at, literal in enumerate(features.literals):
            values = [taken[value] for value in encoding.values(literal)]
            if len(values) == 1:
                self.holds.append(values[0])
            else:
                self.holds.append(problem.add_variable(f"holds{at}", cat=pulp.LpBinary))
                problem += self.holds[-1] == pulp.lpSum(values)
        self.is_exhausted = False

    @cached_property
    def _highs(self) -> Any:
        solver = pulp.HiGHS(msg=False, gapRel=0, gapAbs=1e-7)
        self.problem.setObjective(pulp.lpSum(self.holds))
        solver.createAndConfigureSolver(self.problem)
        solver.buildSolverModel(self.problem)
        return self.problem.solverModel

    def maximise(self, variables: Sequence[Any], weights: Floats, clock: Clock) -> Floats | None:
        """`holds` in an optimal solution. None at the limit, or if no solution is left."""
        highs, count = self._highs, self._highs.getNumCol()
        costs = np.bincount([each.index for each in variables], -weights, count)
        highs.changeColsCost(count, np.arange(count, dtype=np.int32), costs)
        highs.setOptionValue("time_limit", clock.remaining)
        run_on_one_thread(highs)
        status, statuses = highs.getModelStatus(), highspy.HighsModelStatus
        if status == statuses.kOptimal:
            return np.round(highs.getSolution().col_value)[[each.index for each in self.holds]]
        if status not in (statuses.kInfeasible, statuses.kTimeLimit):
            raise RuntimeError(f"HiGHS failed: {highs.modelStatusToString(status)}.")
        self.is_exhausted = status == statuses.kInfeasible
        return None

    def exclude(self, point: Floats) -> None:
        """Add a no-good cut."""
        highs = self._highs  # numbers the variables
        columns, first = np.unique([each.index for each in self.holds], return_index=True)
        signs = 2 * point[first] - 1
        highs.addRow(-np.inf, point[first].sum() - 1, len(columns), columns, signs)
