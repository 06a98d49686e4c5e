"""The portion of the forecast that one part depends on."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..check.blocks import distinct_on
from ..logic.encoding import Cars
from ..logic.features import Features, Target
from ..model.mix import Mix
from ..oracles.compiled.graph import Graph
from ..settings import Clock
from .face import independent_coordinates, spanning_cars
from .master import Master

_MOST_CARS_TO_SPAN = 500  # the work grows with the cube of their number


class Subproblem:
    """The variables and lines of some independent components."""

    def __init__(
        self,
        variables: NDArray[np.intp],
        rows: NDArray[np.intp],
        features: Features,
        target: Target,
        mix: Mix,
    ) -> None:
        """`features`, `target` and `mix`, which meets the target, are for all lines."""
        self.variables, self.rows, self.target = variables, rows, target.subset(rows)
        self._all_features, self._mix = features, mix
        self._masters: dict[bool, Master] = {}
        self._span: Cars | None = None
        self._needed: tuple[NDArray[np.intp], Features] | None = None
        self.plain_flow: Any = None  # the flow LP that parts on single options share

    @cached_property
    def features(self) -> Features:
        return self._all_features.subset(self.rows)

    @cached_property
    def cars(self) -> Cars:
        """They can meet the subproblem's lines."""
        return distinct_on(self.features.encoding, self._mix, self.variables)[0]

    def master(self, face: Graph | None, clock: Clock) -> Master:
        """A solved LP for every part to start from. With a `face` for all cars, it is smaller."""
        if (face is None) not in self._masters:
            span = self._spanning_cars(face, clock) if face else None
            self._masters[face is None] = Master(
                self.features, self.target, self.cars, span, clock, on_face=True
            )
        return self._masters[face is None]

    def needed_rows(self, face: Graph, clock: Clock) -> tuple[NDArray[np.intp], Features]:
        """Rows that make the face's cars meet all the others. Those on few edges are preferred."""
        if self._needed is None:
            features, is_rate = self.features, self.target.low == self.target.high
            rates = np.flatnonzero(is_rate & (self.target.low > 0) & (self.target.high < 1))
            if len(rates) and (self._span is not None or len(self.cars) <= _MOST_CARS_TO_SPAN):
                uses = np.bincount(face.children, minlength=len(face.is_and))[features.values]
                uses = 1 + np.bincount(features.rows, uses, len(features))[rates]
                points = features.points(self._spanning_cars(face, clock))[:, rates]
                rates = rates[independent_coordinates(points, 1 / np.minimum(uses, 1000))]
            rows = np.union1d(rates, np.flatnonzero(~is_rate))
            self._needed = rows, features.subset(rows)
        return self._needed

    def _spanning_cars(self, face: Graph, clock: Clock) -> Cars:
        if self._span is None:
            self._span = spanning_cars(face, self.features, self.cars, clock)
        return self._span
