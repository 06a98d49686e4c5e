"""Many likely cars, with shares that meet the forecast."""

from typing import NamedTuple

import numpy as np

from ..logic.encoding import Floats
from ..logic.propagation import Network
from ..model.mix import Mix
from ..numerics.bitsets import Bits, clear, list_members, transposed, unpacked
from ..numerics.kernel import kernel
from ..oracles.compiled.graph import Graph
from ..ranges.presolved_forecast import PresolvedForecast
from ..settings import Clock
from .raking import MOST_ROWS, rake
from .stirring import Stirrer
from .sums import choices, draw_cars
from .tally import Tally

_DRAWN, _STIRRED, _SNAPSHOTS, _LEAST_SNAPSHOTS = 65_536, 4096, 8, 2
_MOST_READS = 100_000_000  # cars × the literals of long clauses, which is what a sweep costs
_MOST_PAIRS = 2e9  # cars × the pairs of rows that a car counts for, which is what raking costs
_GROWTH = 8  # a small fleet affords more sweeps
# Options without a rate drift slowly, so with them the small fleet makes the most sweeps.
_LEAST_SWEEPS, _USUAL_SWEEPS, _MOST_SWEEPS = 40, 80, 400
_SETTLING_SWEEPS, _SWEEPS_APART = 10, 3
_MOST_WORDS = 5_000_000  # so 40 MB
_DRAWS_AT_ONCE = 1024
_OF_THE_CHECK = 1e-3  # the weight of its mix, which makes sure that some shares meet the forecast


class Fleet(NamedTuple):
    forecast: PresolvedForecast
    tally: Tally
    cars: Bits
    shares: Floats

    @classmethod
    def of(cls, forecast: PresolvedForecast, tally: Tally, cars: Bits) -> "Fleet":
        """With equal shares, which meet the forecast only roughly."""
        return cls(forecast, tally, cars, np.full(len(cars), 1 / len(cars)))

    def with_the_checks_mix(self) -> "Fleet":
        known, known_shares = self.forecast.cars
        shares = np.append(self.shares / self.shares.sum(), _OF_THE_CHECK * known_shares)
        return self._replace(cars=np.concatenate([self.cars, known]), shares=shares / shares.sum())

    def raked(self, clock: Clock) -> "Fleet | None":
        """With the nearest shares that meet the forecast exactly, if those can be found."""
        if len(self.tally.low) > MOST_ROWS:
            return None
        fleet = self.with_the_checks_mix()
        shares = rake(self.tally, fleet.cars, fleet.shares, clock)
        return None if shares is None else fleet._replace(shares=shares)

    def mix(self) -> Mix:
        rules = self.forecast.rules
        return rules.mix(self.cars, self.shares).verified(rules.encoding.rules)


def stirred_fleet(forecast: PresolvedForecast, clock: Clock) -> Fleet:
    """Snapshots of the Markov chain. Its work is fixed, unless the clock leaves too little time."""
    tally, entries = Tally.of(forecast), len(forecast.rules.network.clauses.items)
    size = min(_STIRRED, _most_cars(forecast, tally) // _SNAPSHOTS)
    size = min(size, max(_STIRRED // 4, _MOST_READS // (entries + 1)))
    quarter, half = (clock.within(share * clock.remaining) for share in (0.25, 0.5))
    stirrer = Stirrer(forecast, tally)
    stirrer.add_cars(size // _GROWTH)
    all_rated = (forecast.high - forecast.low < 1e-9).mean() > 0.95
    for sweep in range(_USUAL_SWEEPS if all_rated else _MOST_SWEEPS):
        if sweep >= _LEAST_SWEEPS and quarter.expired():
            break
        stirrer.stir(1, clock)
    stirrer.grow(size)
    stirrer.stir(_SETTLING_SWEEPS, clock)
    snapshots: list[Bits] = []
    while len(snapshots) < (_LEAST_SNAPSHOTS if half.expired() else _SNAPSHOTS):
        stirrer.stir(_SWEEPS_APART, clock)
        snapshots.append(stirrer.cars.copy())
    return Fleet.of(forecast, tally, np.concatenate(snapshots))


def drawn_fleet(forecast: PresolvedForecast, graph: Graph, weights: Floats, clock: Clock) -> Fleet:
    """Independent draws from the maximum-entropy distribution with these value weights.

    The presolved rules also hold what the forecast forces on every car, which the weights only
    approach. Draws that miss it are dropped, and if most do, the fleet is stirred instead.
    """
    random, (_, chances) = np.random.default_rng(0), choices(graph.arrays, weights)
    tally, batches = Tally.of(forecast), []
    for _ in range(min(_DRAWN, _most_cars(forecast, tally)) // _DRAWS_AT_ONCE):
        clock.raise_if_expired()
        cars = draw_cars(graph.arrays, chances, _DRAWS_AT_ONCE, random)
        batches.append(forecast.rules.pack(cars))
    drawn, rules = np.concatenate(batches), forecast.rules
    allowed = unpacked(_allowed(rules.network, transposed(drawn, rules.literal_count)), len(drawn))
    return (
        Fleet.of(forecast, tally, drawn[allowed])
        if allowed.mean() > 0.5
        else stirred_fleet(forecast, clock)
    )


@kernel
def _allowed(network: Network, cars_with: Bits) -> Bits:
    """The set of the cars that meet every implication and clause, given those with each literal."""
    words, (first, items) = cars_with.shape[1], network.clauses
    allowed, meeting = np.full(words, -1), np.empty(words, np.int64)
    listed = np.empty(len(cars_with), np.int64)
    for literal in range(len(cars_with)):
        for other in listed[: list_members(network.implied[literal], listed)]:
            for word in range(words):
                allowed[word] &= ~cars_with[literal, word] | cars_with[other, word]
    for clause in range(len(first) - 1):
        clear(meeting)
        for literal in items[first[clause] : first[clause + 1]]:
            for word in range(words):
                meeting[word] |= cars_with[literal, word]
        for word in range(words):
            allowed[word] &= meeting[word]
    return allowed


def _most_cars(forecast: PresolvedForecast, tally: Tally) -> int:
    pairs = 1 + tally.low.sum() ** 2 / 2
    to_rake = max(_DRAWN // 4, int(_MOST_PAIRS / pairs))
    return min(to_rake, _MOST_WORDS // forecast.rules.network.implied.shape[1])
