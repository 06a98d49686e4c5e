"""A lower bound on the distance, from the linear relaxation of the rules.

The forecast is projected onto the relaxation by the primal-dual hybrid gradient method. The bound
is read off the multipliers, so it is valid however far from converged they are.
"""

import numpy as np
import scipy.sparse

from ...logic.encoding import Floats
from ...logic.features import Features, Target
from ...numerics.ragged import Ints
from ...settings import Clock
from .inequalities import IntegerProgram

_ROUNDS, _STEPS_PER_ROUND = 30, 100
_DUAL_STEP = 0.1  # multipliers run about a tenth the size of rates


class LinearRelaxation:
    def __init__(self, program: IntegerProgram, features: Features, column_of: Ints) -> None:
        """`column_of` gives each value's column in the program."""
        entries = features.amounts, (features.rows, column_of[features.values])
        self._program = program
        self._measure = scipy.sparse.csr_array(entries, shape=(len(features), program.starts[-1]))

    def separate(self, target: Target, hull: bool, clock: Clock) -> tuple[Floats, float]:
        return _separate(self._program, self._measure, target, hull, clock)


def _separate(
    program: IntegerProgram,
    measure: scipy.sparse.csr_array,
    target: Target,
    hull: bool,
    clock: Clock,
) -> tuple[Floats, float]:
    (starts, rules), (lines, count) = program, measure.shape
    sums = scipy.sparse.csr_array((np.ones(count), np.arange(count), starts))
    # Each variable's columns add up to column 0: that is 1 in the hull, and the scale in the cone.
    first = scipy.sparse.csr_array(([1.0], ([0], [0])), shape=(1, count))
    one_each = sums - first[np.zeros(len(starts) - 1, int)]
    matrix = scipy.sparse.vstack([measure, rules, one_each], format="csr")
    transposed = matrix.T.tocsr()
    primal_step = 1 / (_DUAL_STEP * np.maximum(abs(matrix).sum(axis=0), 1))
    dual_step = _DUAL_STEP / np.maximum(abs(matrix).sum(axis=1), 1)
    line_step, signed = dual_step[:lines], slice(lines, lines + rules.shape[0])
    relative = target.weights / np.sqrt((target.weights**2).mean())
    shrink = 1 / (1 + np.where(target.locked, 0.0, line_step / relative**2))
    rates, duals = np.repeat(1 / np.diff(starts), np.diff(starts)), np.zeros(matrix.shape[0])
    rates[: starts[1]] = np.arange(starts[1]) == 0
    primal_step[0] *= not hull
    for _ in range(_ROUNDS):
        before = duals.copy()
        for _ in range(_STEPS_PER_ROUND):
            moved = np.maximum(rates + primal_step * (transposed @ duals), 0.0)
            duals -= dual_step * (matrix @ (2 * moved - rates))
            rates, own = moved, duals[:lines]
            duals[:lines] = shrink * (
                np.maximum(own + line_step * target.low, 0)
                + np.minimum(own + line_step * target.high, 0)
            )
            duals[signed] = np.maximum(duals[signed], 0.0)
        if clock.expired() or np.abs(duals - before).max() < 1e-6:
            break
    direction, from_rules = duals[:lines], rules.T @ duals[signed]

    def best_score(direction: Floats) -> float:
        """No car scores more, since `from_rules` adds nothing negative to a buildable car."""
        weights = measure.T @ direction + from_rules
        return float(weights[0] + np.maximum.reduceat(weights, starts[:-1])[1:].sum())

    if not hull:
        # In the cone only a direction with no car ahead of the origin proves much: tilt it there.
        for tilt in [0.0, *np.geomspace(1e-8, 1, 80)]:
            tilted = direction - tilt * relative**2 * np.maximum(target.low, 0)
            if best_score(tilted) <= 0:
                return tilted, 0.0
    return direction, best_score(direction)
