"""Starting runs that plan orders, or that hold a forecast against them."""

from dataclasses import replace
from typing import Any

from django.db import transaction

from forecasting.models import ForecastVersion
from forecasting.services import CurrentModel, current_model, load_slices, require_known_options
from solver import runs
from solver.engine import InputError, Part, Settings, Slice, period_span
from solver.jobs import orders as jobs

from ..models import OrderPlan, Review
from .history import booked_slices, load_history, sold_orders

_DEFAULTS = Settings()


def start_plan(
    version: ForecastVersion,
    user: Any,
    settings: Settings = _DEFAULTS,
    *,
    position: int | None = None,
    volume: float | None = None,
    history: bool = False,
    history_from: str = "",
    booked: bool = False,
    seed: int = 0,
) -> OrderPlan:
    """For the slice at `position`, or for every slice. `volume` overrules theirs."""
    car_line, (model, slices, parts) = version.car_line, _inputs(version)
    if position is not None and not 0 <= position < len(slices):
        raise InputError(f"{version} has no slice {position}.")
    if volume is not None:
        slices = [replace(each, volume=volume) for each in slices]
    chosen = slices if position is None else [slices[position]]
    if booked:
        chosen = booked_slices(car_line, chosen, model.rules, parts, slices)
    past = load_history(car_line, history_from) if history or history_from else ()
    with transaction.atomic():
        run = runs.start_orders(
            model.rules, chosen, parts, settings, history=past, seed=seed, user=user
        )
        return OrderPlan.objects.create(run=run, version=version, **model.record)


def start_review(
    version: ForecastVersion, user: Any, settings: Settings = _DEFAULTS, *, history: bool = False
) -> Review:
    """For every slice that has sold orders. History is what was sold before the first of those."""
    model, slices, parts = _inputs(version)
    sold = sold_orders(version.car_line)
    pairs = jobs.actuals_of(slices, sold)
    spans = [period_span(each.period) for each, _ in pairs]
    earlier = [
        each
        for each in sold
        if (own := period_span(each.period)) and all(x and own.last < x.first for x in spans)
    ]
    past = jobs.as_history(earlier) if history else ()
    with transaction.atomic():
        run = runs.start_actuals(model.rules, pairs, parts, settings, history=past, user=user)
        return Review.objects.create(run=run, version=version, **model.record)


def _inputs(version: ForecastVersion) -> tuple[CurrentModel, list[Slice], list[Part]]:
    model, slices = current_model(version.car_line, may_be_empty=True), list(load_slices(version))
    require_known_options(model.rules, slices)
    model.require_options_of(parts := model.parts())
    return model, slices, parts
