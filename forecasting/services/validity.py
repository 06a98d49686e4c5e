"""Storing validities, and deciding which results a change to dated lines puts out of date."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from functools import cache
from typing import Any, Literal

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet

from sheets.cells import tidy
from solver.engine import InputError, Occasion, Validity
from solver.engine.model.occasion import OpenOccasionError

from ..extensions import validity_sources
from ..files import normalise_period
from ..models import VALIDITY_FIELDS, Audit, CarLine, Forecast, validity_of
from ..models.results import Result
from ..models.validity import WithValidity, validity_columns
from .change_log import STAND_INS, Texts, logged
from .diffs import joined
from .text import storable_name

Revision = Literal["rules_revision", "parts_revision"]
Line = tuple[Hashable, Validity]  # all that a line says, and when and where it holds
Difference = tuple[tuple[Validity, ...], ...]  # where a line held before, and where after


def storable_validity(validity: Validity) -> dict[str, Any]:
    for market in validity.markets:
        if ";" in storable_name(market, "A market"):
            raise InputError(f"The market {market} holds a semicolon, which parts two markets.")
    return validity_columns(validity)


def tidy_validity(row: WithValidity) -> None:
    """Refuses what the engine would, and leaves the columns as loading them would give."""
    markets = row.markets or []
    if not isinstance(markets, list) or not all(isinstance(each, str) for each in markets):
        raise InputError('The markets must be a list of names, such as ["DE", "FR"].')
    validity = validity_of(row.valid_from, row.valid_to, [tidy(each) for each in markets])
    vars(row).update(storable_validity(validity))


def distinct_validities(rows: QuerySet[Any]) -> set[Validity]:
    return {validity_of(*each) for each in rows.order_by().values_list(*VALIDITY_FIELDS).distinct()}


def validities_by_revision(car_line: CarLine) -> dict[Revision, set[Validity]]:
    return {
        "rules_revision": distinct_validities(car_line.rules.all()),
        "parts_revision": {each for source in validity_sources for each in source(car_line)},
    }


def differing_lines(before: Iterable[Line], after: Iterable[Line]) -> set[Difference]:
    """However many lines differ, they do so in few ways."""
    old, new = Counter(before), Counter(after)
    sides: dict[Hashable, tuple[list[Validity], list[Validity]]] = {}
    for side, lines in enumerate((old - new, new - old)):
        for line, validity in lines.elements():
            sides.setdefault(line, ([], []))[side].append(validity)
    return {tuple(map(tuple, each)) for each in sides.values()}


def mark_lines_changed(
    car_line: CarLine, revision: Revision, before: Iterable[Line], after: Iterable[Line]
) -> None:
    """Advance the revision. A result whose slices see the same lines as before moves with it."""
    mark_differences(car_line, revision, differing_lines(before, after))


def mark_differences(car_line: CarLine, revision: Revision, differences: set[Difference]) -> None:
    """The same, for a caller that has compared the lines before it took the lock."""
    if not differences:
        return

    def days(occasion: Occasion, validities: Iterable[Validity]) -> Counter[Hashable]:
        return Counter(filter(None, map(occasion.days, validities)))

    @cache
    def touches(occasion: Occasion) -> bool:
        try:
            return any(days(occasion, old) != days(occasion, new) for old, new in differences)
        except OpenOccasionError:
            return True

    car_line.lock()
    current = {revision: getattr(car_line, revision)}
    car_line.advance(revision)
    for results in _results(car_line, revision):
        results = results.filter(**current)
        untouched = results.exclude(pk__in=_having(results, touches))
        untouched.update(**{revision: getattr(car_line, revision)})


@transaction.atomic
def set_stand_ins(forecast: Forecast, as_of: str, as_market: str, user: User | None = None) -> None:
    """Say which date and market the forecast's slices stand for, where they name none."""
    car_line = forecast.car_line
    car_line.lock()
    as_of = normalise_period(as_of, keep_day=True)
    as_market = storable_name(tidy(as_market), "The market", required=False)
    wanted = Occasion(as_of=as_of or None, as_market=as_market or None)
    for revision, own in validities_by_revision(car_line).items():

        def touches(before: Occasion, own: set[Validity] = own) -> bool:
            after = replace(wanted, market=before.market, period=before.period)
            moved = (before.market or before.as_market) != (after.market or after.as_market)
            return any(
                (e.dated and before.span != after.span) or (e.markets and moved) for e in own
            )

        for results in _results(car_line, revision):
            results = results.filter(version__forecast=forecast)
            # Revision 0 is the empty car line's, so it is never current again.
            results.filter(pk__in=_having(results, touches)).update(**{revision: 0})

    def texts() -> Texts:
        return {STAND_INS: {forecast.name: joined(forecast.as_market, forecast.as_of)}}

    with logged(car_line, user, f"Said when and where {forecast.name} is built", texts):
        forecast.as_of, forecast.as_market = as_of, as_market
        forecast.save(update_fields=["as_of", "as_market"])


def _results(car_line: CarLine, revision: Revision) -> list[QuerySet[Any]]:
    """An audit is about all days and markets, so every change touches it."""
    return [
        model.objects.filter(car_line=car_line)
        for model in Result.kinds()
        if model is not Audit and hasattr(model, revision)
    ]


def _having(results: QuerySet[Any], wanted: Callable[[Occasion], bool]) -> set[int]:
    """The ids of the results that have such a slice."""
    slices = results.values_list(
        "pk",
        "run__slices__market",
        "run__slices__period",
        "version__forecast__as_of",
        "version__forecast__as_market",
    )
    return {pk for pk, *place in slices if wanted(Occasion(*(each or None for each in place)))}
