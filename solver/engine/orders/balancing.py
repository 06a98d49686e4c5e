"""From a fleet with shares to whole cars with the same counts.

A sample misses each count by about its square root. Local search then changes one car at a time:
it is replaced by another car of the fleet, or takes a few options from one. Rows that stay off get
stiffer (Morris's breakout method), which leads out of local minima.
"""

import numpy as np

from ..logic.encoding import Floats
from ..logic.propagation import Network, flip, satisfies
from ..numerics.bitsets import Bits, assign, bit_count, has, lowest_bit, transposed
from ..numerics.chance import Seed, below, seeded, uniform
from ..numerics.kernel import kernel, subroutine
from ..numerics.ragged import Ints, Ragged
from ..planning.stirring import list_gains, systematic_sample
from ..planning.tally import Tally, recount, totals
from ..settings import Clock

_AIM, _ENOUGH = 1.0, 1.5  # cars
_WORK = 50_000  # in a round: steps, and the clauses that they read
_ROWS_COMPARED, _DONORS_COMPARED = 24, 8
_USUAL_ROUNDS, _MOST_ROUNDS = 30, 1000
_DONORS = 100_000
_STIFFENING, _RELAXING = 1.3, 0.97


def balance(
    network: Network,
    tally: Tally,
    pool: tuple[Bits, Floats],
    cars: Bits,
    kept: tuple[Bits, Ints],
    random: np.random.Generator,
    clock: Clock,
) -> Bits:
    """The cars, changed to meet the tally as nearly as it can.

    Car k keeps the literals `kept[0][kept[1][k]]`. If the clock runs out, the best so far is given.
    """
    pool_cars, shares = pool
    # Every car that has a share is there, so that a rare option has a donor too.
    places = [systematic_sample(shares, _DONORS, random), np.flatnonzero(shares > 1e-10)]
    donors = pool_cars[random.permutation(np.concatenate(places))]
    columns = transposed(donors, len(network.implied))
    literals = tally.rows_of.inverted(len(tally.low))
    counts, stiffness = totals(tally, cars, np.ones(len(cars))), np.ones(len(tally.low))
    seed, best, least = seeded(int(random.integers(2**31))), cars, np.inf
    for turn in range(_MOST_ROUNDS):
        misses = np.abs(tally.misses(counts / len(cars))) * len(cars)
        if (worst := misses.max(initial=0.0)) < least:
            best, least = cars.copy(), worst
        if least <= (_AIM if turn < _USUAL_ROUNDS else _ENOUGH) or clock.expired():
            break
        if turn > 3:
            stiffness = np.where(misses > _AIM, _STIFFENING * stiffness, stiffness**_RELAXING)
        search = network, tally, literals, donors, columns, cars, *kept, counts, stiffness
        _search(*search, 0.9 if turn < 3 else 0.5, seed)
    return best


@subroutine
def _row_to_mend(tally: Tally, counts: Floats, stiffness: Floats, cars: int, seed: Seed) -> int:
    chosen, worst = 0, -1.0
    for _ in range(_ROWS_COMPARED):
        row = below(seed, len(counts))
        miss = max(cars * tally.low[row] - counts[row], counts[row] - cars * tally.high[row], 0.0)
        if stiffness[row] * miss > worst:
            chosen, worst = row, stiffness[row] * miss
    return chosen


@subroutine
def _member(members: Bits, seed: Seed) -> int:
    """Some member of the set, or -1."""
    start, skipped = below(seed, len(members)), below(seed, 64)
    for step in range(len(members) + 1):
        word = (start + step) % len(members)
        rest = members[word] if step else members[word] >> skipped << skipped
        if rest:
            return 64 * word + lowest_bit(rest)
    return -1


@subroutine
def _near_member(members: Bits, donors: Bits, car: Bits, seed: Seed) -> int:
    """The nearest of a few, as it changes the fewest other counts."""
    chosen, least = -1, 64 * len(car)
    for _ in range(_DONORS_COMPARED):
        donor, distance = _member(members, seed), 0
        for word in range(len(car)):
            distance += bit_count(car[word] ^ donors[donor, word])
        if distance <= least:
            chosen, least = donor, distance
    return chosen


@subroutine
def _take(implied: Bits, car: Bits, gained: Ints, count: int) -> int:
    end = count + list_gains(implied, car, gained[count:])
    for literal in gained[count:end]:
        flip(car, literal)
    return end


@subroutine
def _borrow(
    network: Network, car: Bits, donor: Bits, literal: int, gained: Ints, seed: Seed
) -> int:
    """The car takes the donor's literal, and another for each clause that this breaks.

    At worst it becomes the donor, so it ends buildable. Returns the number of literals gained.
    """
    implied, clauses, occurrences = network
    checked, count = 0, _take(implied[literal], car, gained, 0)
    while checked < count:
        lost, checked = gained[checked] ^ 1, checked + 1
        for clause in occurrences.items[occurrences.first[lost] : occurrences.first[lost + 1]]:
            if not satisfies(car, clauses, clause):
                offers = 0
                for each in clauses.items[clauses.first[clause] : clauses.first[clause + 1]]:
                    offers += has(donor, each)
                    if has(donor, each) and below(seed, offers) == 0:
                        literal = each
                count = _take(implied[literal], car, gained, count)
    return count


@kernel
def _search(
    network: Network,
    tally: Tally,
    literals: Ragged,
    donors: Bits,
    donors_with: Bits,
    cars: Bits,
    masks: Bits,
    mask_of: Ints,
    counts: Floats,
    stiffness: Floats,
    replacing: float,
    seed: Seed,
) -> None:
    changed, queue = np.empty(cars.shape[1], np.int64), np.empty(len(network.implied), np.int64)
    cars_with = transposed(cars, len(network.implied))
    work, clauses_per_literal = 0.0, len(network.clauses.items) / len(network.implied)
    while work < _WORK:
        work += 2
        row = _row_to_mend(tally, counts, stiffness, len(cars), seed)
        own = literals.items[literals.first[row] : literals.first[row + 1]]
        literal = own[below(seed, len(own))] ^ (counts[row] > len(cars) * tally.high[row])
        at = _member(cars_with[literal ^ 1], seed)
        donor = -1 if at < 0 else _near_member(donors_with[literal], donors, cars[at], seed)
        if donor < 0:
            continue
        if uniform(seed) < replacing:
            assign(changed, donors[donor])
            gained = queue[: list_gains(changed, cars[at], queue)]
        else:
            assign(changed, cars[at])
            gained = queue[: _borrow(network, changed, donors[donor], literal, queue, seed)]
            work += len(gained) * clauses_per_literal / 16
        loses = False
        for each in gained:
            loses |= has(masks[mask_of[at]], each ^ 1)
        if loses:
            continue
        if recount(tally, counts, stiffness, len(cars), gained, 1) > 0:
            recount(tally, counts, stiffness, len(cars), gained, -1)
            continue
        assign(cars[at], changed)
        for each in gained:
            cars_with[each, at >> 6] ^= 1 << (at & 63)
            cars_with[each ^ 1, at >> 6] ^= 1 << (at & 63)
