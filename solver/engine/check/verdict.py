"""The verdict on a forecast, and its nearest buildable neighbour."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError, LimitReachedError, LockConflictError, ProofError
from ..logic.encoding import Cars, Floats
from ..logic.features import Features, Target
from ..model.forecast import ForecastLine
from ..model.mix import Mix
from ..model.rules import RuleSet
from ..model.within import measures_of, row_rates, rows_in
from ..oracles.interface import Cutoff, Oracle
from ..oracles.selection import encode, led_by_search, open_oracle
from ..results import EXACT, CheckResult, Step, Verdict
from ..settings import Clock, Settings, ShouldStop
from .blocks import distinct_on, independent_blocks, stacked
from .continuation import capped_targets
from .projection import Projection

_POLISHED = 1e-11
_STEPS_BEFORE_CONTINUATION = 100
_STEPS_BEFORE_SEARCH, _EDGES_BEFORE_SEARCH = 1200, 5e8  # both, over all sweeps of a graph
_PROOF_SHARE = 0.2  # of the time, for proofs on the way where they are slow
_ROUNDING = 1e-9  # so that a miss of exactly the tolerance counts as within it


def find_nearest(
    rules: RuleSet,
    lines: Sequence[ForecastLine],
    settings: Settings = Settings(),  # noqa: B008 (immutable)
    *,
    on_step: Callable[[Step], None] | None = None,
    should_stop: ShouldStop | None = None,
    warm_start: Mix | None = None,
    on_verdict: Callable[[Verdict], None] | None = None,
) -> CheckResult:
    """Project the forecast onto the buildable mixes. The result's rates are those of its rows."""
    if not lines:
        raise InputError("The forecast is empty: it gives no rate for any option.")
    if settings.space == "cone" and not any(line.interval[0] for line in lines):
        raise InputError(
            "The forecast allows every rate to be zero, which the cone meets by building no cars. "
            "Give a rate above zero, or check it in the hull."
        )
    clock = Clock(settings.time_limit, should_stop)
    rows = rows_in(settings.space, lines, rules)
    features = encode(rules, measures_of(rows))
    name: str = settings.oracle
    try:
        oracle = open_oracle(features.encoding, settings, clock)
        name = oracle.name
        check = Checker(oracle, features, rows, settings, clock, warm_start)
    except LimitReachedError:
        return CheckResult(
            "undecided", None, 0.0, 1.0, (), None, False, name, settings.space, 0, clock.elapsed
        )
    return check.run(on_step, on_verdict or (lambda verdict: None))


class Checker:
    def __init__(
        self,
        oracle: Oracle,
        features: Features,
        lines: Sequence[ForecastLine],
        settings: Settings,
        clock: Clock,
        warm_start: Mix | None,
    ) -> None:
        self.oracle, self.features, self.lines = oracle, features, lines
        self.settings, self.clock = settings, clock
        self.target = Target.of(lines)
        self.anchors: Cars | None = None
        self._next_proof = 0.0  # on the clock
        self._search_from = math.inf  # in steps
        if graph := oracle.graph:
            self._search_from = max(
                _STEPS_BEFORE_SEARCH, _EDGES_BEFORE_SEARCH / len(graph.children)
            )
        start = self._first_cars(warm_start)
        self.any_car = start[:1]
        if self.target.locked.any():
            start = self._meet_locks(start)
        self.repair = self._projection(features, self.target, start)

    def run(
        self, on_step: Callable[[Step], None] | None, on_verdict: Callable[[Verdict], None]
    ) -> CheckResult:
        repair, told = self.repair, False
        while not (self._is_done() or repair.stalled or self.clock.expired()):
            if repair.iterations == _STEPS_BEFORE_CONTINUATION:
                self._continue_from_capped_weights(on_step)
            self._step()
            self._report(on_step)
            if not told and (early := self._early_verdict()):
                on_verdict(early)
                told = True
        cut_short = not (self._is_done() or repair.stalled)
        mix, rates = self._verified(repair)
        misses = np.where(self.target.locked, 0.0, Target.of(self.lines).misses(rates))
        distance = float(np.linalg.norm(self.target.weights * misses))
        lower_bound = min(repair.lower_bound, distance)
        verdict, witness = self._verdict(float(np.abs(misses).max()))
        if not told and verdict != "undecided":
            on_verdict(verdict)
        if on_step and not repair.iterations:
            on_step(Step(0, self.clock.elapsed, lower_bound, distance))
        closed = distance - lower_bound <= max(self.settings.gap, _ROUNDING)
        return CheckResult(
            verdict=verdict,
            distance=distance,
            lower_bound=lower_bound,
            scale=1.0 if repair.hull else float(mix.shares.sum()),
            rates=tuple(rates.tolist()),
            mix=mix,
            finished=closed
            and verdict != "undecided"
            and (verdict == "consistent" or not cut_short),
            oracle=self.oracle.name,
            space=self.settings.space,
            iterations=repair.iterations,
            seconds=self.clock.elapsed,
            tolerance_mix=witness,
            cut_short=cut_short,
        )

    def _early_verdict(self) -> Verdict | None:
        if self.repair.least_miss > max(self.settings.tolerance, EXACT) + _ROUNDING:
            return "inconsistent"
        if _POLISHED < self.repair.distance <= EXACT / 2 * float(self.target.weights.min()):
            misses = self.target.misses(self._verified(self.repair)[1])
            return "consistent" if np.abs(misses).max() <= EXACT else None
        return None

    def _step(self) -> None:
        """Where proofs are slow: the relaxation first, then a proof now and then."""
        repair, clock = self.repair, self.clock
        if repair.iterations >= self._search_from:
            self._search_from = math.inf
            repair.oracle = led_by_search(self.oracle, self.settings, self._cars_of(repair), clock)
        if repair.oracle.is_exact:
            return repair.step(clock)
        if self._is_settled() and not self.oracle.is_exact:
            return repair.step(clock, prove=False)
        if not repair.iterations and (relaxation := self.oracle.relaxation(self.features)):
            repair.prove(*relaxation.separate(self.target, repair.hull, clock))
            self._next_proof = 2 * clock.elapsed
        # Only a forecast that is known to be off has a lower bound to raise.
        if repair.lower_bound > EXACT and clock.elapsed > self._next_proof:
            turn = clock.within(clock.elapsed * _PROOF_SHARE)
            repair.step(turn, insist=True)
            self._next_proof = clock.elapsed + turn.elapsed / _PROOF_SHARE
        else:
            repair.step(clock)

    def _report(self, on_step: Callable[[Step], None] | None) -> None:
        if on_step:
            repair = self.repair
            lower = min(repair.lower_bound, repair.distance)
            on_step(Step(repair.iterations, self.clock.elapsed, lower, repair.distance))

    def _continue_from_capped_weights(self, on_step: Callable[[Step], None] | None) -> None:
        repair = self.repair
        cars = self._cars_of(repair)
        for target in capped_targets(self.target):
            capped = Projection(self.oracle, self.features, target, cars, hull=repair.hull)
            while capped.distance - capped.lower_bound > _POLISHED and not capped.stalled:
                if self.clock.expired():
                    return
                capped.step(self.clock, prove=self.oracle.is_exact)
                repair.iterations += 1
                repair.lower_bound = max(repair.lower_bound, capped.lower_bound)
                self._report(on_step)
            cars = self._cars_of(capped)
            repair.offer(cars)

    def _cars_of(self, projection: Projection) -> Cars:
        """Never none, though a mix in the cone may be empty."""
        return np.concatenate([projection.cars(), self.any_car])

    def _first_cars(self, warm_start: Mix | None) -> Cars:
        encoding = self.features.encoding
        if warm_start and warm_start.options == encoding.rules.options:
            try:
                warm_start.verified(encoding.rules)
                if self.settings.space == "cone":
                    return encoding.encode(warm_start.cars)
                blocks = independent_blocks(self.features)
                return stacked(
                    blocks,
                    [distinct_on(encoding, warm_start, own)[0][:, own] for own, _ in blocks],
                )
            except ProofError:
                pass  # a mix from other rules is no help, and no harm
        toward = self.target.weights**2 * (self.target.low + self.target.high - 1)
        cars = self.oracle.best(self.features.spread(toward), self.clock, Cutoff(beat=-np.inf)).cars
        if not len(cars):
            raise LimitReachedError
        return cars

    def _projection(self, features: Features, target: Target, start: Cars) -> Projection:
        return Projection(
            self.oracle,
            features,
            target,
            start,
            hull=self.settings.space == "hull",
            anchors=self.anchors,
            inexactness=self.settings.inexactness,
        )

    def _meet_locks(self, start: Cars) -> Cars:
        """Find anchors: cars that can meet the locked lines, whatever happens to the rest."""
        rows = np.flatnonzero(self.target.locked)
        features = self.features.subset(rows)
        target = Target(
            self.target.low[rows],
            self.target.high[rows],
            np.ones(len(rows)),
            np.zeros(len(rows), bool),
        )
        locks = self._projection(features, target, start)
        while locks.largest_miss > _POLISHED and locks.least_miss <= EXACT and not locks.stalled:
            self.clock.raise_if_expired()
            locks.step(self.clock)
        if locks.largest_miss > EXACT:
            raise LockConflictError(
                "The locked rates contradict each other or the rules: "
                "no mix of buildable cars meets them all."
            )
        self.anchors = locks.cars()
        # Locks typed to six decimals may be off by less than that; aim at what can be built.
        low, high = self.target.low.copy(), self.target.high.copy()
        off = target.misses(locks.rates(features))
        low[rows] -= off
        high[rows] -= off
        self.target = replace(self.target, low=low, high=high)
        return np.concatenate([self.anchors, start])

    def _is_settled(self) -> bool:
        """The bounds are within the gap, and decide the verdict."""
        repair = self.repair
        return repair.distance - repair.lower_bound <= self.settings.gap and (
            repair.least_miss > self.settings.tolerance or repair.largest_miss <= EXACT
        )

    def _is_done(self) -> bool:
        """Rates converge only as the square root of the gap, so an exact run goes to the end."""
        left = self.repair.distance - self.repair.lower_bound
        if left <= _POLISHED * float(self.target.weights.min()):
            return True
        return self.settings.gap > EXACT and self._is_settled()

    def _verified(self, projection: Projection) -> tuple[Mix, Floats]:
        """The mix, and its rates as the plain evaluator finds them."""
        mix = projection.mix().verified(self.features.encoding.rules)
        rates = row_rates(mix, self.lines)
        if projection.hull:
            rates = np.minimum(rates, 1.0)
        off = np.abs(self.target.misses(rates)[self.target.locked]).max(initial=0.0)
        if off > EXACT or (projection.hull and abs(mix.shares.sum() - 1) > _ROUNDING):
            raise ProofError("The solver's mix misses a locked rate, or does not add up to 100%.")
        return mix, rates

    def _verdict(self, largest_miss: float) -> tuple[Verdict, Mix | None]:
        tolerance = max(self.settings.tolerance, EXACT)
        exact, witness = self._is_met(EXACT, largest_miss)
        if exact:
            return "consistent", witness
        close, witness = self._is_met(tolerance, largest_miss)
        if close is False:
            return "inconsistent", None
        return ("within_tolerance", witness) if close and exact is False else ("undecided", None)

    def _is_met(self, tolerance: float, largest_miss: float) -> tuple[bool | None, Mix | None]:
        """Whether some mix meets every line this closely; None at a limit.

        The nearest mix is not the one with the smallest largest miss, so between the two bounds
        the question is a second projection, onto the widened box.
        """
        if largest_miss <= tolerance + _ROUNDING:
            return True, None
        if self.repair.least_miss > tolerance:
            return False, None
        if self.clock.expired():
            return None, None
        widened = self.target.widened(tolerance)
        search = self._projection(self.features, widened, self._cars_of(self.repair))
        while search.largest_miss > _ROUNDING / 2:
            if search.least_miss > 0:
                return False, None
            if search.stalled or self.clock.expired():
                return None, None
            search.step(self.clock)
        mix, rates = self._verified(search)
        if np.abs(widened.misses(rates)).max() > 2 * _ROUNDING:
            raise ProofError("The solver's mix is not within the tolerance.")
        return True, mix
