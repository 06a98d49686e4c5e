"""Planned orders: whole buildable cars, drawn like the estimate, that meet the forecast."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..model.formula import Formula
from ..model.orders import Orders
from ..numerics.bitsets import Bits, packed, transposed
from ..numerics.ragged import Ints
from ..planning.estimate import likely_fleet
from ..planning.fleet import Fleet
from ..planning.stirring import systematic_sample
from ..planning.tally import Tally, totals
from ..ranges.solver import RangeSolver
from ..results import EstimateMethod
from ..settings import Clock, ShouldStop
from .balancing import balance

MOST_CARS = 10**9
_MOST_DRAWN = 50_000  # beyond this, each car of the fleet first gets the whole part of its share


@dataclass(frozen=True)
class Plan:
    orders: Orders
    method: EstimateMethod  # of the fleet that the cars were drawn from


def plan_orders(
    solver: RangeSolver,
    volume: int,
    *,
    history: Sequence[Orders] = (),
    including: Sequence[tuple[Formula, int]] = (),
    seed: int = 0,
    should_stop: ShouldStop | None = None,
) -> Plan:
    """So many cars for the forecast that `solver` ranges over. A seed always gives the same ones.

    `including` asks for at least so many cars with each of some formulas that exclude each other.
    The forecast must have a line with such a floor for each.
    """
    problem = solver.problem
    if not 0 <= volume <= MOST_CARS or volume != int(volume):
        raise InputError("The volume must be a whole number of cars, up to a billion.")
    if problem.mix is None:
        raise InputError("Orders can be planned only once the check has a verdict.")
    clock, random = Clock(problem.settings.time_limit, should_stop), np.random.default_rng(seed)
    fleet, method = likely_fleet(problem, history, clock)
    rules = fleet.forecast.rules
    literals = [problem.features.literals[problem.formulas.index(each)] for each, _ in including]
    masks = np.zeros((1 + len(including), rules.literal_count), bool)
    for mask, literal in zip(masks[1:], literals, strict=True):
        mask[rules.all_of(literal)] = True
    required = [count for _, count in including]
    cars, counts = _whole_cars(fleet, int(volume), packed(masks), required, random, clock)
    own = rules.literal_of[rules.encoding.option_values]
    columns = transposed(cars, rules.literal_count)[own]
    orders = Orders(problem.rules.options).holding(transposed(columns, len(cars)), counts)
    return Plan(orders.verified(problem.rules), method)


def _whole_cars(
    fleet: Fleet,
    volume: int,
    masks: Bits,
    required: list[int],
    random: np.random.Generator,
    clock: Clock,
) -> tuple[Bits, Ints]:
    order = random.permutation(len(fleet.cars))
    pool, shares = fleet.cars[order], fleet.shares[order]
    due, picks = volume * shares, []
    for mask, count in zip(masks[1:], required, strict=True):
        members = np.flatnonzero((pool & mask == mask).all(axis=1))
        picks.append(members[systematic_sample(due[members], count, random)])
        due[members] *= max(0.0, 1 - count / due[members].sum())
    free = volume - sum(required)
    bulk = np.floor(due * max(0, free - _MOST_DRAWN) / (due.sum() or 1)).astype(np.int64)
    drawn = systematic_sample(due - bulk, free - int(bulk.sum()), random)
    cars = pool[np.concatenate([drawn, *picks])]
    if len(cars):
        # Options without a rate are held to the fleet's too, which spares the parts some noise.
        tally = Tally.of(fleet.forecast, every_atom=True)
        rates = totals(tally, pool, shares).clip(tally.low, tally.high)
        rates = (volume * rates - totals(tally, pool, bulk.astype(float))) / len(cars)
        tally = tally._replace(low=rates, high=rates)
        kept = masks, np.arange(len(masks)).repeat([len(drawn), *required])
        network = fleet.forecast.rules.network
        cars = balance(network, tally, (pool, shares), cars, kept, random, clock)
    used = bulk > 0
    return np.concatenate([cars, pool[used]]), np.append(np.ones(len(cars), np.int64), bulk[used])
