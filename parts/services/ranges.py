"""Starting a range run for a forecast version."""

import math
from typing import Any

from django.db import transaction

from forecasting.models import ForecastVersion
from forecasting.services import current_model, load_slices
from orders.services import booked_slices, load_history
from solver import runs
from solver.engine import InputError, Settings
from solver.jobs import with_suppliers

from ..files.capacities import watching
from ..models import WIDE_SHARE, RangeRun
from .bom import load_groups, load_parts
from .capacities import load_capacities

_DEFAULTS = Settings()


def start_ranges(
    version: ForecastVersion,
    user: Any,
    settings: Settings = _DEFAULTS,
    *,
    practice: bool = False,
    wide_share: float = WIDE_SHARE,
    reuse: bool = False,
    history: bool = False,
    history_from: str = "",
    booked: bool = False,
) -> RangeRun:
    """Solve today's parts, groups and suppliers in every slice of the version.

    With `reuse`, a range that nothing has touched is copied from an earlier run of the car line.
    """
    if not 0 <= wide_share < math.inf:
        raise InputError("The width to flag must be a share of zero or more.")
    car_line = version.car_line
    model, slices = current_model(car_line, may_be_empty=True), load_slices(version)
    parts, groups = load_parts(car_line), load_groups(car_line)
    model.require_options_of(parts)
    parts, groups = watching(parts, with_suppliers(groups, parts), load_capacities(car_line))
    if booked:
        slices = tuple(booked_slices(car_line, slices, model.rules, parts))
    past = load_history(car_line, history_from) if history or history_from else ()
    earlier = car_line.range_runs.values("run") if reuse else None
    with transaction.atomic():
        run = runs.start_ranges(
            model.rules,
            slices,
            parts,
            groups,
            settings,
            practice=practice,
            history=past,
            earlier=earlier,
            user=user,
        )
        return RangeRun.objects.create(
            version=version, run=run, wide_share=wide_share, **model.record
        )
