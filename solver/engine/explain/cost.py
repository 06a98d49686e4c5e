"""What it would cost to buy stock for a forecast as it stands (Table 2.1).

Every line is stock, a joint rate too: the parts that go with that combination. For an interval the
low end is bought, and more can be called off up to the high end. Whatever is not forecast is never
short. So a forecast costs nothing exactly when it is consistent.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..encoding import Floats
from ..errors import LimitReachedError
from ..features import Target
from ..forecast import ForecastLine
from ..results import EXACT, Shortfall
from ..rules import RuleSet
from ..settings import Clock, Settings, ShouldStop
from .pricing import OracleCars, open_cars
from .program import Program

_LONGEST = 60.0  # seconds, where no time limit is set
_LONGEST_FILLING = 5.0
_ROWS_PER_ROUND = 30
_CARS_PER_ROUND = 10
_NUDGE, _PUSH = 1e-4, 1e-2  # toward the options that recent cars left in stock
_MEMORY = 0.95
_MET = 1e-8


def cost_as_bought(
    rules: RuleSet,
    lines: Sequence[ForecastLine],
    settings: Settings = Settings(),  # noqa: B008 (immutable)
    *,
    should_stop: ShouldStop | None = None,
) -> Shortfall:
    """The most cars, up to the planned volume, that the stock can build, and what they leave."""
    clock = Clock(_LONGEST if settings.time_limit is None else settings.time_limit, should_stop)
    cars, _ = open_cars(rules, [line.formula for line in lines], settings, clock)
    stock = Target.of(lines)
    shares, points, bound = _most_cars(cars, stock, clock)
    built, used = min(1.0, float(shares.sum())), shares @ points
    if built:
        used = _fullest_use(cars, stock, shares, points, clock.within(_LONGEST_FILLING))
    cars.verify()
    left = (stock.low - used).tolist()
    return Shortfall(
        buildable=round(built, 9),
        buildable_bound=round(max(built, bound), 9),
        unused={
            line.label: round(share, 9)
            for line, share in zip(lines, left, strict=True)
            if share > EXACT
        },
    )


def _most_cars(cars: OracleCars, stock: Target, clock: Clock) -> tuple[Floats, Floats, float]:
    """The shares and points of a mix within the stock, and a bound on the volume of any.

    At any prices, no more cars can be built than the stock's worth over the cheapest car's.
    """
    count = len(stock.high)
    program = Program(count, np.ones(1), (1.0, 1.0), in_total=[0])
    shares, points, bound = np.zeros(0), np.zeros((0, count)), 1.0
    plenty = np.zeros(count)
    with suppress(LimitReachedError):
        while True:
            program.solve(clock)
            over = program.rates - stock.high
            short = np.argsort(-over, kind="stable")[:_ROWS_PER_ROUND]
            if len(short := short[over[short] > _MET]):
                nothing = np.zeros(len(short))
                program.add_rows(short, nothing - np.inf, stock.high[short], 0 * short, nothing)
                continue
            shares, points = program.shares, program.points
            if shares.sum() >= bound - _MET:
                break
            prices = np.minimum(program.prices, 0.0)
            # Among equally cheap cars, prefer those whose other options are in stock.
            nudge = _NUDGE * (plenty - over - (stock.high == 0))
            offer = cars.offer(prices, program.entry_score, clock, nudge)
            if offer.bound < 0:
                bound = min(bound, float(prices @ stock.high) / offer.bound)
            if not len(offer.points):
                break
            plenty = _MEMORY * plenty + stock.high - offer.points[0]
            program.add_cars(offer.points)
    return shares, points, bound


def _fullest_use(
    cars: OracleCars, stock: Target, shares: Floats, points: Floats, clock: Clock
) -> Floats:
    """The rates of as many cars, chosen to leave the least stock.

    Otherwise an option that nothing keeps off the cars could be left over by mere chance.
    """
    count, used = len(stock.low), shares @ points
    program = Program(count, np.ones(count), (shares.sum(), shares.sum()))
    program.add_cars(points)
    program.add_rows(
        np.arange(count), stock.low, np.maximum(stock.high, used), np.arange(count), np.ones(count)
    )
    plenty, per_car = np.zeros(count), stock.low / shares.sum()
    with suppress(LimitReachedError):
        while True:
            program.solve(clock)
            used, found = program.rates, []
            for _ in range(_CARS_PER_ROUND):
                offer = cars.offer(program.prices, program.entry_score, clock, _PUSH * plenty)
                if not len(offer.points):
                    break
                plenty = _MEMORY * plenty + per_car - offer.points[0]
                found.append(offer.points)
            if not found:
                break
            program.add_cars(np.unique(np.concatenate(found), axis=0))
    return used
