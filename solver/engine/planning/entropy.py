"""The maximum-entropy distribution over the cars of a graph that meets a box of rates.

It gives a car the probability exp(u·point) / Z(u), where the line weights u minimise

    log Z(u) - (min of u·rates over the box)

An interval has one weight for each end, both ≥ 0, which makes that function smooth.
"""

from typing import NamedTuple

import numpy as np
import scipy.optimize

from ..logic.encoding import Floats
from ..logic.features import Features, Target
from ..oracles.compiled.graph import Graph
from ..settings import Clock
from .sums import choices, flows

_PRECISION = 2e-8  # of the rates, where the fit stops
_MOST_ERROR = 1e-4  # of a fit that counts as exact
_ROUGH_ERROR = 0.02  # of one that is still worth drawing cars from
_LEAST_VARIANCE = 1e-6
_USUAL_SWEEPS, _MOST_SWEEPS = 4000, 40_000  # past the first, a fit that can be used will do
_MOST_EDGES_SWEPT = 1e9  # some ten seconds, after which raking a sample is quicker
_MEMORY = 20


class EntropyFit(NamedTuple):
    weights: Floats  # of the values
    is_exact: bool


def fit_weights(
    graph: Graph, features: Features, target: Target, clock: Clock
) -> EntropyFit | None:
    """None if the fit is still far off when the sweeps are used up.

    On a face of the hull that the graph does not already reflect, the best u is infinite. The
    rates converge all the same, only more slowly.
    """
    is_rate = target.low == target.high
    rates = np.flatnonzero(is_rate & (target.low > 0) & (target.low < 1))
    floors = np.flatnonzero(~is_rate & (target.low > 0))
    ceilings = np.flatnonzero(~is_rate & (target.high < 1))
    lines = np.concatenate([rates, floors, ceilings])
    goal = np.concatenate([target.low[rates], target.low[floors], target.high[ceilings]])
    # In units of one over the standard deviation, rare and common options converge alike.
    units = 1 / np.sqrt(np.maximum(goal * (1 - goal), _LEAST_VARIANCE))
    units[len(lines) - len(ceilings) :] *= -1
    least = np.where(is_rate[lines], -np.inf, 0.0)

    def weights_of(point: Floats) -> Floats:
        return features.spread(np.bincount(lines, units * point, len(features)).astype(float))

    def objective(point: Floats) -> tuple[float, Floats]:
        clock.raise_if_expired()
        log_total, chances = choices(graph.arrays, weights_of(point))
        reached = features.rates(flows(graph.arrays, chances))
        return log_total - (units * point) @ goal, units * (reached[lines] - goal)

    most = min(_MOST_SWEEPS, int(_MOST_EDGES_SWEPT / len(graph.children)))
    usual = min(_USUAL_SWEEPS, most // 2)
    point, value = np.zeros(len(lines)), np.inf
    error, sweeps = (np.inf if len(lines) else 0.0), 0
    # L-BFGS-B can halt far from the end when many bounds change at once. A fresh start goes on.
    while error > (_PRECISION if sweeps < usual else _MOST_ERROR) and sweeps < most:
        fit = scipy.optimize.minimize(
            objective,
            point,
            jac=True,
            method="L-BFGS-B",
            bounds=scipy.optimize.Bounds(least, np.inf),
            options={"ftol": 0, "gtol": _PRECISION, "maxcor": _MEMORY, "maxfun": usual},
        )
        if not fit.fun < value:
            break
        point, value, sweeps = fit.x, fit.fun, sweeps + fit.nfev
        error = np.abs(np.minimum(fit.jac, point - least) / units).max()
    is_exact = bool(error <= _MOST_ERROR)
    return EntropyFit(weights_of(point), is_exact) if error <= _ROUGH_ERROR else None
