"""Which forecast lines move the end of a range, from the duals."""

from collections.abc import Collection

import numpy as np
import scipy.optimize

from ..encoding import Floats
from ..forecast import ForecastLine
from ..results import Driver
from ..settings import Clock
from .end import End
from .face import spanning_cars
from .setting import Setting

_MOST_DRIVERS = 20
_MOST_RATES = 800


def plainest_prices(setting: Setting, end: End, own_options: set[str]) -> Floats:
    """Of all prices that rank the possible cars as the end's do, those of least absolute sum.

    Rates that the rules tie together can stand in for each other in a dual. An analyst wants to
    read "the tow bar", not "everything else in its family".
    """
    scope, prices = end.scope, end.prices
    rates = np.flatnonzero(scope.target.low == scope.target.high)
    if not 0 < len(rates) <= _MOST_RATES or np.count_nonzero(prices.round(9)) < 2:
        return prices
    if setting.graph:
        cars = spanning_cars(setting.graph, scope.features, setting.cars, Clock())
    else:
        cars = np.concatenate([setting.cars, end.mix[0]])
    points = scope.features.points(cars)[:, rates]
    preferred = [own_options.issuperset(setting.formulas[row].options) for row in scope.rows]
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
