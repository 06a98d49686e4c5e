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
        mix: Mix,
    ) -> None:
        """`features`, `target` and `mix`, which meets the target, are for all lines."""
        self.variables, self.rows, self.target = variables, rows, target.subset(rows)
        self._all_features, self._mix = features, mix
        self._masters: dict[bool, Master] = {}
        self.plain_flow: Any = (
            None  # `flow.py` keeps here the LP that parts on single options share
        )

    @cached_property
    def features(self) -> Features:
        return self._all_features.subset(self.rows)

    @cached_property
    def cars(self) -> Cars:
        """They can meet the scope's lines."""
        return distinct_on(self.features.encoding, self._mix, self.variables)[0]

    def master(self, face: Graph | None, clock: Clock) -> Master:
        """A solved LP for every part to start from. With a `face` for all cars, it is smaller."""
        if (face is None) not in self._masters:
            span = spanning_cars(face, self.features, self.cars, clock) if face else None
            self._masters[face is None] = Master(
                self.features, self.target, self.cars, span, clock, on_face=True
            )
        return self._masters[face is None]
