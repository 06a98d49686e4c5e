"""Storing a car line's capacities."""

from collections.abc import Iterable, Sequence

from django.contrib.auth.models import User
from django.db import transaction

from forecasting.files import normalise_period
from forecasting.models import CarLine
from forecasting.services import storable_name
from forecasting.services.change_log import CAPACITIES, Texts, logged
from forecasting.services.diffs import Changes, diff_texts
from sheets.matching import Matcher
from solver.engine import InputError, Part

from .. import models
from ..files.capacities import MOST_UNITS, Capacity, subject_names
from .bom import load_groups


def load_capacities(car_line: CarLine) -> tuple[Capacity, ...]:
    rows = car_line.capacities.values_list("name", "period", "units")
    return tuple(Capacity(name, period or None, units) for name, period, units in rows)


def diff_capacities(before: Iterable[Capacity], after: Iterable[Capacity]) -> Changes:
    return diff_texts(_texts(before), _texts(after))


def store_capacities(car_line: CarLine, capacities: Sequence[Capacity]) -> None:
    """In place of all the stored ones. Those that stay keep their ids."""
    stored = {(row.name, row.period): row for row in car_line.capacities.all()}
    new, changed = [], []
    for each in capacities:
        period = storable_name(each.period or "", "A period", required=False)
        if (row := stored.pop((each.name, period), None)) is None:
            new.append(
                models.Capacity(car_line=car_line, name=each.name, period=period, units=each.units)
            )
        elif row.units != each.units:
            row.units = each.units
            changed.append(row)
    gone = [row.pk for row in stored.values()]
    for start in range(0, len(gone), 500):
        car_line.capacities.filter(pk__in=gone[start : start + 500]).delete()
    models.Capacity.objects.bulk_update(changed, ["units"], batch_size=500)
    models.Capacity.objects.bulk_create(new, batch_size=500)


@transaction.atomic
def save_capacity(row: models.Capacity, user: User | None) -> models.Capacity:
    """A new one takes the place of one with the same name and period."""
    car_line = row.car_line
    car_line.lock()
    rows = car_line.parts.values_list("name", "supplier", "unit")
    parts = [Part(name, (), supplier=supplier, unit=unit) for name, supplier, unit in rows]
    names = dict.fromkeys(subject_names(parts, load_groups(car_line)))
    known, typed = Matcher(names, "part, group or supplier"), row.name.strip()
    if not (name := known.find(typed)):
        raise InputError(known.unknown(typed))
    if not 0 <= row.units <= MOST_UNITS:
        raise InputError("A capacity is a number of units, of zero or more.")
    period = normalise_period(row.period or "", keep_day=True) or ""
    row.name, row.period = name, storable_name(period, "The period", required=False)
    twin = car_line.capacities.filter(name=name, period=row.period).exclude(pk=row.pk).first()
    if twin and row.pk:
        raise InputError(f"{twin} has a capacity already.")
    row.pk = twin.pk if twin else row.pk
    with logged(car_line, user, f"Set the capacity of {row}", lambda: _stored(car_line)):
        row.save()
    return row


@transaction.atomic
def delete_capacity(row: models.Capacity, user: User | None) -> None:
    car_line = row.car_line
    car_line.lock()
    with logged(car_line, user, f"Deleted the capacity of {row}", lambda: _stored(car_line)):
        row.delete()


def _stored(car_line: CarLine) -> Texts:
    return {CAPACITIES: _texts(load_capacities(car_line))}


def _texts(capacities: Iterable[Capacity]) -> dict[str, str]:
    return {
        " · ".join(filter(None, (each.name, each.period))): f"{each.units:,.15g}"
        for each in capacities
    }
