"""Which forecast lines move the end of a range, from the duals."""

from collections.abc import Collection, Sequence

import numpy as np
import scipy.optimize

from ..encoding import Cars, Floats
from ..features import Features, Target
from ..forecast import ForecastLine
from ..results import Driver

_MOST_DRIVERS = 20
_MOST_ENTRIES = 500_000


def plainest_prices(
    features: Features, target: Target, prices: Floats, cars: Cars, preferred: Sequence[bool]
) -> Floats:
    """The prices with the least absolute sum among those that rank these cars alike.

    Rates that the rules tie together can stand in for each other in a dual. An analyst wants to
    read "the tow bar", not "everything else in its family".
    """
    rates = np.flatnonzero(target.low == target.high)
    points = features.points(cars)[:, rates]
    if not len(rates) or len(rates) * min(points.shape) > _MOST_ENTRIES:
        return prices
    _, sizes, axes = np.linalg.svd(points - points[0], full_matrices=False)
    axes = axes[sizes > 1e-8]
    costs = np.where(np.array(preferred)[rates], 0.99, 1.0)
    solved = scipy.optimize.linprog(
        np.tile(costs, 2), A_eq=np.hstack([axes, -axes]), b_eq=axes @ prices[rates]
    )
    plain = prices.copy()
    if solved.success:
        plain[rates] = solved.x[: len(rates)] - solved.x[len(rates) :]
    return plain


def steepest(lines: Collection[ForecastLine], slopes: Floats) -> tuple[Driver, ...]:
    drivers = [
        Driver(line.label, slope)
        for line, slope in zip(lines, slopes.round(6).tolist(), strict=True)
        if slope
    ]
    return tuple(sorted(drivers, key=lambda each: -abs(each.slope))[:_MOST_DRIVERS])
