"""The forecast as the range methods see it."""

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..check.blocks import Block, independent_blocks, side_by_side
from ..errors import InputError
from ..logic.encoding import Cars, Floats
from ..logic.features import Target
from ..model.forecast import ForecastLine
from ..model.mix import Mix
from ..model.rules import RuleSet
from ..model.verify import verify_cars
from ..oracles.compiled.graph import Graph
from ..oracles.compiled.oracle import CompiledOracle
from ..oracles.selection import encode, open_oracle
from ..settings import Clock, Settings
from .face import Face
from .scope import Scope

_NEGLIGIBLE = 1e-11
_MOST_SCOPES = 4


class RangeProblem:
    """Rules, and the box of rates to range over: the forecast, moved onto the check's mix."""

    def __init__(
        self, rules: RuleSet, lines: Sequence[ForecastLine], mix: Mix, settings: Settings
    ) -> None:
        if mix.options != rules.options:
            raise InputError("The check was made under other rules. Check the forecast again.")
        verify_cars(rules, mix.cars)
        self.rules, self.settings = rules, settings
        self.formulas = [line.formula for line in lines]
        self.features = encode(rules, self.formulas)
        self.encoding = self.features.encoding
        # Without the cars whose share is mere rounding, a rate of 0 or 1 is exactly that.
        kept = mix.shares > _NEGLIGIBLE
        self.cars = self.encoding.encode(mix.cars[kept])
        self.shares = mix.shares[kept] / mix.shares[kept].sum()
        points = self.features.points(self.cars)
        self.rates = rates = np.where(points.all(axis=0), 1.0, self.shares @ points)
        given = Target.of(lines)
        misses = given.misses(rates)
        free = (given.low < given.high) & (np.abs(misses) <= 1e-9)
        self.target = Target(
            np.where(free, np.minimum(given.low, rates), rates),
            np.where(free, np.maximum(given.high, rates), rates),
            given.weights,
            given.locked,
        )
        self.oracle = open_oracle(self.encoding, settings, Clock())
        outward = np.where(np.abs(misses) > _NEGLIGIBLE, given.weights**2 * misses, 0.0)
        self.face = Face(self.features, self.target, outward, self.cars)
        self.graph: Graph | None = None  # of the face
        self.possible = ~self.face.banned  # per value
        if isinstance(self.oracle, CompiledOracle):
            self.face.expose(self.oracle.graph)
            self.graph = self.face.of(self.oracle.graph)
            self.possible = np.isin(np.arange(len(self.possible)), self.graph.children)
        self._scopes: dict[tuple[int, ...], Scope] = {}

    @cached_property
    def _blocks(self) -> tuple[list[Block], NDArray[np.intp]]:
        blocks = independent_blocks(self.features)
        block_of = np.empty(self.encoding.variable_count, np.intp)
        for at, block in enumerate(blocks):
            block_of[block.variables] = at
        return blocks, block_of

    def scope(self, options: Collection[str]) -> Scope:
        """The components that hold these options."""
        blocks, block_of = self._blocks
        variables = self.encoding.option_variables[[self.rules.index[code] for code in options]]
        key = tuple(np.unique(block_of[variables]).tolist())
        self._scopes[key] = scope = self._scopes.pop(key, None) or Scope(
            np.concatenate([blocks[at].variables for at in key]),
            np.concatenate([blocks[at].rows for at in key]),
            self.features,
            self.target,
            self.cars,
        )
        if len(self._scopes) > _MOST_SCOPES:
            del self._scopes[next(iter(self._scopes))]
        return scope

    def whole_mix(self, scope: Scope, cars: Cars, shares: Floats) -> tuple[Cars, Floats]:
        """A mix for the scope's lines, completed with the check's mix for all other lines."""
        if len(scope.rows) == len(self.features):
            return cars, shares
        others = np.setdiff1d(np.arange(cars.shape[1]), scope.variables)
        return side_by_side([scope.variables, others], [(cars, shares), (self.cars, self.shares)])
