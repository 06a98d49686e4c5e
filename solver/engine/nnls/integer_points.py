"""The integer solutions of a PuLP model, as an oracle."""

import math
from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np
import pulp
import scipy.sparse

from ..errors import InputError, ProofError
from ..logic.encoding import Floats
from ..numerics.highs import run_on_one_thread
from ..settings import Clock

# HiGHS prunes to an absolute tolerance near 1e-6. Scaling the weights up makes that negligible.
_LARGEST_WEIGHT = 1e5
_TOLERANCE = 1e-6
_Status = highspy.HighsModelStatus


class IntegerPoints:
    """The values that `variables` take together in the solutions of `model`.

    They must be integer variables. The model's other variables, integer or continuous, are helpers,
    and its objective is ignored. Later changes to the model are not seen.
    """

    def __init__(self, model: pulp.LpProblem, variables: Sequence[pulp.LpVariable]) -> None:
        variables = list(variables)
        for variable in variables:
            if getattr(variable, "cat", None) != pulp.LpInteger:
                raise InputError(f"{variable} is a coordinate, so it must be an integer variable.")
        if model.sos1 or model.sos2:
            raise InputError("Special ordered sets are not supported. Model them with binaries.")
        own = model.copy()
        own.setObjective(pulp.lpSum(variables))  # brings in coordinates that no constraint names
        solver = pulp.HiGHS(
            msg=False, gapRel=0, gapAbs=_TOLERANCE, mip_improving_solution_save=True
        )
        solver.createAndConfigureSolver(own)
        solver.buildSolverModel(own)
        self._highs = own.solverModel
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self._columns = np.array([variable.index for variable in variables], np.intp)
        self._highs.ensureColwise()
        self._lp = lp = self._highs.getLp()
        entries = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
        self._rows = scipy.sparse.csc_array(entries, shape=(lp.num_row_, lp.num_col_))
        low, high = (np.array(each)[self._columns] for each in (lp.col_lower_, lp.col_upper_))
        # If the bounds keep all points in one orthant, signs·point ≥ 1 for every point but 0.
        self.signs = np.where(low > -1, 1.0, -1.0) if ((low > -1) | (high < 1)).all() else None

    @property
    def dimension(self) -> int:
        return len(self._columns)

    def best(self, weights: Floats, error: float, clock: Clock) -> tuple[Floats, float]:
        """Good points under these weights, and a proven bound on every point's score.

        The search may stop at a point whose score is above zero, and within a relative `error`.
        """
        highs, count = self._highs, self._lp.num_col_
        scale = _LARGEST_WEIGHT / (np.abs(weights).max() or 1.0)

        def stop_early(event: Any) -> None:
            best, bound = event.data_out.mip_primal_bound, event.data_out.mip_dual_bound
            enough = best > 1 and bound <= (1 + error) * best
            event.data_in.user_interrupt = enough or clock.expired()

        costs = np.bincount(self._columns, scale * weights, count)
        highs.clearSolver()
        highs.changeColsCost(count, np.arange(count, dtype=np.int32), costs)
        highs.setOptionValue("time_limit", clock.remaining)
        highs.cbMipInterrupt.subscribe(stop_early)
        try:
            run_on_one_thread(highs)
        finally:
            highs.clearCallbacks()
        status, info = highs.getModelStatus(), highs.getInfo()
        if status not in (_Status.kOptimal, _Status.kInterrupt, _Status.kTimeLimit):
            self._explain_failure(status, weights, clock)
        solutions = [each.col_value for each in highs.getSavedMipSolutions()]
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            solutions.append(highs.getSolution().col_value)
        points = np.array([self._point(each) for each in solutions]).reshape(-1, self.dimension)
        searched = status == _Status.kOptimal or info.simplex_iteration_count > 0
        proven = searched and info.valid and math.isfinite(info.mip_dual_bound)
        return np.unique(points, axis=0), info.mip_dual_bound / scale if proven else math.inf

    def _explain_failure(self, status: Any, weights: Floats, clock: Clock) -> None:
        undecided = status == _Status.kUnboundedOrInfeasible
        if status == _Status.kInfeasible or (undecided and not weights.any()):
            raise InputError("The model has no integer solution.")
        if undecided:
            self.best(np.zeros(self.dimension), 0.0, clock)
            clock.raise_if_expired()
        if undecided or status == _Status.kUnbounded:
            raise InputError("The model is unbounded. Give its integer variables bounds.")
        raise ProofError(f"HiGHS failed: {self._highs.modelStatusToString(status)}.")

    def _point(self, solution: Sequence[float]) -> Floats:
        """The coordinates, once the solution with its integers rounded has passed every row."""
        lp = self._lp
        is_integer = np.array(lp.integrality_) == highspy.HighsVarType.kInteger
        values = np.where(is_integer, np.round(solution), solution)
        rows = self._rows @ values
        room = 10 * _TOLERANCE * (1 + abs(self._rows) @ np.abs(values))
        if (rows < lp.row_lower_ - room).any() or (rows > lp.row_upper_ + room).any():
            raise ProofError("The MILP solver returned a point that breaks the model.")
        return values[self._columns] + 0.0
