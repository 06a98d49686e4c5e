"""An inconsistent forecast, split into small conflicts that share no line."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..errors import LimitReachedError
from ..logic.features import Target
from ..model.forecast import ForecastLine
from ..model.rules import RuleSet
from ..model.within import measures_of, rows_in
from ..results import EXACT, Conflict
from ..settings import Clock, Settings, ShouldStop
from .least_move import Breach, LeastMove
from .logic import names
from .pricing import open_cars
from .seeds import average_car, nearest_mix
from .sentences import describe
from .shrink import TIE, Proof, Shrinker, stakes

_LONGEST = 60.0  # seconds, where no time limit is set
_PATIENCE = 10.0  # seconds for any one stage, once there is a conflict to report
_TRIES_PER_CONFLICT = 4
_ROUNDS_BEFORE_HELP = 80
_SUSPECTS = (30, 120)
_MOST_LOCK_CONFLICTS = 10
_ROUNDING = 1e-9


def find_conflicts(
    rules: RuleSet,
    lines: Sequence[ForecastLine],
    settings: Settings = Settings(),  # noqa: B008 (immutable)
    *,
    limit: int = 10,
    should_stop: ShouldStop | None = None,
) -> tuple[Conflict, ...]:
    """Up to `limit` conflicts, worst first. At a time limit, those proven so far."""
    tolerance = max(settings.tolerance, EXACT)
    rows = _labelled_rows(rules, lines, settings)
    return _conflicts(rules, rows, tolerance, settings, limit, should_stop)


def find_lock_conflicts(
    rules: RuleSet,
    lines: Sequence[ForecastLine],
    settings: Settings = Settings(),  # noqa: B008 (immutable)
    *,
    should_stop: ShouldStop | None = None,
) -> tuple[Conflict, ...]:
    """Conflicts among the locked lines alone. The tolerance does not apply to them."""
    locks = [each for each in _labelled_rows(rules, lines, settings) if each[1].locked]
    return _conflicts(rules, locks, EXACT, settings, _MOST_LOCK_CONFLICTS, should_stop, unlock=True)


def _labelled_rows(
    rules: RuleSet, lines: Sequence[ForecastLine], settings: Settings
) -> list[tuple[str, ForecastLine]]:
    rows = rows_in(settings.space, lines, rules)
    return [
        (line.label, row) for line, row in zip((*lines, *rows[len(lines) :]), rows, strict=True)
    ]


def _conflicts(
    rules: RuleSet,
    rows: Sequence[tuple[str, ForecastLine]],
    tolerance: float,
    settings: Settings,
    limit: int,
    should_stop: ShouldStop | None,
    unlock: bool = False,
) -> tuple[Conflict, ...]:
    if not rows or limit < 1:
        return ()
    labels, lines = zip(*rows, strict=True)
    target = Target.of(lines)
    if unlock:
        target = replace(target, locked=np.zeros(len(lines), bool))
    clock = Clock(_LONGEST if settings.time_limit is None else settings.time_limit, should_stop)
    try:
        cars, traced = open_cars(rules, measures_of(lines), settings, clock)
        search = _Search(Shrinker(target, settings.space == "hull", tolerance, cars, traced), clock)
    except LimitReachedError:
        return ()
    return tuple(
        Conflict(
            tuple(dict.fromkeys(labels[row] for row in proof.rows)),
            *names(proof.reasons),
            text=describe(proof, lines, should_stop),
            severity=round(proof.severity, 12),
            minimal=proof.minimal,
        )
        for proof in search.run(limit)
    )


class _Search:
    """Take the worst breach among the free lines, shrink it, take its lines away, and repeat.

    Shrinking can leave a mild conflict, which should not take lines from a worse one. So it waits,
    with just one line hidden, until nothing worse is left.
    """

    def __init__(self, shrinker: Shrinker, clock: Clock) -> None:
        self.shrinker, self.clock = shrinker, clock
        cars, target = shrinker.cars, shrinker.target
        self.moves = LeastMove(target, shrinker.hull, cars, average_car(cars, target, clock))
        self.free = np.ones(len(target.low), bool)
        self.accepted: list[Proof] = []
        self.waiting: list[Proof] = []

    def run(self, limit: int) -> list[Proof]:
        tries = _TRIES_PER_CONFLICT * limit
        with suppress(LimitReachedError):
            while len(self.accepted) < limit:
                breach = self._worst_breach() if tries > 0 or not self.waiting else None
                if breach:
                    tries -= 1
                    self._shrink(breach)
                elif self.waiting:
                    self._accept_worst()
                else:
                    break
        while self.waiting and len(self.accepted) < limit:
            self._accept_worst()
        return sorted(self.accepted, key=_rank)

    def _worst_breach(self) -> Breach | None:
        """Among the lines on show, and only if it is worse than every waiting conflict."""
        shown = self.free.copy()
        shown[[_weakest_line(proof) for proof in self.waiting]] = False
        level = max([self.shrinker.tolerance, *(each.severity + TIE for each in self.waiting)])
        clock = self._share()
        with suppress(LimitReachedError):
            return self.moves.breach(shown, level, clock, _ROUNDS_BEFORE_HELP)
        return self._faint_breach(shown, level, clock)

    def _faint_breach(self, shown: NDArray[np.bool_], level: float, clock: Clock) -> Breach | None:
        """Where all lines can nearly be met, a projection gets there far sooner than the LP.

        The lines that it misses most are the suspects. If they are cleared, all lines are tried.
        """
        cars, target, hull = self.shrinker.cars, self.shrinker.target, self.shrinker.hull
        rows = np.flatnonzero(shown)
        for box, enough in ((target.widened(0.0), level), (target.widened(level), 0.0)):
            points = nearest_mix(cars, box, rows, hull, enough, clock.within(clock.remaining / 3))
            misses = np.where(shown, np.abs(box.misses(points[0])), 0.0)
            if (misses <= np.where(target.locked, EXACT, enough + _ROUNDING)).all():
                return None
            self.moves.master.add_cars(points[:1])
            for count in _SUSPECTS:
                suspects = misses > max(_ROUNDING, np.sort(misses)[::-1][count:].max(initial=0.0))
                with suppress(LimitReachedError):
                    if breach := self.moves.breach(suspects, level, clock, 5 * count):
                        return breach
        self.moves.master.add_cars(points[1:])
        return self.moves.breach(shown, level, clock)

    def _shrink(self, breach: Breach) -> None:
        proof = self.shrinker.draft(breach.weights, self.moves.master.points, self._share())
        if proof is None:  # too close to the tolerance to prove in whole numbers
            self.free[np.flatnonzero(breach.weights)[0]] = False
        else:
            self.waiting.append(proof)
            if proof.severity > breach.move - TIE:
                self._accept_worst()

    def _accept_worst(self) -> None:
        self.waiting.sort(key=_rank)
        worst = self.waiting.pop(0)
        if any(self._restates(worst, earlier) for earlier in self.accepted):
            self.free[_weakest_line(worst)] = False
        else:
            worst = self.shrinker.finish(worst, self.moves.master.points, self.free, self._share())
            self.accepted.append(worst)
            self.free[worst.rows] = False
        self.waiting = [proof for proof in self.waiting if self.free[proof.rows].all()]

    def _share(self) -> Clock:
        """Time for one stage, which leaves some for those that follow."""
        clock = self.clock.within(self.clock.remaining * 2 / 3)
        return clock.within(_PATIENCE) if self.accepted or self.waiting else clock

    def _restates(self, one: Proof, other: Proof) -> bool:
        """Whether the two inequalities are one on every car, and the forecast misses both alike."""
        first, second = one.inequality, other.inequality
        if abs(first.excess - second.excess) > self.shrinker.tolerance:
            return False
        cars = self.shrinker.cars.subset(np.concatenate([one.rows, other.rows]))
        difference = np.concatenate([first.coefficients, -second.coefficients])
        apart = first.bound - second.bound
        with suppress(LimitReachedError):
            return all(
                abs(cars.best_score(side * difference, self.clock) - side * apart) < EXACT
                for side in (1, -1)
            )
        return False


def _rank(proof: Proof) -> tuple[float, int]:
    return -round(proof.severity, 12), proof.size


def _weakest_line(proof: Proof) -> int:
    return int(proof.rows[stakes(proof.inequality.coefficients, proof.inequality.target).argmin()])
