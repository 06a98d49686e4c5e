"""Orders as the input of a job: screened, sorted into slices, booked, or made into rates."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from solver import engine
from solver.engine import (
    TRUE,
    ForecastLine,
    Formula,
    InputError,
    Occasion,
    Orders,
    Part,
    RuleSet,
    Screening,
    Slice,
    merge_sources,
    period_span,
)
from solver.engine.model.orders import pooled
from solver.engine.orders.booking import book, of_all_cars
from solver.engine.orders.screening import Misfits
from solver.engine.planning.history import thinned
from solver.engine.settings import ShouldStop


def screen(
    model: RuleSet,
    orders: Orders,
    misfits: Misfits,
    as_of: str | None = None,
    should_stop: ShouldStop | None = None,
) -> Screening:
    """Against the rules of `as_of`, or else of the orders' own period, or else of today."""
    if not orders.market:
        general = tuple(rule for rule in model.rules if not rule.validity.markets)
        model = model if len(general) == len(model.rules) else replace(model, rules=general)
    when = Occasion(orders.market, as_of or orders.period, date.today().isoformat())
    return engine.screen_orders(when.rules(model), orders, misfits, should_stop=should_stop)


def as_history(several: Sequence[Orders]) -> tuple[Orders, ...]:
    """All that an estimate uses of them: no periods, and at most some thousand cars a market."""
    return tuple(
        replace(thinned(each), market=market)
        for market, own in _by_market(several).items()
        for each in pooled(own)
        if each.total
    )


def first_forecast(rules: RuleSet, several: Sequence[Orders], period: str | None) -> list[Slice]:
    """For each market, the rate of every option among the orders that cover it."""
    options, slices = [*map(Formula.option, rules.options)], []
    for market, own in _by_market(several).items():
        rates = _past_rates(own, options)
        lines = [
            ForecastLine(*pair) for pair in zip(options, rates, strict=True) if pair[1] is not None
        ]
        slices += [Slice(tuple(lines), market, period)] if lines else []
    if not slices:
        raise InputError("There are no orders that fit the rules to take rates from.")
    return slices


def cars_on(orders: Orders, lines: Sequence[ForecastLine]) -> list[tuple[int, int]]:
    """For each line, how many orders it counts, and of how many. 0 of 0 if that is unknown."""
    having = orders.cars_with([line.joint for line in lines])
    groups = orders.cars_with([line.within or TRUE for line in lines])
    return [(0, 0) if n is None else (n, of or 0) for n, of in zip(having, groups, strict=True)]


def _past_rates(several: Sequence[Orders], formulas: Sequence[Formula]) -> list[float | None]:
    """The share of each formula among the orders that cover its options. None if none does."""
    having, covering = [0] * len(formulas), [0] * len(formulas)
    for orders in several:
        total = orders.total
        for at, count in enumerate(orders.cars_with(formulas)):
            if count is not None:
                having[at], covering[at] = having[at] + count, covering[at] + total
    return [count / of if of else None for count, of in zip(having, covering, strict=True)]


def falls_in(market: str | None, period: str | None, given: Slice, every: Sequence[Slice]) -> bool:
    """Whether orders of this market and period are cars of the slice.

    Orders that name no market or no period belong to it only if the forecast has just one.
    """
    if given.market and market and given.market.casefold() != market.casefold():
        return False
    if given.period and period and not lies_in(period, given.period):
        return False
    is_vague = (not market and len({each.market for each in every}) > 1) or (
        not period and len({each.period for each in every}) > 1
    )
    return not is_vague


def with_booked(
    slices: Sequence[Slice],
    several: Sequence[tuple[Orders, Misfits]],
    model: RuleSet,
    parts: Sequence[Part],
) -> tuple[list[Slice], int]:
    """The slices with their booked orders, and the number of orders that fall in no slice."""
    named = {code for part in parts for line in part.conditions for code in line.formula.options}
    booked, used = [], set()
    for given in slices:
        own = [
            at for at, (x, _) in enumerate(several) if falls_in(x.market, x.period, given, slices)
        ]
        used.update(own)
        try:
            chosen = [several[at] for at in own]
            booked.append(_booked(given, chosen, model, named) if own else given)
        except InputError as error:
            raise InputError(f"{given.name}: {error}" if given.name else str(error)) from None
    if not used:
        raise InputError(
            "No booked order has the market and the period of a slice of the forecast. "
            + _both_sides([each for each, _ in several], slices)
        )
    return booked, sum(each.total for at, (each, _) in enumerate(several) if at not in used)


def actuals_of(slices: Sequence[Slice], several: Sequence[Orders]) -> list[tuple[Slice, Orders]]:
    """The slices that have orders, each with those orders, under the slice's market and period."""
    found = []
    for given in slices:
        own = [x for x in several if x.total and falls_in(x.market, x.period, given, slices)]
        if own:
            shared = [x for x in own[0].options if all(x in each.options for each in own[1:])]
            (orders,) = pooled([each.only(shared) for each in own])
            found.append((given, replace(orders, market=given.market, period=given.period)))
    if not found:
        raise InputError(
            "No order has the market and the period of a slice of the forecast, and fits the "
            f"rules. {_both_sides([each for each in several if each.total], slices)}".strip()
        )
    return found


def _both_sides(several: Sequence[Orders], slices: Sequence[Slice]) -> str:
    def named(given: Sequence[Slice]) -> str:
        names = list(dict.fromkeys(each.name or "no market or period" for each in given))
        return ", ".join(names) if len(names) <= 3 else f"{names[0]}, …, {names[-1]}"

    ordered = [Slice((), each.market, each.period) for each in several]
    if not ordered:
        return ""
    return f"The orders are for {named(ordered)}; the forecast is for {named(slices)}."


def _booked(
    given: Slice, own: Sequence[tuple[Orders, Misfits]], model: RuleSet, named: set[str]
) -> Slice:
    if not (volume := given.volume):
        raise InputError("Booked orders need the volume that they are part of.")
    rules = given.rules(model)
    screened = [(engine.screen_orders(rules, orders, fate), fate) for orders, fate in own]
    orders, *others = pooled([each.orders for each, _ in screened])
    if others:
        raise InputError("The booked orders cover different families. Give them in one file.")
    if any(line.within for line in given.lines):
        given = replace(given, lines=tuple(of_all_cars(merge_sources(given.lines), rules)))
    wanted = named.union(*(line.options for line in given.lines))
    left_out, moved = (
        sum(each.misfits for each, own_fate in screened if own_fate == fate)
        for fate in ("leave", "move")
    )
    booked = replace(book(rules, orders, volume, wanted), left_out=left_out, moved=moved)
    return replace(given, booked=booked)


def _by_market(several: Sequence[Orders]) -> dict[str | None, list[Orders]]:
    spellings: dict[str, str | None] = {}
    found: dict[str | None, list[Orders]] = {}
    for each in several:
        market = spellings.setdefault((each.market or "").casefold(), each.market)
        found.setdefault(market, []).append(each)
    return found


def lies_in(period: str, other: str) -> bool:
    inner, outer = period_span(period), period_span(other)
    if inner and outer:
        return outer.first <= inner.first and inner.last <= outer.last
    return period.casefold() == other.casefold()
