"""From a broken inequality to a minimal conflict: first the lines, then the rules and families."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..errors import LimitReachedError, ProofError
from ..logic.encoding import Floats
from ..logic.features import Target
from ..settings import Clock
from .inequality import Inequality, in_whole_numbers
from .least_move import LeastMove
from .logic import Logic, Reason, options_of
from .pricing import CarSource, OracleCars, Rows, SatCars

TIE = 1e-5  # severities this close are equal; wider than the room that locks get
_MOST_NEIGHBOURS = 60


@dataclass(frozen=True)
class Proof:
    """Every car that `reasons` allow satisfies the inequality, which is over the lines `rows`."""

    rows: Rows
    inequality: Inequality
    reasons: Sequence[Reason]
    fewest_lines: bool
    fewest_reasons: bool = False

    @property
    def minimal(self) -> bool:
        return self.fewest_lines and self.fewest_reasons

    @property
    def severity(self) -> float:
        return self.inequality.severity

    @property
    def size(self) -> int:
        return len(self.rows) + len(self.reasons)


@dataclass(frozen=True)
class Shrinker:
    """`cars` and `traced` hold the same cars: the first is quick, the second names its reasons."""

    target: Target
    hull: bool
    tolerance: float
    cars: OracleCars
    traced: SatCars

    def draft(self, weights: Floats, known: Floats, clock: Clock) -> Proof | None:
        """A minimal set of the weighted lines, with reasons enough. None if it cannot be proven.

        `known` are points of buildable mixes. Each stage leaves time for the next.
        """
        weights, minimal = self._fewest_lines(weights, known, clock.within(clock.remaining / 3))
        rows = np.flatnonzero(weights)
        inequality = self._whole(weights[rows], rows, self.cars.subset(rows), clock)
        if inequality is None:
            return None
        reasons = self._reasons_for(inequality, rows, clock.within(clock.remaining / 3))
        return _without_idle_lines(Proof(rows, inequality, reasons, fewest_lines=minimal))

    def finish(self, proof: Proof, known: Floats, free: NDArray[np.bool_], clock: Clock) -> Proof:
        """With a minimal set of reasons, and in its simplest wording among the `free` lines."""
        proof = self._fewest_reasons(proof, known, clock)
        with suppress(LimitReachedError):
            weights = self._reworded(proof, known, free, clock) if proof.minimal else None
            if weights is not None and (other := self.draft(weights, known, clock)):
                other = self._fewest_reasons(other, known, clock)
                if other.minimal and other.severity > proof.severity - TIE:
                    return min(proof, other, key=lambda each: each.size)
        return proof

    def _reasons_for(self, inequality: Inequality, rows: Rows, clock: Clock) -> list[Reason]:
        """Enough to prove it: all of them, if time runs out."""
        cars = self.traced.subset(rows)
        codes = [code for measure in cars.measures for code in measure.options]
        with suppress(LimitReachedError):
            if not cars.logic.prove_nearby(
                codes, lambda: cars.proves(inequality.coefficients, inequality.bound, clock)
            ):
                raise ProofError("The rules as written allow a car that the solver ruled out.")
            return cars.logic.named(cars.blamed)
        return cars.logic.reasons

    def _fewest_reasons(self, proof: Proof, known: Floats, clock: Clock) -> Proof:
        with suppress(LimitReachedError):
            proof = self._fewest_for_inequality(proof, clock)
            proof = self._fewest_for_lines(proof, known[:, proof.rows], clock)
        return _without_idle_lines(proof)

    def _whole(
        self, weights: Floats, rows: Rows, cars: CarSource, clock: Clock
    ) -> Inequality | None:
        target = self.target.subset(rows)
        return in_whole_numbers(weights, target, self.hull, self.tolerance, cars, clock)

    def _least_move(self, rows: Rows, cars: CarSource, known: Floats) -> LeastMove:
        return LeastMove(self.target.subset(rows), self.hull, cars, np.unique(known, axis=0))

    def _under(self, reasons: Sequence[Reason], rows: Rows, clock: Clock) -> SatCars:
        return SatCars(Logic(reasons, clock), [self.traced.measures[row] for row in rows])

    def _fewest_lines(self, weights: Floats, known: Floats, clock: Clock) -> tuple[Floats, bool]:
        """Lines that add least to the excess go first, so that the conflict stays severe."""
        rows = np.flatnonzero(weights)
        search = self._least_move(rows, self.cars.subset(rows), known[:, rows])
        kept, minimal = weights[rows], False
        with suppress(LimitReachedError):
            for line in np.argsort(stakes(kept, self.target.subset(rows)), kind="stable"):
                others = (kept != 0) & (np.arange(len(rows)) != line)
                if kept[line] and (breach := search.breach(others, self.tolerance, clock)):
                    kept = breach.weights
            minimal = True
        return np.bincount(rows, kept, len(weights)).astype(float), minimal

    def _fewest_for_inequality(self, proof: Proof, clock: Clock) -> Proof:
        cars, inequality = self._under(proof.reasons, proof.rows, clock), proof.inequality
        kept = set(cars.logic.switches)
        with suppress(LimitReachedError):
            for switch in sorted(kept):
                if switch in kept:
                    cars.logic.switches = sorted(kept - {switch})
                    if cars.proves(inequality.coefficients, inequality.bound, clock):
                        kept = cars.blamed
        return replace(proof, reasons=cars.logic.named(kept))

    def _fewest_for_lines(self, proof: Proof, known: Floats, clock: Clock) -> Proof:
        """Without a reason that this inequality needs, the same lines may still break another."""
        rows, inequality = proof.rows, proof.inequality
        cars = self._under(proof.reasons, rows, clock)
        kept, fewest = set(cars.logic.switches), True
        for switch in sorted(kept):
            cars.logic.switches = sorted(kept - {switch})
            search = self._least_move(rows, cars, known)
            breach = search.breach(np.ones(len(rows), bool), self.tolerance, clock)
            if breach and (other := self._whole(breach.weights, rows, cars, clock)):
                inequality = other
                kept.remove(switch)
            elif breach:  # too close to the tolerance to tell
                fewest = False
        return replace(
            proof, inequality=inequality, reasons=cars.logic.named(kept), fewest_reasons=fewest
        )

    def _reworded(
        self, proof: Proof, known: Floats, free: NDArray[np.bool_], clock: Clock
    ) -> Floats | None:
        """Weights as severe that need fewer of its reasons, on any lines that those mention.

        "ENG2 is too low for WHL2" may be "ENG1 is too high for WHL1", seen through two families.
        """
        mentioned = {code for reason in proof.reasons for code in options_of(reason)}
        near = free & [mentioned.issuperset(each.options) for each in self.traced.measures]
        near[proof.rows] = True
        rows = np.flatnonzero(near)
        if len(proof.reasons) < 2 or not len(proof.rows) < len(rows) <= _MOST_NEIGHBOURS:
            return None
        cars, weights = self._under(proof.reasons, rows, clock), None
        kept, level = set(cars.logic.switches), max(proof.severity - TIE, self.tolerance)
        for switch in sorted(kept):
            cars.logic.switches = sorted(kept - {switch})
            search = self._least_move(rows, cars, known[:, rows])
            if breach := search.breach(np.ones(len(rows), bool), level, clock):
                weights = np.bincount(rows, breach.weights, len(free)).astype(float)
                kept.remove(switch)
        return weights


def stakes(weights: Floats, target: Target) -> Floats:
    """How much of the excess each line would take with it."""
    return np.abs(weights) * np.where(weights > 0, target.low, 1 - target.high)


def _without_idle_lines(proof: Proof) -> Proof:
    """Rounding can leave a line out, though only if a limit kept the lines from being minimal."""
    coefficients, bound = proof.inequality.coefficients, proof.inequality.bound
    used = np.flatnonzero(coefficients)
    inequality = Inequality(coefficients[used], bound, proof.inequality.target.subset(used))
    return replace(proof, rows=proof.rows[used], inequality=inequality)
