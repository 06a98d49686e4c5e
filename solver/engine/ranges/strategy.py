"""Which method works on a range next.

Each method starts with a debt: the seconds that it is expected to need. Time that it takes adds to
the debt, and progress cancels it. The next turn goes to the widest end and the smallest debt. So
cheap methods go first, a method that is closing the gap keeps its turn, and none is starved.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Protocol

from ..errors import LimitReachedError
from ..settings import Clock, Effort, ShouldStop
from .descent import Descent
from .disjuncts import bundles_of
from .end import End
from .flow import Flow
from .inside import Inside
from .open_range import OpenRange
from .outside import Outside
from .subconfigurations import SubConfigurationBound, SubConfigurations
from .terms import conjunctions_of

# Frank-Wolfe goes first where the check's mix, about one car per independent rate, is this small.
_MOST_CARS = 160
_MOST_EASY_EDGES = 50_000
_MOST_FLOW_EDGES = 400_000
_HEAD_START = {"bounds": 0.25, "mixes": 1.0, "exact": 2.0}  # seconds that it then has
_FIRST_ROUNDS = 4  # of the disjunctive LP, for the first outer bounds
_MOST_DEBT = {"mixes": 0.15, "exact": math.inf}
_MOST_DEBT_WITHOUT_A_MIX = 1.0
_LEAST_DEBT = 0.002


class Method(Protocol):
    @property
    def is_exhausted(self) -> bool: ...

    @property
    def size(self) -> int:
        """Roughly, the bytes that it holds."""

    def step(self, clock: Clock) -> None:
        """Raises `LimitReachedError`, and may be called again after that."""


@dataclass
class _Turn:
    end: End
    make: Callable[[], Method]
    debt: float
    is_final: bool = False  # it runs until its clock stops it, and if it gives up, all do
    method: Method | None = None

    @property
    def is_useful(self) -> bool:
        return not (self.end.is_closed or (self.method and self.method.is_exhausted))

    def take(self, clock: Clock, seconds: float = math.inf) -> None:
        end, clock = self.end, clock.within(seconds)
        before = end.upper - end.lower
        with suppress(LimitReachedError):
            self.method = self.method or self.make()
            self.method.step(clock)
        left = max(end.upper - end.lower, 0.0) / before
        self.debt = max((self.debt + clock.elapsed) * left**2, _LEAST_DEBT)


class Strategy:
    """For one range. It remembers where it stopped."""

    def __init__(self, subject: OpenRange, subconfigurations: SubConfigurations) -> None:
        self.subject, problem = subject, subject.problem
        self.has_outer_bounds = False
        self._descents: list[_Turn] = []
        self._others: list[_Turn] = []
        self._first: list[_Turn] | None = None
        self._is_easy = False
        self._subconfigurations = [
            _Turn(end, partial(SubConfigurationBound, end, subject, subconfigurations), 0.4)
            for end in subject.ends
        ]
        if problem.mix:
            cars, edges = (
                len(problem.mix),
                len(problem.graph.children) if problem.graph else math.inf,
            )
            self._is_easy = cars <= _MOST_CARS and edges <= _MOST_EASY_EDGES
            debt = 0.02 + 0.05 * (cars / 130) ** 3
            self._descents = [
                _Turn(end, partial(Descent, end, subject), debt, True) for end in subject.ends
            ]
            if edges <= _MOST_FLOW_EDGES:
                debt = min(debt / 2, 0.02 + 0.03 * (edges / 20_000) ** 2)
                self._others = [
                    _Turn(end, partial(Flow, end, subject), debt) for end in subject.ends
                ]

    @property
    def size(self) -> int:
        return sum(turn.method.size for turn in self._turns() if turn.method)

    def close(self, effort: Effort, clock: Clock, should_stop: ShouldStop | None) -> None:
        if self._is_easy and self._first is None:
            head_start = clock.within(_HEAD_START[effort])
            for turn, share in zip([*self._descents, self._descents[0]], (0.5, 1, 1), strict=True):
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
            turn = max(
                turns, key=lambda each: math.sqrt(each.end.upper - each.end.lower) / each.debt
            )
            turn.take(clock, max(4 * turn.debt, 1.0) if turn.is_final else max(8 * turn.debt, 3.0))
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
            if self._first is None:
                self._first = list(self._squeezes(should_stop))
            for _ in range(_FIRST_ROUNDS):
                for turn in self._first[:2] or self._subconfigurations:
                    clock.raise_if_expired()
                    is_solved = isinstance(turn.method, Outside) and turn.method.is_solved
                    if turn.is_useful and not is_solved:
                        turn.take(clock)
            self.has_outer_bounds = not clock.expired()

    def _turns(self) -> list[_Turn]:
        return [*(self._first or ()), *self._subconfigurations, *self._others, *self._descents]

    def _squeezes(self, should_stop: ShouldStop | None) -> Iterator[_Turn]:
        """From outside for both ends, then from inside."""
        subject, terms = self.subject, self.subject.demand.terms
        forecast = subject.problem.presolved(should_stop) if terms else None
        if forecast and (need := conjunctions_of(forecast.rules, terms)):
            bundles = list(bundles_of(forecast.rules, need))
            for end in subject.ends:
                yield _Turn(end, partial(Outside, end, forecast, bundles), 0.02)
            for end in subject.ends if subject.problem.mix else ():
                yield _Turn(end, partial(Inside, end, forecast, need), _LEAST_DEBT)
