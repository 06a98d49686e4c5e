"""Storing a large forecast all or nothing, without one long transaction.

Its slices are written first, a few at a time, and belong to no forecast, so nobody sees them. One
short transaction then hands them all to a version. Slices that are left over are removed.
"""

import math
import secrets
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cache

from django import db
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from solver.engine import InputError, Slice, merge_sources
from storage.rows import NewRows, delete_in_turns

from ..models import Forecast, ForecastLine, ForecastSlice, slice_label
from .text import storable_name

OnProgress = Callable[[int, int], None]  # slices stored, of so many

LINES_A_TURN = 10_000
_HELD = timedelta(hours=2)  # after which their writer must have died


def _expiry() -> datetime:
    """Its random microseconds also tell one writer's slices from another's."""
    return timezone.now() + _HELD + timedelta(microseconds=secrets.randbelow(10**9))


@dataclass
class StagedSlices:
    slices: Mapping[int, Slice]  # by position
    options: set[str]  # all that their lines name
    ids: dict[int, int] = field(default_factory=dict)  # by position
    held_until: datetime = field(default_factory=_expiry)

    def waiting(self) -> QuerySet[ForecastSlice]:
        span = min(self.ids.values(), default=0), max(self.ids.values(), default=0)
        return ForecastSlice.objects.filter(pk__range=span, held_until=self.held_until)

    def hand_to(self, forecast: Forecast) -> dict[int, int]:
        still_held = self.waiting().filter(held_until__gt=timezone.now())
        if still_held.update(forecast=forecast, held_until=None) != len(self.ids):
            raise InputError("Storing the forecast took too long. Nothing was stored.")
        return self.ids


@contextmanager
def staged(
    slices: Mapping[int, Slice], on_progress: OnProgress = lambda done, total: None
) -> Iterator[StagedSlices]:
    """Enter this before the transaction that makes the version."""
    for each in slices.values():
        merge_sources(each.lines)  # refuses sources that lock a line at different rates
        if not 0 <= (each.volume or 0) < math.inf:
            place = slice_label(each.market, each.period)
            raise InputError(f"{place}: the volume must be a number of zero or more.")
    formulas = {line.joint for each in slices.values() for line in each.lines}
    result = StagedSlices(slices, {code for each in formulas for code in each.options})
    try:
        for turn in _turns(slices):
            result.ids |= _store(turn, result.held_until)
            on_progress(len(result.ids), len(slices))
        yield result
    finally:
        with suppress(db.Error):  # housekeeping then finds them, once their time is up
            _let_go(result)


def remove_loose_slices() -> Iterator[int]:
    """Those of deleted forecasts and of imports that came to nothing, in short turns."""
    loose = ForecastSlice.objects.filter(forecast=None).exclude(held_until__gt=timezone.now())
    yield from delete_in_turns(ForecastLine.objects.filter(slice__in=loose), LINES_A_TURN)
    yield from delete_in_turns(loose, 1000)


def _let_go(result: StagedSlices) -> None:
    if result.waiting().exists():
        result.waiting().update(held_until=None)


def _turns(slices: Mapping[int, Slice]) -> Iterator[dict[int, Slice]]:
    turn: dict[int, Slice] = {}
    rows = 0
    for position, each in slices.items():
        turn[position] = each
        rows += len(each.lines) + 10  # a slice's own row costs about as much as ten lines
        if rows >= LINES_A_TURN:
            yield turn
            turn, rows = {}, 0
    if turn:
        yield turn


def _store(slices: Mapping[int, Slice], held_until: datetime) -> dict[int, int]:
    text = cache(str)
    source = cache(lambda name: storable_name(name, "A source", required=False))
    rows = [
        ForecastSlice(
            held_until=held_until,
            position=position,
            market=storable_name(each.market or "", "A market", required=False),
            period=storable_name(each.period or "", "A period", required=False),
            volume=each.volume,
        )
        for position, each in slices.items()
    ]
    lines = NewRows(
        ForecastLine,
        (
            {
                "formula": text(line.formula),
                "rate": line.rate,
                "low": line.low,
                "high": line.high,
                "weight": line.weight,
                "locked": line.locked,
                "source": source(line.source),
                "within": text(line.within or ""),
            }
            for each in slices.values()
            for line in each.lines
        ),
    )
    with transaction.atomic():
        ForecastSlice.objects.bulk_create(rows)
        lines.write(slice_id=[row.pk for row in rows for _ in slices[row.position].lines])
    return {row.position: row.pk for row in rows}
