"""The MILP oracle: a PuLP model, solved by HiGHS, CBC, Gurobi or CPLEX."""

import math
from functools import cached_property
from itertools import pairwise
from typing import Any

import highspy
import numpy as np
import pulp

from ...errors import InputError, NoBuildableCarError, ProofError
from ...logic.encoding import Cars, Encoding, Floats
from ...logic.features import Features
from ...numerics.highs import run_on_one_thread
from ...settings import Clock, MilpSolver, Settings
from ..interface import Answer, Cutoff, Relaxation
from .inequalities import IntegerProgram, plain_program
from .relaxation import LinearRelaxation

# Solvers prune to an absolute tolerance near 1e-6. Scaling the weights up makes that negligible,
# and the bound is loosened by it all the same.
_LARGEST_WEIGHT = 1e5
_SOLVER_TOLERANCE = 1e-5
_OTHER_SOLVERS = {
    "cbc": ("COIN_CMD", "PULP_CBC_CMD"),
    "gurobi": ("GUROBI", "GUROBI_CMD"),
    "cplex": ("CPLEX_PY", "CPLEX_CMD"),
}
# The oracle brings its own good car, so these would only take time.
_NEEDLESS = (
    "mip_heuristic_run_feasibility_jump",
    "mip_heuristic_run_rins",
    "mip_heuristic_run_rens",
    "mip_heuristic_run_root_reduced_cost",
    "mip_detect_symmetry",
    "mip_allow_restart",
)


class MilpOracle:
    name = "milp"
    is_exact = False
    graph = None

    def __init__(self, encoding: Encoding, settings: Settings) -> None:
        if () in encoding.clauses:
            raise NoBuildableCarError
        self.encoding, self._program = encoding, plain_program(encoding)
        self._milp = Milp(self._program, settings.milp_solver)

    def best(self, weights: Floats, clock: Clock, cutoff: Cutoff) -> Answer:
        return self._milp.best(weights, clock, cutoff)

    def relaxation(self, features: Features) -> Relaxation:
        return LinearRelaxation(self._program, features, np.arange(self.encoding.value_count))


class Milp:
    """Its cars list the columns taken."""

    def __init__(self, program: IntegerProgram, solver: MilpSolver) -> None:
        self._solver = solver
        self._starts, self._rows = starts, rows = program
        self._problem = problem = pulp.LpProblem("best_car", pulp.LpMaximize)
        self._taken = taken = [
            problem.add_variable(f"v{value:07}", cat=pulp.LpBinary) for value in range(starts[-1])
        ]
        for start, end in pairwise(starts):
            problem += pulp.lpSum(taken[start:end]) == 1
        for start, end in pairwise(rows.indptr):
            terms = zip(rows.indices[start:end], rows.data[start:end].tolist(), strict=True)
            problem += pulp.LpAffineExpression((taken[at], entry) for at, entry in terms) >= 0

    def best(
        self, weights: Floats, clock: Clock, cutoff: Cutoff, known: Cars | None = None
    ) -> Answer:
        """`known` is a good car to start from."""
        if clock.expired():
            return Answer(np.empty((0, len(self._starts) - 1), np.int32), math.inf)
        scale = _LARGEST_WEIGHT / (np.abs(weights).max() or 1.0)
        if self._solver == "highs":
            solutions, bound = self._by_highs(scale * weights, clock, cutoff, scale, known)
        else:
            solutions, bound = self._by_other(scale * weights, clock)
        cars = np.array([self._car(each) for each in solutions], np.int32)
        cars = cars.reshape(-1, len(self._starts) - 1)
        scores = weights[cars].sum(axis=1)
        bound = max((bound + _SOLVER_TOLERANCE) / scale, scores.max(initial=-math.inf))
        return Answer(cars[np.argsort(-scores)], float(bound))

    def _car(self, solution: Any) -> Cars:
        taken = np.array(solution, float) > 0.5
        one_each = np.add.reduceat(taken.astype(int), self._starts[:-1]) == 1
        if not one_each.all() or (self._rows @ taken.astype(float) < 0).any():
            raise ProofError("The MILP solver returned a car that breaks the rules.")
        return np.flatnonzero(taken).astype(np.int32)

    @cached_property
    def _highs(self) -> Any:
        """PuLP hands the model over once; after that only the objective changes."""
        solver = pulp.HiGHS(msg=False, gapRel=0, gapAbs=_SOLVER_TOLERANCE / 10)
        self._problem.setObjective(pulp.lpSum(self._taken))
        solver.createAndConfigureSolver(self._problem)
        solver.buildSolverModel(self._problem)
        highs = self._problem.solverModel
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        return highs

    def _by_highs(
        self, weights: Floats, clock: Clock, cutoff: Cutoff, scale: float, known: Cars | None
    ) -> tuple[list[Any], float]:
        highs, count = self._highs, len(weights)
        beat = float(scale) * cutoff.beat
        solutions: list[Any] = []

        def stop_early(event: Any) -> None:
            best, bound = event.data_out.mip_primal_bound, event.data_out.mip_dual_bound
            enough = best > beat and (
                beat == -math.inf or bound - beat <= (1 + cutoff.error) * (best - beat)
            )
            event.data_in.user_interrupt = enough or clock.expired()

        highs.clearSolver()
        highs.changeColsCost(count, np.arange(count, dtype=np.int32), weights)
        highs.setOptionValue("time_limit", clock.remaining)
        if known is not None:
            for name in _NEEDLESS:
                highs.setOptionValue(name, False)
            highs.setOptionValue("mip_heuristic_effort", 0.0)
            start = np.bincount(known, minlength=count).astype(float)
            highs.setSolution(count, np.arange(count, dtype=np.int32), start)
        highs.cbMipInterrupt.subscribe(stop_early)
        highs.cbMipImprovingSolution.subscribe(
            lambda event: solutions.append(np.array(event.data_out.mip_solution))
        )
        try:
            run_on_one_thread(highs)
        finally:
            highs.clearCallbacks()
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == highspy.HighsModelStatus.kInfeasible:
            raise NoBuildableCarError
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            solutions.append(highs.getSolution().col_value)
        statuses = highspy.HighsModelStatus
        if status not in (statuses.kOptimal, statuses.kInterrupt, statuses.kTimeLimit):
            raise ProofError(f"HiGHS failed: {highs.modelStatusToString(status)}.")
        searched = (
            status == statuses.kOptimal
            or info.mip_node_count > 0
            or info.simplex_iteration_count > 0
        )
        proven = searched and info.valid and math.isfinite(info.mip_dual_bound)
        return solutions, info.mip_dual_bound if proven else math.inf

    def _by_other(self, weights: Floats, clock: Clock) -> tuple[list[Any], float]:
        """These give no bound through PuLP short of optimality, and stop only at a time limit."""
        options = {"msg": False, "gapRel": 0}
        if clock.remaining < math.inf:
            options["timeLimit"] = clock.remaining  # type: ignore[assignment]
        solvers = (pulp.getSolver(name, **options) for name in _OTHER_SOLVERS[self._solver])
        solver = next((each for each in solvers if each.available()), None)
        if solver is None:
            raise InputError(f"The MILP solver {self._solver} is not installed.")
        problem = self._problem
        problem.setObjective(
            pulp.LpAffineExpression(zip(self._taken, weights.tolist(), strict=True))
        )
        problem.solve(solver)
        # `status` says Optimal after a time-out too; `sol_status` tells the two apart.
        if problem.sol_status not in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
            if problem.status == pulp.LpStatusInfeasible and clock.remaining > 0:
                raise NoBuildableCarError
            return [], math.inf
        solution = np.round([each.varValue for each in self._taken])
        proven = problem.sol_status == pulp.LpSolutionOptimal and clock.remaining > 0
        return [solution], float(weights @ solution) if proven else math.inf
