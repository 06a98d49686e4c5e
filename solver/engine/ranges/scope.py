"""The portion of the forecast that one part depends on."""

import numpy as np
from numpy.typing import NDArray

from ..logic.encoding import Cars
from ..logic.features import Features, Target
from ..oracles.compiled.graph import Graph
from ..settings import Clock
from .face import spanning_cars
from .master import Master


class Scope:
    """The variables and lines of some independent components."""

    def __init__(
        self,
        variables: NDArray[np.intp],
        rows: NDArray[np.intp],
        features: Features,
        target: Target,
        cars: Cars,
    ) -> None:
        """`features`, `target` and `cars`, which can meet the target, are for all lines."""
        self.variables, self.rows = variables, rows
        self.features, self.target = features.subset(rows), target.subset(rows)
        self._cars = cars
        self._masters: dict[bool, Master] = {}

    def master(self, face: Graph | None, clock: Clock) -> Master:
        """A solved LP for every part to start from. With a `face` for all cars, it is smaller."""
        if (face is None) not in self._masters:
            span = spanning_cars(face, self.features, self._cars, clock) if face else None
            self._masters[face is None] = Master(
                self.features, self.target, self._cars, span, clock
            )
        return self._masters[face is None]
