"""Which method closes a range, and in what order."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

from ..errors import LimitReachedError
from ..logic.cubes import Term
from ..model.bom import ConditionCode
from ..settings import Clock, ShouldStop
from .descent import Descent
from .end import End
from .flow import Flow
from .pricing import Pricing, pricing_for
from .problem import RangeProblem
from .subconfigurations import SubConfigurations

_MOST_CARS = 160  # in the check's mix, about one per independent rate, for Frank-Wolfe to go first
_HEAD_START = 2.0  # seconds that it then has
_MOST_FLOW_EDGES = 1_000_000
_RELATED_OPTIONS = 3
_GRACE = 1.0  # seconds, over all parts, for outer bounds once time is up


class Strategy:
    def __init__(self, problem: RangeProblem) -> None:
        self._problem, self._grace = problem, _GRACE

    @cached_property
    def subconfigurations(self) -> SubConfigurations:
        problem = self._problem
        return SubConfigurations(problem.features, problem.target, problem.formulas)

    def close(
        self,
        ends: Sequence[End],
        conditions: Sequence[ConditionCode],
        terms: Sequence[Term],
        clock: Clock,
        should_stop: ShouldStop | None,
    ) -> None:
        """Close both ends if time allows, and otherwise bound them from outside."""
        bounded = False
        with suppress(LimitReachedError):
            clock.raise_if_expired()
            pricing = pricing_for(self._problem, conditions, terms, clock)
            descents: list[Descent] = []
            if pricing.unfold and len(self._problem.cars) <= _MOST_CARS:
                descents = self._descents(ends, pricing, clock)
                _take_turns(descents, clock.within(_HEAD_START))
            if pricing.unfold and _any_open(ends):
                clock.raise_if_expired()
                graph, needs = pricing.unfold()
                if len(needs) <= _MOST_FLOW_EDGES:
                    flow = Flow(graph, needs, ends[0].scope, pricing.pricer)
                    for end in ends:
                        flow.close(end, clock)
            if _any_open(ends):
                self._bound_from_outside(ends, conditions, _RELATED_OPTIONS, clock)
                bounded = True
                _take_turns(descents or self._descents(ends, pricing, clock), clock)
        if not bounded and _any_open(ends) and self._grace > 0:
            extra = Clock(self._grace, should_stop)
            with suppress(LimitReachedError):
                self._bound_from_outside(ends, conditions, 0, extra)
            self._grace -= extra.elapsed

    def _descents(self, ends: Sequence[End], pricing: Pricing, clock: Clock) -> list[Descent]:
        start = ends[0].scope.master(self._problem.graph if pricing.unfold else None, clock)
        inexactness = self._problem.settings.inexactness
        return [Descent(end, start, pricing.pricer, inexactness) for end in ends]

    def _bound_from_outside(
        self, ends: Sequence[End], conditions: Sequence[ConditionCode], related: int, clock: Clock
    ) -> None:
        clock.raise_if_expired()
        if patterns := self.subconfigurations.patterns(conditions, clock, related=related):
            for end in ends:
                bound, prices = self.subconfigurations.bound(
                    patterns, end.requirement, end.per_unit
                )
                end.consider(prices[end.scope.rows], bound)
                end.record()


def _any_open(ends: Sequence[End]) -> bool:
    return not all(end.is_closed for end in ends)


def _take_turns(descents: Sequence[Descent], clock: Clock) -> None:
    """Neither end may use up the other's time."""
    descents[0].run(clock.within(clock.remaining / 2))
    descents[1].run(clock)
    descents[0].run(clock)
