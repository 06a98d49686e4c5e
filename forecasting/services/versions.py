"""Forecast versions, to and from the engine's slices. A slice is addressed by its position."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max

from solver import engine
from solver.engine import Formula, InputError, Slice, merge_sources, parse_formula
from storage.rows import NewRows

from ..models import CarLine, Forecast, ForecastLine, ForecastVersion
from .change_log import changed_tables, log_change
from .diffs import diff_forecasts
from .rule_sets import load_forced_options, load_options, store_forced_options
from .staging import StagedSlices, staged
from .text import storable, storable_name


def create_forecast(
    car_line: CarLine, name: str, slices: Sequence[Slice], user: User | None, note: str = ""
) -> ForecastVersion:
    """A new forecast, returned as its first version."""
    with staged(dict(enumerate(slices))) as stored, transaction.atomic():
        return commit_version(new_forecast(car_line, name), stored, user, note)


def create_version(
    forecast: Forecast, slices: Sequence[Slice], user: User | None, note: str = ""
) -> ForecastVersion:
    """The next version, holding just these slices. Their forced options become the markets' own."""
    with staged(dict(enumerate(slices))) as stored:
        return commit_version(forecast, stored, user, note)


def new_forecast(car_line: CarLine, name: str) -> Forecast:
    """It needs its first version in the same transaction."""
    name = storable_name(name.strip(), "The forecast's name")
    return Forecast.objects.create(car_line=car_line, name=name)


@transaction.atomic
def commit_version(
    forecast: Forecast, stored: StagedSlices, user: User | None, note: str
) -> ForecastVersion:
    """The short last step of `create_version`."""
    if not (slices := stored.slices.values()):
        raise InputError("The forecast is empty.")
    if len({(each.market or "", each.period or "") for each in slices}) < len(slices):
        raise InputError("The forecast holds the same market and period twice.")
    car_line = forecast.car_line
    store_forced_options(
        car_line, {each.market or "": each.forced for each in slices if each.forced}
    )
    load_options(car_line).require(sorted(stored.options), "The forecast")
    ids = stored.hand_to(forecast).values()
    return _next_version(forecast, forecast.versions.first(), ids, user, note)


def revise_version(
    version: ForecastVersion,
    changed: Mapping[int, Slice],
    user: User | None,
    note: str = "",
    *,
    under_lock: Callable[[], None] = lambda: None,
) -> ForecastVersion:
    """The next version: `version` with the slices at these positions replaced.

    `under_lock` joins its last, short transaction. One around the call would cover the slow part.
    """
    ids = dict(version.slices.values_list("position", "pk"))
    if missing := changed.keys() - ids.keys():
        raise InputError(f"{version} has no slice {min(missing)}.")
    tables = changed_tables(diff_forecasts(load_slices(version, changed), list(changed.values())))
    with staged(changed) as stored, transaction.atomic():
        version.car_line.lock()
        under_lock()
        ids |= stored.hand_to(version.forecast)
        revised = _next_version(version.forecast, version, ids.values(), user, note)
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
    stand_ins = Forecast.objects.values_list("as_of", "as_market")
    as_of, as_market = stand_ins.get(pk=version.forecast_id)
    return tuple(
        Slice(
            tuple(lines[each.pk]),
            each.market or None,
            each.period or None,
            each.volume,
            forced.get(each.market, {}),
            as_of or None,
            as_market or None,
        )
        for each in stored
    )


def load_slice(version: ForecastVersion, position: int) -> Slice:
    if slices := load_slices(version, [position]):
        return slices[0]
    raise InputError(f"{version} has no slice {position}.")


def _next_version(
    forecast: Forecast,
    parent: ForecastVersion | None,
    slice_ids: Iterable[int],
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
    links = NewRows(ForecastVersion.slices.through, ({"forecastslice_id": pk} for pk in slice_ids))
    links.write(forecastversion_id=version.pk)
    return version
