"""Today's practice (3.5.2): one least-squares mix of sub-configurations, plus or minus 10%."""

import numpy as np
import scipy.optimize

from ..logic.encoding import Floats
from ..model.bom import Part
from ..ranges.requirement import Requirement
from ..ranges.solver import RangeSolver
from ..results import Practice
from ..settings import Clock, ShouldStop

_RADIUS = 0.1
_TIE_BREAK = 1e-5


def current_practice(
    solver: RangeSolver, part: Part, *, should_stop: ShouldStop | None = None
) -> Practice | None:
    """None if the part has too many sub-configurations.

    It sees the rules, and the rates of the part's own options in the forecast that `solver` ranges
    over. It makes no use of other options, joint rates, weights or the width of an interval.
    """
    part.require_plain()
    problem = solver.problem
    for each in part.conditions:
        problem.rules.require(each.formula.options, f"Part {part.name}")
    patterns = solver.subconfigurations.patterns(
        part.conditions, Clock(problem.settings.time_limit, should_stop)
    )
    if patterns is None:
        return None
    rows = np.array([row for row in patterns.lines if problem.rows[row].code], np.intp)
    rates = np.array([solver.lines[row].planned for row in rows])
    shares = _nearest_mix(problem.features.subset(rows).points(patterns.cars), rates)
    point = round(
        float(shares @ Requirement(problem.encoding, part.conditions).of(patterns.cars)), 8
    )
    return Practice(point, point - _RADIUS * abs(point), point + _RADIUS * abs(point))


def _nearest_mix(points: Floats, rates: Floats) -> Floats:
    """Shares that minimise |shares @ points - rates|² + ε² |shares|².

    Many mixes usually fit equally well, and the practice takes any. The tiny second term picks the
    most even one, so that the answer does not depend on the order of the points. Least squares
    without the constraint that the shares add up to 1 gives them up to a factor.
    """
    count = len(points)
    matrix = np.vstack([np.ones(count), (points - rates).T, _TIE_BREAK * np.eye(count)])
    shares, _ = scipy.optimize.nnls(matrix, np.eye(len(matrix), 1)[:, 0], maxiter=30 * count)
    return shares / shares.sum()
