"""Which methods work on a range, and in what order."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from ..errors import LimitReachedError
from ..settings import Clock, Effort, ShouldStop
from .descent import Descent
from .disjuncts import bundles_of
from .flow import Flow
from .inside import Inside
from .open_range import OpenRange
from .outside import Outside
from .subconfigurations import SubConfigurationBound, SubConfigurations
from .terms import conjunctions_of
from .turns import LEAST_DEBT, Turn, Yields

# On a small graph an exact method goes first. It is Frank-Wolfe if the check's mix, about one car
# per independent rate, is small too, and otherwise the flow LP.
_FEW_CARS, _MOST_CARS, _MOST_EASY_EDGES = 100, 160, 50_000
_MOST_FLOW_CARS, _MOST_EASY_FLOW_EDGES = 500, 20_000
_MOST_FLOW_EDGES = 400_000
_HEAD_START = {"bounds": 0.25, "mixes": 1.0, "exact": 2.0}  # seconds that it then has
_HEAD_START_OF_FLOW = 4.0
_FIRST_ROUNDS = 4  # of the disjunctive LP, for the first outer bounds
_MOST_DEBT = {"mixes": 0.1, "exact": math.inf}
_MOST_DEBT_WITHOUT_A_MIX = 1.0


class Strategy:
    """For one range. It remembers where it stopped."""

    def __init__(
        self, subject: OpenRange, subconfigurations: SubConfigurations, yields: Yields
    ) -> None:
        self.subject, self._yields, problem = subject, yields, subject.problem
        self.has_outer_bounds = False
        self._descents: list[Turn] = []
        self._flows: list[Turn] = []
        self._squeezes: list[Turn] | None = None
        self._favourites: list[Turn] = []
        self._subconfigurations = [
            Turn(end, partial(SubConfigurationBound, end, subject, subconfigurations), 0.4)
            for end in subject.ends
        ]
        self._other_bounds = self._subconfigurations  # where the rules cannot be squeezed
        if not problem.mix:
            return
        cars = min(len(problem.mix), len(subject.subproblem.rows) + 1)
        edges = len(problem.graph.children) if problem.graph else math.inf
        debt = 0.02 + 0.05 * (cars / 130) ** 3
        self._descents = [
            Turn(end, partial(Descent, end, subject), debt, True) for end in subject.ends
        ]
        if edges <= _MOST_FLOW_EDGES:
            debt, flow = 0.02 + 0.03 * (edges / 20_000) ** 2, partial(Flow, shared=[])
            self._flows = [Turn(end, partial(flow, end, subject), debt) for end in subject.ends]
        if self._flows and edges <= _MOST_EASY_EDGES:
            self._other_bounds = self._flows
        if cars <= _MOST_CARS and edges <= _MOST_EASY_EDGES:
            self._favourites = self._descents
        flow_is_easy = self._flows and cars <= _MOST_FLOW_CARS and edges <= _MOST_EASY_FLOW_EDGES
        if flow_is_easy and (cars > _FEW_CARS or not self._favourites):
            self._favourites = self._flows

    @property
    def size(self) -> int:
        return self.subject.size + sum(turn.method.size for turn in self._turns() if turn.method)

    def close(self, effort: Effort, clock: Clock, should_stop: ShouldStop | None) -> None:
        if self._favourites and self._squeezes is None:
            low, high = self._favourites
            # A flow LP that is cut short has nothing to show, so a busy machine must not cut it.
            head_start = clock.within(_HEAD_START[effort] if low.is_final else _HEAD_START_OF_FLOW)
            for turn, share in ((low, 0.5 if low.is_final else 1), (high, 1), (low, 1)):
                if turn.is_useful and not head_start.expired():
                    turn.take(head_start, share * head_start.remaining)
        self.bound(clock, should_stop)
        if effort == "bounds":
            return
        most_debt = min(
            _MOST_DEBT[effort], math.inf if self._descents else _MOST_DEBT_WITHOUT_A_MIX
        )
        while not clock.expired():
            given_up = [each.end for each in self._turns() if each.is_final and not each.is_useful]
            turns = [
                each
                for each in self._turns()
                if each.is_useful and each.debt <= most_debt and each.end not in given_up
            ]
            if not turns:
                break
            turn = self._yields.most_promising(turns)
            is_stubborn = turn.debt > _MOST_DEBT["mixes"]
            seconds = max(4 * turn.debt, 1.0) if turn.is_final else max(8 * turn.debt, 3.0)
            closed, seconds = turn.take(clock, seconds)
            if is_stubborn:
                self._yields.record(turn, closed, seconds)
        for turn in self._turns():
            if turn.end.is_closed:
                turn.method = None

    def bound(self, clock: Clock, should_stop: ShouldStop | None) -> None:
        """Outer bounds that use the rules, unless it has them."""
        if self.has_outer_bounds or all(end.is_closed for end in self.subject.ends):
            self.has_outer_bounds = True
            return
        with suppress(LimitReachedError):
            clock.raise_if_expired()
            if self._squeezes is None:
                self._squeezes = list(self._from_both_sides(should_stop))
            for _ in range(_FIRST_ROUNDS):
                for turn in self._squeezes[:2] or self._other_bounds:
                    clock.raise_if_expired()
                    is_solved = isinstance(turn.method, Outside) and turn.method.is_solved
                    if turn.is_useful and not is_solved:
                        turn.take(clock)
            self.has_outer_bounds = not clock.expired()

    def _turns(self) -> list[Turn]:
        return [*(self._squeezes or ()), *self._subconfigurations, *self._flows, *self._descents]

    def _from_both_sides(self, should_stop: ShouldStop | None) -> Iterator[Turn]:
        """From outside for both ends, then from inside."""
        subject, terms = self.subject, self.subject.demand.terms
        forecast = subject.problem.presolved(should_stop) if terms else None
        if forecast and (need := conjunctions_of(forecast.rules, terms)):
            bundles = list(bundles_of(forecast.rules, need))
            for end in subject.ends:
                yield Turn(end, partial(Outside, end, forecast, bundles), 0.02)
            for end in subject.ends if subject.problem.mix else ():
                yield Turn(end, partial(Inside, end, forecast, need), LEAST_DEBT)
