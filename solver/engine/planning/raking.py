"""Raking: the shares nearest to given ones, in relative entropy, that meet the forecast.

They are prior × exp(u·rows that the car counts for). Newton's method finds the u that minimises

    log Σ prior × exp(u·rows) - (min of u·rates over the box)

That function has a kink where the weight of an interval is 0, so no step takes one across it.
"""

import numpy as np
import scipy.linalg
import scipy.special

from ..logic.encoding import Floats
from ..numerics.bitsets import Bits
from ..numerics.kernel import kernel
from ..settings import Clock
from .tally import Tally, list_rows, totals

MOST_ROWS = 5000  # the Hessian is dense
_PRECISION, _USUAL_ERROR, _MOST_ERROR = 1e-8, 1e-6, 1e-5  # of the rates
_FEW_HESSIANS, _MANY_HESSIANS, _MOST_STEPS = 4, 25, 300  # after which it settles for those two
_GOOD_PROGRESS = 0.7  # the Hessian is kept while a step leaves at most this much of the error
_MOST_RISE = 10.0  # of a car's log share, in one step
_SLIVER = 1e-13


def rake(tally: Tally, cars: Bits, prior: Floats, clock: Clock) -> Floats | None:
    """None if it does not converge. Some mix of the cars must meet the forecast."""
    weights, logs = np.zeros(len(tally.low)), np.log(prior / prior.sum())
    is_interval, damping = tally.high - tally.low > 1e-12, 1.0
    covariance, hessians, error = np.zeros((0, 0)), 0, 0.0
    for _ in range(_MOST_STEPS):
        shares = np.exp(logs)
        rates = totals(tally, cars, shares)
        slope = np.select(
            [weights > 0, weights < 0], [rates - tally.low, rates - tally.high], tally.misses(rates)
        )
        before, error = error, np.abs(slope).max(initial=0.0)
        enough = _PRECISION if hessians < _FEW_HESSIANS else _USUAL_ERROR
        if error <= (_MOST_ERROR if hessians >= _MANY_HESSIANS or clock.expired() else enough):
            return shares
        clock.raise_if_expired()
        if error > _GOOD_PROGRESS * before:
            pairs, hessians = _pair_totals(tally, cars, shares), hessians + 1
            covariance = pairs + pairs.T - np.diag(pairs.diagonal()) - np.outer(rates, rates)
        side = np.sign(np.where(weights == 0, -slope, weights))
        free = np.flatnonzero(~is_interval | (side != 0))
        hessian = covariance[np.ix_(free, free)]
        while True:
            moved = weights.copy()
            moved[free] -= _damped_solve(hessian, slope[free], damping * error + 1e-12)
            moved[is_interval & (moved * side < 0)] = 0.0
            rises = _scores(tally, cars, moved - weights)
            log_total = scipy.special.logsumexp(logs + rises)
            gain = _least_score(tally, moved) - _least_score(tally, weights) - log_total
            if gain > -1e-14 and (rises - log_total)[shares > _SLIVER].max() < _MOST_RISE:
                break
            damping *= 8
            if damping * error > 1e6:
                return shares if error <= _MOST_ERROR else None
        weights, logs, damping = moved, logs + rises - log_total, max(damping / 4, 1e-4)
    return None


def _damped_solve(hessian: Floats, slope: Floats, damping: float) -> Floats:
    """Levenberg's damping, which also makes up for rows that depend on each other."""
    damped = hessian.copy()
    damped.flat[:: len(slope) + 1] += damping
    return scipy.linalg.cho_solve(scipy.linalg.cho_factor(damped, overwrite_a=True), slope)


def _least_score(tally: Tally, weights: Floats) -> float:
    return float(weights @ np.where(weights > 0, tally.low, tally.high))


@kernel
def _scores(tally: Tally, cars: Bits, weights: Floats) -> Floats:
    size = len(weights)
    scores, rows, amounts = np.zeros(len(cars)), np.empty(size, np.int64), np.empty(size)
    for at in range(len(cars)):
        for entry in range(list_rows(tally, cars[at], rows, amounts)):
            scores[at] += weights[rows[entry]] * amounts[entry]
    return scores


@kernel
def _pair_totals(tally: Tally, cars: Bits, shares: Floats) -> Floats:
    """The share that counts for two rows at once, split between the two sides of the diagonal."""
    size = len(tally.low)
    sums, rows, amounts = np.zeros((size, size)), np.empty(size, np.int64), np.empty(size)
    for at in range(len(cars)):
        count = list_rows(tally, cars[at], rows, amounts) if shares[at] > _SLIVER**1.5 else 0
        for one in range(count):
            row, share = sums[rows[one]], shares[at] * amounts[one]
            for other in range(np.uint64(one), np.uint64(count)):
                row[np.uint64(rows[other])] += share * amounts[other]
    return sums
