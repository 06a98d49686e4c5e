"""Ways to let an oracle see a part's condition codes."""

from collections.abc import Sequence

import numpy as np

from ..bom import ConditionCode
from ..encoding import Encoding, Floats
from ..features import Features
from ..oracle import Answer, Need, Oracle
from ..settings import Clock


def with_helpers(encoding: Encoding, conditions: Sequence[ConditionCode]) -> Features:
    """The condition codes as literals, in a copy of the encoding that has a helper for each."""
    wider = encoding.copy()
    return Features(wider, [wider.name(wider.node(each.formula)) for each in conditions])


class HelperPricer:
    """Prices through an oracle for the wider encoding of `with_helpers`."""

    def __init__(
        self, oracle: Oracle, codes: Features, conditions: Sequence[ConditionCode], base: Encoding
    ) -> None:
        self._oracle, self._variables = oracle, base.variable_count
        self._needs = codes.spread(np.array([each.quantity for each in conditions], float))

    def best(self, weights: Floats, per_unit: float, clock: Clock, need: Need) -> Answer:
        wider = per_unit * self._needs
        wider[: len(weights)] += weights
        cars, bound = self._oracle.best(wider, clock, need)
        return Answer(cars[:, : self._variables], bound)
