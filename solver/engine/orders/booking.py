"""A forecast for the cars that booked orders leave open.

With b of V cars booked, of which n have an option, the open cars must have it at the rate
(r V - n) / (V - b). A part then needs what the booked cars take, plus its need on the open ones.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..explain.logic import Logic, reasons_of
from ..model.booked import Booked
from ..model.forecast import ForecastLine
from ..model.formula import TRUE, Formula, Op
from ..model.orders import Orders
from ..model.rules import RuleSet
from ..model.within import as_joint_rates
from ..numerics.bitsets import packed, unpacked
from ..numerics.ragged import Ints
from ..settings import Clock

MOST_UNSETTLED = 300  # each becomes a line of the forecast
_MOST_NAMED = 4


def of_all_cars(lines: Sequence[ForecastLine], rules: RuleSet) -> list[ForecastLine]:
    """A rate within a group carries over to the open cars only as a share of all cars."""
    joint = as_joint_rates(lines, rules)
    for line, row in zip(lines, joint, strict=True):
        if row is None:
            raise InputError(
                f"With booked orders, {line.label} needs an exact rate for {line.within}."
            )
    return [*filter(None, joint)]


def open_lines(booked: Booked, lines: Sequence[ForecastLine]) -> tuple[ForecastLine, ...]:
    """What the open cars must meet: these lines in their order, then the floors."""
    if not booked.open_cars:
        return ()
    floors = (
        ForecastLine(formula, low=count / booked.open_cars, locked=True)
        for formula, count in booked.unsettled
    )
    return *_converted(booked, lines, booked.open_rate), *floors


def with_error(
    booked: Booked, of_open_cars: Sequence[ForecastLine], error: float
) -> tuple[ForecastLine, ...]:
    """A forecast error is a share of the whole volume's rate, not of the open cars'."""
    whole = _converted(booked, of_open_cars, booked.whole_rate)
    widened = _converted(booked, [x.give_or_take(error) for x in whole], booked.open_rate)
    return tuple(old if old.locked else new for old, new in zip(of_open_cars, widened, strict=True))


def _converted(
    booked: Booked, lines: Sequence[ForecastLine], convert: Callable[[int, float], float]
) -> list[ForecastLine]:
    def moved(line: ForecastLine, having: int) -> ForecastLine:
        rate, low, high = (
            None if each is None else min(max(round(convert(having, each), 14), 0.0), 1.0)
            for each in (line.rate, line.low, line.high)
        )
        return replace(line, rate=rate, low=low, high=high)

    return [*map(moved, lines, booked.cars_with([line.formula for line in lines]))]


def whole_lines(
    booked: Booked, lines: Sequence[ForecastLine], of_open_cars: Sequence[ForecastLine]
) -> tuple[ForecastLine, ...]:
    """The way back. A line moves if booked cars exceed it, or if its open line was repaired."""

    def moved(line: ForecastLine, having: int, own: ForecastLine) -> ForecastLine:
        low, high = (round(booked.whole_rate(having, each), 12) for each in own.interval)
        if line.interval[0] - 1e-9 <= low and high <= line.interval[1] + 1e-9:
            return line
        return replace(line, rate=min(low, 1.0), low=None, high=None)

    counts = booked.cars_with([line.formula for line in lines])
    return tuple(map(moved, lines, counts, of_open_cars or lines))


def booked_assumptions(booked: Booked, lines: Sequence[ForecastLine]) -> Iterator[str]:
    yield (
        f"{booked.total:,} of the {booked.volume:,.0f} cars are booked orders, and taken as fixed."
    )
    if booked.left_out:
        yield f"Further booked orders are left out, as they break a rule: {booked.left_out:,}."
    if booked.moved:
        yield f"Booked orders that were moved to the nearest buildable car: {booked.moved:,}."
    if overruns := list(_overruns(booked, lines)):
        more = f"; and {len(overruns) - _MOST_NAMED:,} more" * (len(overruns) > _MOST_NAMED)
        yield (
            "The booked orders already exceed the forecast, so these rates give way to them: "
            f"{'; '.join(overruns[:_MOST_NAMED])}{more}."
        )


def _overruns(booked: Booked, lines: Sequence[ForecastLine]) -> Iterator[str]:
    counts = booked.cars_with([line.formula for line in lines])
    for line, having in zip(lines, counts, strict=True):
        low, high = line.interval
        sides = ("with", having, high), ("without", booked.fixed.total - having, 1 - low)
        for side, cars, share in sides:
            if cars > share * booked.volume + 0.5:
                yield f"{cars:,} booked {side} {line.label}, {share * booked.volume:,.0f} forecast"


def book(rules: RuleSet, orders: Orders, volume: float, wanted: Collection[str]) -> Booked:
    """`orders` must fit the rules. `wanted` are the options of the forecast and the parts."""
    if orders.total > volume:
        raise InputError(
            f"There are {orders.total:,} booked orders, but the volume is only {volume:,.0f} cars."
        )
    orders = orders.only(rules.options)
    if orders.options == rules.options:
        return Booked(volume, orders, orders.options)
    clock, index = Clock(), orders.index
    logic = Logic(reasons_of(rules), clock)
    every = np.array([logic.literal(Formula.option(code)) for code in rules.options])
    stated = every[[rules.index[code] for code in orders.options]]
    asked = [at for at, code in enumerate(rules.options) if code in wanted and code not in index]
    cars, counts, unsettled = [], [], []
    rows = (row for each in orders.rows() for row in each)
    for count, row in zip(orders.counts.tolist(), rows, strict=True):
        choices = np.where(row, stated, -stated).tolist()
        if not logic.allows(choices, clock):
            raise InputError("A booked order does not fit the rules. Screen the orders first.")
        car = np.array(logic.truths(every.tolist()))
        if asked and _has_another_answer(logic, choices, np.where(car, every, -every)[asked]):
            unsettled.append((_described(rules, orders.options, row), count))
            if len(unsettled) > MOST_UNSETTLED:
                raise _too_vague(rules, [rules.options[at] for at in asked])
        else:
            cars.append(car)
            counts.append(count)
    whole = packed(np.array(cars, bool).reshape(len(cars), len(every)))
    fixed = Orders(rules.options).holding(whole, np.array(counts, np.int64))
    settled = (*orders.options, *(rules.options[at] for at in asked))
    return Booked(volume, fixed, settled, tuple(unsettled))


def completed_like(booked: Booked, rules: RuleSet, likely: Orders, seed: int) -> Orders:
    """The fixed cars, with whatever is not settled taken from likely cars where the rules allow."""
    fixed, clock = booked.fixed, Clock()
    if len(booked.settled) == len(rules.options) or not (likely.total and fixed.total):
        return fixed
    logic, random = Logic(reasons_of(rules), clock), np.random.default_rng(seed)
    every = np.array([logic.literal(Formula.option(code)) for code in rules.options])
    settled = [rules.index[code] for code in booked.settled]
    copies = np.minimum(fixed.counts, 1 + fixed.counts * 5000 // fixed.total)
    donors = iter(random.choice(len(likely.counts), copies.sum(), p=likely.counts / likely.total))
    cars, counts = [], []
    for car, count, own_copies in zip(fixed.cars, fixed.counts, copies, strict=True):
        choices = np.where(unpacked(car, len(every)), every, -every)[settled].tolist()
        for share in np.diff(np.arange(own_copies + 1) * count // own_copies):
            donor = unpacked(likely.cars[next(donors)], len(every))
            logic.prefer(np.where(donor, every, -every).tolist())
            logic.allows(choices, clock)
            cars.append(logic.truths(every.tolist()))
            counts.append(share)
    return fixed.holding(packed(np.array(cars)), np.array(counts))


def _has_another_answer(logic: Logic, choices: list[int], answer: Ints) -> bool:
    logic.size += 1
    switch = logic.size
    logic.add([-switch, *(-answer).tolist()])
    found = logic.allows([*choices, switch], Clock())
    logic.add([-switch])
    return found


def _described(rules: RuleSet, options: Sequence[str], row: NDArray[np.bool_]) -> Formula:
    """An order as a formula, without the options that one of its own excludes anyway."""
    taken = {code for code, has in zip(options, row, strict=True) if has}
    excluded = {
        code for each in rules.families if taken.intersection(each.options) for code in each.options
    }
    pieces = [Formula.option(code) for code in options if code in taken]
    pieces += [~Formula.option(code) for code in options if code not in taken | excluded]
    # With `true`, it cannot be taken for a line that the forecast has itself.
    return Formula.join(Op.AND, [*pieces, TRUE])


def _too_vague(rules: RuleSet, asked: list[str]) -> InputError:
    family_of = {code: each.name for each in rules.families for code in each.options}
    names = list(dict.fromkeys(family_of.get(code, code) for code in asked))
    more = f" and {len(names) - 5:,} more" if len(names) > 5 else ""
    return InputError(
        f"More than {MOST_UNSETTLED} different booked orders leave open an option that the "
        f"forecast or a part depends on. Add a column for {', '.join(names[:5])}{more}."
    )
