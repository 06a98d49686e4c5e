"""Likely cars without compiling: a Markov chain over fleets that meet the forecast.

If all fleets with the forecast's counts are equally likely, one car of a large fleet follows the
maximum-entropy distribution. Cluster moves keep every count. Single cars also change, under an
augmented Lagrangian that holds the counts near the forecast. That frees the options which have no
rate, and reaches fleets that no exchange between two cars leads to.
"""

import math

import numpy as np

from ..logic.encoding import Floats
from ..logic.propagation import Network, flip, satisfies
from ..numerics.bitsets import Bits, has, lowest_bit
from ..numerics.chance import Seed, below, seeded, uniform
from ..numerics.kernel import kernel, subroutine
from ..numerics.ragged import Ints
from ..ranges.presolved_forecast import PresolvedForecast
from ..settings import Clock
from .clusters import cross, room_for
from .tally import Tally, recount, totals

_STIFFNESS = 0.1  # the energy of a count that is one car off
_LEARNING = 0.1  # of the multipliers, in a sweep
_CHANGES = 20  # tried for each car in a sweep
_MOST_KEYS = 16


def systematic_sample(shares: Floats, count: int, random: np.random.Generator) -> Ints:
    """`count` places, each as often as its share says, to within one."""
    ends = np.cumsum(shares)
    points = (np.arange(count) + random.random()) * (ends[-1] / max(count, 1))
    return np.searchsorted(ends[:-1], points, side="right")


class Stirrer:
    def __init__(self, forecast: PresolvedForecast, tally: Tally) -> None:
        self._network, self._tally = forecast.rules.network, tally
        self._random, self._seed = np.random.default_rng(0), seeded()
        self._known = forecast.cars
        self.cars = self._known[0][:0]
        self._room = room_for(self._network)
        self._shifts = np.zeros(len(tally.low))
        rates = forecast.rates
        partners = np.bitwise_count(self._network.implied.view(np.uint64)).sum(axis=1) - 2.0
        reach = (partners + np.diff(self._network.occurrences.first)).clip(0)
        influence = (reach * rates * (1 - rates)).clip(0).reshape(-1, 2).sum(axis=1) + 1e-9
        self._influence = influence / influence.sum()

    def add_cars(self, count: int) -> None:
        """From the check's mix."""
        cars, shares = self._known
        self.cars = np.concatenate(
            [self.cars, cars[systematic_sample(shares, count, self._random)]]
        )

    def grow(self, size: int) -> None:
        """By copies, and by some cars of the check's mix, which bring the rare options."""
        self.cars = np.tile(self.cars, (max(1, size // len(self.cars) - 1), 1))
        self.add_cars(size - len(self.cars))

    def stir(self, sweeps: int, clock: Clock) -> None:
        for _ in range(sweeps):
            clock.raise_if_expired()
            self._sweep()

    def _sweep(self) -> None:
        """Every car meets one other, and tries some changes of its own."""
        cross(self._network, self.cars, self._pairs(), 0.5, self._room, self._seed)
        size, tally = len(self.cars), self._tally
        counts = totals(tally, self.cars, np.ones(size)) + self._shifts
        tries = min(_CHANGES, len(self._network.implied) // 4) * size
        _change_cars(self._network, tally, self.cars, counts, tries, self._seed)
        self._shifts += _LEARNING * (size * tally.misses(counts / size) - self._shifts)

    def _pairs(self) -> Ints:
        """Cars that agree on a few influential options, since those differ in small clusters.

        An exchange leaves both with these options, so the choice favours no fleet.
        """
        random, size = self._random, len(self.cars)
        literals = 2 * random.choice(
            len(self._influence), random.integers(_MOST_KEYS), p=self._influence
        )
        keys = (self.cars[:, literals >> 6] >> (literals & 63) & 1) @ (
            1 << np.arange(len(literals))
        )
        pairs = np.argsort(keys + random.random(size))[: size - size % 2].reshape(-1, 2)
        return pairs[keys[pairs[:, 0]] == keys[pairs[:, 1]]]


@subroutine
def list_gains(implied: Bits, car: Bits, gained: Ints) -> int:
    """The literals of `implied` that the car lacks."""
    count = 0
    for word in range(len(car)):
        new = implied[word] & ~car[word]
        while new:
            gained[count] = 64 * word + lowest_bit(new)
            new &= new - 1
            count += 1
    return count


@subroutine
def stays_buildable(network: Network, car: Bits, gained: Ints) -> bool:
    """Of a car that has just gained these literals, and breaks no implication."""
    first, items = network.occurrences
    for literal in gained:
        for clause in items[first[literal ^ 1] : first[(literal ^ 1) + 1]]:
            if not satisfies(car, network.clauses, clause):
                return False
    return True


@subroutine
def _can_return(implied: Bits, gained: Ints) -> bool:
    """Whether one literal, with what it implies, takes all these away again."""
    for literal in gained:
        undoes = True
        for other in gained:
            if not has(implied[literal ^ 1], other ^ 1):
                undoes = False
                break
        if undoes:
            return True
    return False


@kernel
def _change_cars(
    network: Network, tally: Tally, cars: Bits, counts: Floats, tries: int, seed: Seed
) -> None:
    """Metropolis steps, in which a car takes one literal with all that it implies."""
    implied = network.implied
    listed, stiffness = np.empty(len(implied), np.int64), np.full(len(counts), _STIFFNESS)
    for step in range(tries if len(implied) > 2 else 0):
        car, literal = cars[step * len(cars) // tries], 2 + below(seed, len(implied) - 2)
        gained = listed[: list_gains(implied[literal ^ has(car, literal)], car, listed)]
        if not _can_return(implied, gained):
            continue
        for each in gained:
            flip(car, each)
        if stays_buildable(network, car, gained):
            rise = recount(tally, counts, stiffness, len(cars), gained, 1)
            if rise <= 0 or uniform(seed) < math.exp(-rise):
                continue
            recount(tally, counts, stiffness, len(cars), gained, -1)
        for each in gained:
            flip(car, each)
