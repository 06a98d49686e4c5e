"""The buildable car nearest to an order, counted in the families and lone options that change."""

import numpy as np
from numpy.typing import NDArray

from ..errors import NoBuildableCarError
from ..logic.encoding import Cars, Floats
from ..logic.sat import Sat
from ..model.formula import Formula
from ..model.orders import Orders
from ..model.rules import RuleSet
from ..model.verify import verify_cars
from ..numerics.bitsets import Bits, packed, unpacked
from ..oracles.compiled.sweeps import best_car
from ..oracles.selection import compiled_graph, encode
from ..settings import Clock, Settings

_AT_ONCE = 1024


def nearest_cars(rules: RuleSet, fitting: Orders, misfits: Bits, clock: Clock) -> Bits:
    """Both are over `fitting.options`. Of equally near cars, it takes the more often ordered.

    On rules that do not compile, it is a car to which none of the order's choices can be restored.
    """
    encoding = encode(rules).encoding
    places = [rules.index[code] for code in fitting.options]
    values, variables = encoding.option_values[places], encoding.option_variables[places]
    ordered = np.array(fitting.cars_with([*map(Formula.option, fitting.options)]), float)
    popularity = np.zeros(encoding.value_count)
    popularity[values] = (ordered / max(fitting.total, 1) - 0.5) / (2 * len(places) + 2)
    graph = compiled_graph(encoding, Settings(), clock)
    sat = None if graph else Sat(encoding)

    def nearest(row: NDArray[np.bool_]) -> Cars:
        clock.raise_if_expired()
        weights = popularity.copy()
        weights[values[row]] += 1
        weights[values[~np.isin(variables, variables[row])]] -= 1
        if graph:
            return best_car(graph.arrays, weights)[0]
        assert sat
        return _keeping_what_fits(sat, weights, clock)

    found = []
    for start in range(0, len(misfits), _AT_ONCE):
        rows = unpacked(misfits[start : start + _AT_ONCE], len(places))
        cars = encoding.decode(np.array([nearest(row) for row in rows]))
        verify_cars(rules, cars)
        found.append(packed(cars[:, places]))
    return np.concatenate(found)


def _keeping_what_fits(sat: Sat, weights: Floats, clock: Clock) -> Cars:
    """The order's choices are granted in halves, those that many orders share first."""
    wanted = np.flatnonzero(np.abs(weights) > 0.5)
    wanted = wanted[np.lexsort([-np.abs(weights[wanted]), weights[wanted] < 0])]
    kept: list[int] = []
    pending = [(np.sign(weights[wanted]).astype(int) * (wanted + 1)).tolist()]
    while pending:
        wishes = pending.pop()
        if sat.car(kept + wishes, clock) is not None:
            kept += wishes
        elif len(wishes) > 1:
            pending += wishes[len(wishes) // 2 :], wishes[: len(wishes) // 2]
    if (car := sat.car(kept, clock)) is None:
        raise NoBuildableCarError
    return car
