"""Importing orders, and keeping their screening in step with the rules."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import IO, Any, cast

from django.db import transaction

from forecasting.models import CarLine
from forecasting.services import load_rule_set, storable_name
from forecasting.services.text import some_of
from sheets import ReadOptions
from sheets.report import shown
from solver.engine import Formula, InputError, LimitReachedError, RuleSet
from solver.engine.orders import screening
from solver.engine.settings import Clock
from solver.jobs import orders as jobs

from ..files import read_orders
from ..models import Misfits, OrderKind, OrderSet
from ..reports import ScreeningResult, screening_json

SCREENING_SECONDS = 300.0
_SCREENED = (
    *("rules_revision", "treatment", "total", "misfits", "covered"),
    *("causes_data", "counts_data", "usable_data"),
)


def import_orders(
    car_line: CarLine,
    name: str,
    file: IO[bytes],
    *,
    kind: str = OrderKind.SOLD,
    market: str = "",
    period: str = "",
    misfits: str = Misfits.LEAVE,
    replace_stored: bool = False,
    options: ReadOptions | None = None,
) -> list[OrderSet]:
    """All or nothing. `market` and `period` are for the orders that name none."""
    rules = _current_rules(car_line)
    read = read_orders(name, file, rules, options)
    market = storable_name(market, "The market", required=False)
    notes, sets = [str(each) for each in read.notes], {}
    for orders in read.orders:
        orders = replace(orders, market=orders.market or market or None)
        orders = replace(orders, period=orders.period or period or None)
        row = OrderSet(car_line=car_line, kind=kind, file=shown(name, 255), notes=notes)
        row.market, row.period, row.treatment = orders.market or "", orders.period or "", misfits
        if _key(row) in sets:
            raise InputError(f"Some orders name {row}, and others would get it as their default.")
        row.given, sets[_key(row)] = orders, row
    _screen(car_line, rules, sets.values())
    with transaction.atomic():
        car_line.lock()
        earlier = [each for each in car_line.order_sets.all() if _key(each) in sets]
        if earlier and not replace_stored:
            raise InputError(
                f"There are {kind} orders for {some_of([*map(str, earlier)])} already. "
                "Choose to replace them, or give these another market or period."
            )
        car_line.order_sets.filter(pk__in=[each.pk for each in earlier]).delete()
        for row in sets.values():
            row.save()
    return list(sets.values())


def screen_again(car_line: CarLine, sets: Iterable[OrderSet], misfits: str | None = None) -> None:
    """Those that the rules have changed under, or whose misfits are to be treated otherwise."""
    car_line.refresh_from_db(fields=["rules_revision"])
    stale = []
    for each in sets:
        changed = misfits not in (None, each.treatment)
        each.treatment = misfits or each.treatment
        if changed or each.rules_revision != car_line.rules_revision:
            stale.append(each)
    if stale:
        _screen(car_line, _current_rules(car_line), stale)
    with transaction.atomic():
        for each in stale:
            values = {name: getattr(each, name) for name in _SCREENED}
            OrderSet.objects.filter(pk=each.pk).update(**values)


def screening_of(sets: Sequence[OrderSet]) -> ScreeningResult:
    moved = {each.treatment == Misfits.MOVE for each in sets if each.misfits}
    return screening_json(sets, moved.pop() if len(moved) == 1 else None)


def follow_renamed_option(car_line: CarLine, old: str, new: str, **_: Any) -> None:
    """The rules' revision moves on too, so the orders are screened again before their next use."""
    for row in car_line.order_sets.all():
        codes = row.given.options
        if old in codes:
            # Orders that named the new code before were about some other option.
            names = {old: new, new: f"{new} (an earlier code)"}
            row.given = replace(row.given, options=tuple(names.get(x, x) for x in codes))
            row.save(update_fields=["given_data"])


def _key(row: OrderSet) -> tuple[str, ...]:
    return row.kind, row.market.casefold(), row.period.casefold()


def _current_rules(car_line: CarLine) -> RuleSet:
    car_line.refresh_from_db(fields=["rules_revision"])
    rules = load_rule_set(car_line)
    if not rules.options:
        raise InputError(f"{car_line} has no options yet. Upload its model first.")
    return rules


def _screen(car_line: CarLine, rules: RuleSet, sets: Iterable[OrderSet]) -> None:
    clock = Clock(SCREENING_SECONDS)
    for row in sets:
        misfits = cast(screening.Misfits, str(row.treatment))
        try:
            found = jobs.screen(rules, row.given, misfits, should_stop=clock.expired)
        except LimitReachedError:
            raise InputError(
                f"The orders were not screened within {SCREENING_SECONDS:.0f} s, so nothing was "
                "changed. Give fewer orders at a time, or leave the misfits out."
            ) from None
        usable = found.orders
        row.rules_revision, row.covered = car_line.rules_revision, len(usable.options)
        row.total, row.misfits, row.causes = found.total, found.misfits, found.causes
        counts = usable.cars_with([*map(Formula.option, usable.options)])
        row.counts = {code: n or 0 for code, n in zip(usable.options, counts, strict=True)}
        if usable == row.given:
            row.usable_data = b""
        else:
            row.usable = usable
