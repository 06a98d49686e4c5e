"""What stored orders give to a forecast: past rates, a first version, history and booked cars."""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any, cast

from django.db.models import QuerySet

from forecasting.models import CarLine, ForecastVersion
from forecasting.services import create_forecast, load_rule_set
from forecasting.services.text import some_of
from solver.engine import (
    ForecastLine,
    Formula,
    InputError,
    Orders,
    Part,
    RuleSet,
    Slice,
    period_span,
)
from solver.engine.model.forecast import LineKey
from solver.engine.orders.screening import Misfits
from solver.jobs import orders as jobs

from ..models import OrderKind, OrderSet
from .storing import screen_again


def in_time(period: str) -> tuple[str, str]:
    """A key that sorts periods by their first day, and the others before them by name."""
    span = period_span(period)
    return span.first.isoformat() if span else "", period


def sold_periods(car_line: CarLine) -> list[str]:
    """Earliest first. Orders without a period have the empty one."""
    return sorted(set(_sold(car_line).values_list("period", flat=True)), key=in_time)


def sold_orders(car_line: CarLine, periods: Collection[str] | None = None) -> list[Orders]:
    """Screened against today's rules."""
    sets = [each for each in _sold(car_line) if periods is None or each.period in periods]
    screen_again(car_line, sets)
    return [each.screened for each in sets]


def load_history(car_line: CarLine, since: str = "") -> tuple[Orders, ...]:
    """The sold orders from that period on, or all of them."""
    periods = sold_periods(car_line)
    if since:
        periods = [each for each in periods if in_time(each)[0] >= in_time(since)[0]]
        if not period_span(since):
            raise InputError(f"{since} names no days. Write it like 2026-03.")
    if not (history := jobs.as_history(sold_orders(car_line, periods))):
        when = f" from {since} on" if since else ""
        raise InputError(f"There are no sold orders{when} that fit the rules to start from.")
    return history


def booked_slices(
    car_line: CarLine,
    slices: Sequence[Slice],
    rules: RuleSet,
    parts: Sequence[Part],
    every: Sequence[Slice] = (),
) -> list[Slice]:
    """`every` holds all slices of the forecast, if `slices` are only some of them."""
    sets = [
        each
        for each in car_line.order_sets.filter(kind=OrderKind.BOOKED)
        if any(jobs.falls_in(each.market, each.period, given, every or slices) for given in slices)
    ]
    booked = [(each.given, cast(Misfits, each.treatment)) for each in sets]
    return jobs.with_booked(slices, booked, rules, parts)[0]


def forecast_from_orders(
    car_line: CarLine, name: str, periods: Collection[str] | None, period: str, user: Any
) -> ForecastVersion:
    """A new forecast for `period`, with each market's rates in those periods, or in all."""
    known = sold_periods(car_line)
    if unknown := sorted(set(periods or ()).difference(known)):
        raise InputError(f"There are no sold orders for {some_of(unknown)}.")
    orders = sold_orders(car_line, periods)
    slices = jobs.first_forecast(load_rule_set(car_line), orders, period or None)
    named = [each for each in known if each and (periods is None or each in periods)]
    note = f"The rates of {sum(each.total for each in orders):,} sold orders"
    note += f" in {some_of(named, 12)}" if named else ""
    return create_forecast(car_line, name, slices, user, note)


def past_rates(
    car_line: CarLine, market: str, lines: Sequence[ForecastLine]
) -> tuple[dict[LineKey, float], int]:
    """The rate of each option and line in the market's sold orders, or else in all; their number.

    Options are counted at the screening, so only a joint rate has to open the cars.
    """
    sets = list(_sold(car_line))
    sets = [each for each in sets if market and each.market.casefold() == market.casefold()] or sets
    joint = [line for line in lines if not line.code]
    having: Counter[LineKey] = Counter()
    covering: Counter[LineKey] = Counter()
    for each in sets:
        counts = {(Formula.option(code), None): (n, each.used) for code, n in each.counts.items()}
        found = zip(joint, jobs.cars_on(each.screened, joint), strict=True) if joint else ()
        for key, (count, of) in (*counts.items(), *((line.key, pair) for line, pair in found)):
            having[key] += count
            covering[key] += of
    rates = {key: having[key] / total for key, total in covering.items() if total}
    return rates, sum(each.used for each in sets)


def _sold(car_line: CarLine) -> QuerySet[OrderSet]:
    return car_line.order_sets.filter(kind=OrderKind.SOLD)
