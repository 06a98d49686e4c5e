"""The forecast as the range methods see it."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..check.blocks import Block, independent_blocks
from ..errors import InputError, LimitReachedError, NoBuildableCarError
from ..logic.encoding import Floats
from ..logic.features import Target
from ..logic.presolve import TooLargeError, presolve
from ..model.forecast import ForecastLine
from ..model.mix import Mix, side_by_side
from ..model.rules import RuleSet
from ..model.within import RowEvaluator, as_rows, measures_of
from ..oracles.compiled.graph import Graph
from ..oracles.selection import compiled_graph, encode
from ..settings import Clock, Settings, ShouldStop
from .face import Face
from .presolved_forecast import PresolvedForecast
from .subproblem import Subproblem

_NEGLIGIBLE = 1e-11
_MOST_SUBPROBLEMS = 4
_SECONDS_TO_PRESOLVE = 30.0
_MOST_VALUES_BESIDE_A_GRAPH = 12_000  # above this, presolving takes longer than the graph's methods


class RangeProblem:
    """Rules, and the box of rates to range over: the forecast, moved onto the check's mix.

    Without a mix, the box is the forecast as given, and only outer bounds can be had.
    """

    def __init__(
        self,
        rules: RuleSet,
        lines: Sequence[ForecastLine],
        mix: Mix | None,
        settings: Settings,
        prices: Sequence[float] = (),
    ) -> None:
        """`prices` give the direction of a repair whose changes do not show it."""
        if mix and mix.options != rules.options:
            raise InputError("The check was made under other rules. Check the forecast again.")
        self.rules, self.settings = rules, settings
        self.rows = lines = as_rows(lines)
        measures = measures_of(self.rows)
        self.formulas = [each.formula for each in measures]
        self.features = encode(rules, measures)
        self.encoding = self.features.encoding
        self.evaluator = RowEvaluator(measures, rules.index)
        # Without the cars whose share is mere rounding, a rate of 0 or 1 is exactly that.
        self.mix = mix and mix.without_slivers(_NEGLIGIBLE).verified(rules)
        self.target = given = Target.of(lines)
        self.rates, outward = given.low, np.zeros(len(lines))
        if self.mix:
            self.rates, self.target, outward = self._moved_onto(self.mix, given)
        if len(prices) == len(lines):
            outward = np.where(self.target.low == self.target.high, prices, 0.0)
        self.face = Face(self.features, self.target, outward)
        self.possible = ~self.face.banned  # per value
        self.graph: Graph | None = None  # of the face
        if self.mix and (graph := compiled_graph(self.encoding, settings, Clock())):
            self.face.expose(graph, self.mix)
            self.graph = self.face.of(graph)
            self.possible = np.isin(np.arange(len(self.possible)), self.graph.children)
        self._subproblems: dict[tuple[int, ...], Subproblem] = {}
        self._presolved: list[PresolvedForecast | None] = []

    def presolved(
        self, should_stop: ShouldStop | None, *, insist: bool = False
    ) -> PresolvedForecast | None:
        """Made once for all parts, so no part's time limit cuts it short. None if too large.

        A caller that cannot do without it may `insist`, and then only `should_stop` limits it.
        """
        if not self._presolved or (insist and self._presolved[0] is None):
            clock, made = Clock(None if insist else _SECONDS_TO_PRESOLVE, should_stop), None
            if not self.graph or self.possible.sum() <= _MOST_VALUES_BESIDE_A_GRAPH:
                with suppress(TooLargeError, LimitReachedError):
                    made = self._presolve(clock)
            if made is None and should_stop and should_stop():
                raise LimitReachedError
            self._presolved = [made]
        return self._presolved[0]

    def subproblem(self, options: Collection[str]) -> Subproblem:
        """The components that hold these options."""
        assert self.mix
        blocks, block_of = self._blocks
        variables = self.encoding.option_variables[[self.rules.index[code] for code in options]]
        key = tuple(np.unique(block_of[variables]).tolist())
        if (subproblem := self._subproblems.pop(key, None)) is None:
            variables = np.concatenate([blocks[at].variables for at in key])
            rows = np.concatenate([blocks[at].rows for at in key])
            subproblem = Subproblem(variables, rows, self.features, self.target, self.mix)
        self._subproblems[key] = subproblem
        if len(self._subproblems) > _MOST_SUBPROBLEMS:
            del self._subproblems[next(iter(self._subproblems))]
        return subproblem

    def whole_mix(self, subproblem: Subproblem, mix: Mix) -> Mix:
        """A mix for the subproblem's lines, completed with the check's mix for all other lines."""
        assert self.mix
        if np.abs(self.target.misses(self.evaluator.rates(mix.columns, mix.shares))).max() < 1e-9:
            return mix
        own = self.encoding.options_of(subproblem.variables)
        others = np.setdiff1d(np.arange(len(mix.options)), own)
        pieces = [
            (options, each.packed_cars(options), each.shares)
            for options, each in ((own, mix), (others, self.mix))
        ]
        return side_by_side(mix.options, pieces).verified(self.rules)

    def _moved_onto(self, mix: Mix, given: Target) -> tuple[Floats, Target, Floats]:
        """The mix's rates, the box around them, and the direction of the repair."""
        rates = self.evaluator.rates(mix.columns, mix.shares)
        rates[self.evaluator.rates(mix.columns, np.ones(len(mix))) == len(mix)] = 1.0
        misses = given.misses(rates)
        free = (given.low < given.high) & (np.abs(misses) <= 1e-9)
        low = np.where(free, np.minimum(given.low, rates), rates)
        high = np.where(free, np.maximum(given.high, rates), rates)
        outward = np.where(np.abs(misses) > _NEGLIGIBLE, given.weights**2 * misses, 0.0)
        return rates, Target(low, high, given.weights, given.locked), outward

    def _presolve(self, clock: Clock) -> PresolvedForecast:
        rules = presolve(self.encoding, clock)
        banned = np.unique(rules.literal_of[~self.possible] ^ 1).tolist()
        with suppress(NoBuildableCarError):  # only a forecast that cannot be built bans them all
            rules = rules.restricted([(each,) for each in banned], [], clock)
        forecast = PresolvedForecast(rules, self.features, self.target, self.mix)
        return forecast.on_its_face(clock) if self.mix else forecast

    @cached_property
    def _blocks(self) -> tuple[list[Block], NDArray[np.intp]]:
        blocks = independent_blocks(self.features)
        block_of = np.empty(self.encoding.variable_count, np.intp)
        for at, block in enumerate(blocks):
            block_of[block.variables] = at
        return blocks, block_of
