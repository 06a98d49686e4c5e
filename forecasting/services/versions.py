"""Forecast versions, to and from the engine's slices. A slice is addressed by its position."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max

from solver import engine
from solver.engine import Formula, InputError, Slice, merge_sources, parse_formula

from ..models import CarLine, Forecast, ForecastLine, ForecastSlice, ForecastVersion, slice_label
from .change_log import changed_tables, log_change
from .diffs import diff_forecasts
from .rule_sets import load_forced_options, load_options, store_forced_options
from .text import storable, storable_name


@transaction.atomic
def create_forecast(
    car_line: CarLine, name: str, slices: Sequence[Slice], user: User | None, note: str = ""
) -> ForecastVersion:
    """A new forecast, returned as its first version."""
    name = storable_name(name.strip(), "The forecast's name")
    return create_version(Forecast.objects.create(car_line=car_line, name=name), slices, user, note)


@transaction.atomic
def create_version(
    forecast: Forecast, slices: Sequence[Slice], user: User | None, note: str = ""
) -> ForecastVersion:
    """The next version, holding just these slices. Their forced options become the markets' own."""
    if not slices:
        raise InputError("The forecast is empty.")
    if len({(each.market or "", each.period or "") for each in slices}) < len(slices):
        raise InputError("The forecast holds the same market and period twice.")
    car_line = forecast.car_line
    store_forced_options(
        car_line, {each.market or "": each.forced for each in slices if each.forced}
    )
    known = load_options(car_line)
    for formula in {line.joint for each in slices for line in each.lines}:
        known.require(formula.options, "The forecast")
    stored = _store_slices(forecast, dict(enumerate(slices)))
    return _next_version(forecast, forecast.versions.first(), stored, user, note)


@transaction.atomic
def revise_version(
    version: ForecastVersion, changed: Mapping[int, Slice], user: User | None, note: str = ""
) -> ForecastVersion:
    """The next version: `version` with the slices at these positions replaced."""
    version.car_line.lock()
    slices = {each.position: each for each in version.slices.all()}
    if missing := changed.keys() - slices.keys():
        raise InputError(f"{version} has no slice {min(missing)}.")
    before = load_slices(version, changed)
    slices |= {each.position: each for each in _store_slices(version.forecast, changed)}
    revised = _next_version(version.forecast, version, slices.values(), user, note)
    tables = changed_tables(diff_forecasts(before, list(changed.values())))
    log_change(version.car_line, user, note, tables, revised)
    return revised


def add_joint_rate(
    version: ForecastVersion,
    position: int,
    formula: Formula,
    rate: float,
    user: User | None,
    *,
    locked: bool = False,
    lines: Sequence[engine.ForecastLine] | None = None,
    note: str = "",
) -> ForecastVersion:
    """The next version, in which one slice forecasts `formula` at `rate`.

    `lines` stands in for the slice's own, for a rate that was chosen under their repair.
    """
    load_options(version.car_line).require(formula.options, "The joint rate")
    added = engine.ForecastLine(formula, rate, locked=locked)
    before = load_slice(version, position)
    kept = merge_sources(before.lines) if lines is None else lines
    after = replace(before, lines=(*(line for line in kept if line.key != added.key), added))
    note = note or f"Set {added.label} to {rate * 100:.6g}%"
    return revise_version(version, {position: after}, user, note)


def load_slices(
    version: ForecastVersion, positions: Iterable[int] | None = None
) -> tuple[Slice, ...]:
    """The slices in order of position, with the options that their markets force today."""
    stored = version.slices.all()
    if positions is not None:
        stored = stored.filter(position__in=list(positions))
    lines: dict[int, list[engine.ForecastLine]] = {each.pk: [] for each in stored}
    parse = cache(parse_formula)
    for row in ForecastLine.objects.filter(slice__in=stored).values_list(
        "slice_id", "formula", "rate", "low", "high", "weight", "locked", "source", "within"
    ):
        within = parse(row[8]) if row[8] else None
        lines[row[0]].append(engine.ForecastLine(parse(row[1]), *row[2:8], within))
    forced = load_forced_options(version.car_line)
    stand_ins = Forecast.objects.values_list("as_of", "as_market").get(pk=version.forecast_id)
    return tuple(
        Slice(
            tuple(lines[each.pk]),
            each.market or None,
            each.period or None,
            each.volume,
            forced.get(each.market, {}),
            *(name or None for name in stand_ins),
        )
        for each in stored
    )


def load_slice(version: ForecastVersion, position: int) -> Slice:
    if slices := load_slices(version, [position]):
        return slices[0]
    raise InputError(f"{version} has no slice {position}.")


def _store_slices(forecast: Forecast, slices: Mapping[int, Slice]) -> list[ForecastSlice]:
    for each in slices.values():
        merge_sources(each.lines)  # refuses sources that lock a line at different rates
        if not 0 <= (each.volume or 0) < math.inf:
            place = slice_label(each.market, each.period)
            raise InputError(f"{place}: the volume must be a number of zero or more.")
    stored = ForecastSlice.objects.bulk_create(
        ForecastSlice(
            forecast=forecast,
            position=position,
            market=storable_name(each.market or "", "A market", required=False),
            period=storable_name(each.period or "", "A period", required=False),
            volume=each.volume,
        )
        for position, each in slices.items()
    )
    ForecastLine.objects.bulk_create(
        (
            ForecastLine(
                slice_id=row.pk,
                formula=str(line.formula),
                rate=line.rate,
                low=line.low,
                high=line.high,
                weight=line.weight,
                locked=line.locked,
                source=storable_name(line.source, "A source", required=False),
                within=str(line.within or ""),
            )
            for row, each in zip(stored, slices.values(), strict=True)
            for line in each.lines
        ),
        batch_size=2000,
    )
    return stored


def _next_version(
    forecast: Forecast,
    parent: ForecastVersion | None,
    slices: Iterable[ForecastSlice],
    user: User | None,
    note: str,
) -> ForecastVersion:
    version = ForecastVersion.objects.create(
        forecast=forecast,
        number=(forecast.versions.aggregate(last=Max("number"))["last"] or 0) + 1,
        parent=parent,
        note=storable(note, "The note"),
        created_by=user,
        author=user.get_username() if user else "",
    )
    version.slices.add(*slices)
    return version
