"""The forecast as the range LP sees it, and the portion of it that one part depends on."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..blocks import Block, independent_blocks, side_by_side
from ..bom import ConditionCode
from ..compiled.cache import graph_of
from ..compiled.compiler import UNLIMITED_WIDTH, TooTangledError
from ..compiled.graph import Graph
from ..compiled.lanes import LanePricer
from ..compiled.oracle import CompiledOracle
from ..cubes import Term, split_into_cubes
from ..encoding import Cars, Encoding, Floats, Literal
from ..errors import InputError
from ..features import Target
from ..forecast import ForecastLine
from ..mix import Mix
from ..oracle import Oracle, Pricer
from ..problem import encode, open_oracle, uncompiled_oracle
from ..rules import RuleSet
from ..settings import Clock, Settings
from ..verify import verify_cars
from .face import Face, spanning_cars
from .master import Master
from .pricers import HelperPricer, with_helpers

_NEGLIGIBLE = 1e-11
_MOST_CUBES = 2048
_MOST_SCOPES = 4


@dataclass(frozen=True)
class Scope:
    """The lines of the components that a part touches, and a solved LP to start from."""

    rows: NDArray[np.intp]
    variables: NDArray[np.intp]
    master: Master


class Setting:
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
        self.cars, self.shares = _without_dust(self.encoding.encode(mix.cars), mix.shares)
        points = self.features.points(self.cars)
        rates = np.where(points.all(axis=0), 1.0, self.shares @ points)
        given = Target.of(lines)
        misses = given.misses(rates)
        free = (given.low < given.high) & (np.abs(misses) <= 1e-9)
        self.rates = rates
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
        self.possible = ~self.face.banned
        if isinstance(self.oracle, CompiledOracle):
            self.face.expose(self.oracle.graph)
            self.graph = self.face.of(self.oracle.graph)
            self.possible = np.isin(np.arange(len(self.possible)), self.graph.children)
        self._scopes: dict[tuple[tuple[int, ...], bool], Scope] = {}

    @cached_property
    def _blocks(self) -> tuple[list[Block], NDArray[np.intp]]:
        blocks = independent_blocks(self.features)
        block_of = np.empty(self.encoding.variable_count, np.intp)
        for at, block in enumerate(blocks):
            block_of[block.variables] = at
        return blocks, block_of

    def prepare(
        self, conditions: Sequence[ConditionCode], terms: Sequence[Term] | None, clock: Clock
    ) -> tuple[Pricer, Scope]:
        """`terms` are the conditions as nodes, if that took no new helper variable."""
        options = {code for each in conditions for code in each.formula.options}
        if self.graph and terms and (cubes := split_into_cubes(self.encoding, terms, _MOST_CUBES)):
            return LanePricer(self.encoding, self.graph, cubes), self._scope(options, True, clock)
        codes = with_helpers(self.encoding, conditions)
        oracle = self._wider_oracle(codes.encoding, clock)
        pricer = HelperPricer(oracle, codes, conditions, self.encoding)
        return pricer, self._scope(options, isinstance(oracle, CompiledOracle), clock)

    def whole_mix(self, scope: Scope, cars: Cars, shares: Floats) -> tuple[Cars, Floats]:
        """A mix for the scope's lines, completed with the check's mix for all other lines."""
        if len(scope.rows) == len(self.features):
            return cars, shares
        others = np.setdiff1d(np.arange(cars.shape[1]), scope.variables)
        return side_by_side([scope.variables, others], [(cars, shares), (self.cars, self.shares)])

    def _wider_oracle(self, wider: Encoding, clock: Clock) -> Oracle:
        for variable, mask in enumerate(self.face.allowed):
            if self.graph:
                starts = self.encoding.starts
                possible = self.possible[starts[variable] : starts[variable + 1]]
                mask = sum(1 << bit for bit in np.flatnonzero(possible).tolist())
            if mask != wider.full[variable]:
                wider.clauses.append((Literal(variable, mask),))
        if self.graph:
            try:
                graph = graph_of(wider, UNLIMITED_WIDTH, clock, keep=False)
                return CompiledOracle(wider, self.face.of(graph))
            except TooTangledError:
                pass
        known = wider.encode(self.encoding.decode(self.cars))
        return uncompiled_oracle(wider, self.settings, known)

    def _scope(self, options: Collection[str], on_face: bool, clock: Clock) -> Scope:
        """`on_face`: all cars will come from the face's graph, so dependent rows can go."""
        blocks, block_of = self._blocks
        variables = self.encoding.option_variables[[self.rules.index[code] for code in options]]
        key = tuple(np.unique(block_of[variables]).tolist()), on_face
        scope = self._scopes.pop(key, None)
        if scope is None:
            rows = np.concatenate([blocks[at].rows for at in key[0]])
            features, span = self.features.subset(rows), None
            if on_face and self.graph:
                span = spanning_cars(self.graph, features, self.cars, clock)
            master = Master(features, self.target.subset(rows), self.cars, span, clock)
            scope = Scope(rows, np.concatenate([blocks[at].variables for at in key[0]]), master)
        self._scopes[key] = scope
        if len(self._scopes) > _MOST_SCOPES:
            del self._scopes[next(iter(self._scopes))]
        return scope


def _without_dust(cars: Cars, shares: Floats) -> tuple[Cars, Floats]:
    """Drop cars whose share is rounding, so that a rate of 0 or 1 is exactly that."""
    kept = shares > _NEGLIGIBLE
    return cars[kept], shares[kept] / shares[kept].sum()
