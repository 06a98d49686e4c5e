"""What it would cost to buy stock for a forecast as it stands (Table 2.1).

Every line is stock, a joint rate too: the parts that go with that combination. For an interval the
low end is bought, and more can be called off up to the high end. Whatever is not forecast is never
short. So a forecast costs nothing exactly when it is consistent. A rate within a group is stock
only if the forecast fixes the size of the group, since otherwise it names no amount to buy.
"""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..errors import LimitReachedError
from ..logic.encoding import Floats
from ..logic.features import Target
from ..model.forecast import ForecastLine
from ..model.rules import RuleSet
from ..model.within import as_joint_rates
from ..results import EXACT, Shortfall
from ..settings import Clock, Settings, ShouldStop
from .pricing import OracleCars, open_cars
from .restricted_master import RestrictedMaster
from .seeds import repairs_within

_LONGEST = 60.0  # seconds, where no time limit is set
_LONGEST_FILLING = 3.0
_ROUNDS_BEFORE_HELP = 100
_NEARLY_ALL = 0.9  # above this volume every line is tight, and the LPs need a repair to start from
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
    lines = list(filter(None, as_joint_rates(lines, rules)))
    cars, _ = open_cars(rules, [line.measure for line in lines], settings, clock)
    stock = Target.of(lines)
    volume, seeds = _Volume(cars, stock), []
    with suppress(LimitReachedError):
        with suppress(LimitReachedError):
            volume.maximise(clock, _ROUNDS_BEFORE_HELP)
        clock.raise_if_expired()
        if lines and volume.bound > _NEARLY_ALL:
            with suppress(LimitReachedError):
                for seed in repairs_within(
                    cars, stock, volume.bound, clock.within(clock.remaining / 2)
                ):
                    seeds.append(seed)
                    volume.master.add_cars(seed[None])
        volume.maximise(clock)
    built, used = min(1.0, float(volume.shares.sum())), volume.shares @ volume.points
    if built:
        known = np.vstack([volume.points, *seeds])
        used = _fullest_use(cars, stock, built, used, known, clock.within(_LONGEST_FILLING))
    cars.verify()
    left = (stock.low - used).tolist()
    return Shortfall(
        buildable=round(built, 9),
        buildable_bound=round(max(built, volume.bound), 9),
        unused={
            line.label: round(share, 9)
            for line, share in zip(lines, left, strict=True)
            if share > EXACT
        },
    )


class _Volume:
    """The mix within the stock that has most cars. Its one slack is the lost sales.

    At any prices, no more cars can be built than the stock's worth over the cheapest car's.
    """

    def __init__(self, cars: OracleCars, stock: Target) -> None:
        self.cars, self.stock = cars, stock
        self.master = RestrictedMaster(len(stock.high), np.ones(1), (1.0, 1.0), in_total=[0])
        self.shares, self.points, self.bound = np.zeros(0), self.master.points, 1.0
        self._plenty = np.zeros(len(stock.high))

    def maximise(self, clock: Clock, rounds: float = math.inf) -> None:
        self.master.generate(clock, lambda: self._better_cars(clock), self._add_broken_rows, rounds)

    def _add_broken_rows(self) -> bool:
        over = self.master.rates - self.stock.high
        short = np.argsort(-over, kind="stable")[:_ROWS_PER_ROUND]
        if len(short := short[over[short] > _MET]):
            nothing = np.zeros(len(short))
            self.master.add_rows(
                short, nothing - np.inf, self.stock.high[short], 0 * short, nothing
            )
        return bool(len(short))

    def _better_cars(self, clock: Clock) -> Floats:
        """The master's mix is within the stock whenever this is asked, so it is kept."""
        master, high = self.master, self.stock.high
        self.shares, self.points = master.shares, master.points
        if self.shares.sum() >= self.bound - _MET:
            return self.points[:0]
        prices = np.minimum(master.prices, 0.0)
        nudge = _NUDGE * (self._plenty + high - master.rates - (high == 0))
        offer = self.cars.offer(prices, master.entry_score, clock, nudge)
        if offer.bound < 0:
            self.bound = min(self.bound, float(prices @ high) / offer.bound)
        if len(offer.points):
            self._plenty = _MEMORY * self._plenty + high - offer.points[0]
        return offer.points


def _fullest_use(
    cars: OracleCars, stock: Target, built: float, used: Floats, known: Floats, clock: Clock
) -> Floats:
    """The rates of as many cars, chosen to leave the least stock.

    Otherwise an option that nothing keeps off the cars could be left over by mere chance.
    """
    count = len(stock.low)
    master = RestrictedMaster(count, np.ones(count), (built, built))
    master.add_cars(known)
    master.add_rows(
        np.arange(count), stock.low, np.maximum(stock.high, used), np.arange(count), np.ones(count)
    )
    plenty, per_car = np.zeros(count), stock.low / built

    def better_cars() -> Floats:
        nonlocal used, plenty
        used, found = master.rates, [known[:0]]
        for _ in range(_CARS_PER_ROUND):
            offer = cars.offer(master.prices, master.entry_score, clock, _PUSH * plenty)
            if not len(offer.points):
                break
            plenty = _MEMORY * plenty + per_car - offer.points[0]
            found.append(offer.points)
        return np.unique(np.concatenate(found), axis=0)

    with suppress(LimitReachedError):
        master.generate(clock, better_cars)
    return used
