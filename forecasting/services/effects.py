"""Trying a rule change on the car line's options, condition codes and forecasts."""

import threading
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cache

from django.db import transaction

from solver.engine import CheckResult, Part, Slice, parse_formula
from solver.engine.settings import Clock
from solver.jobs.effect import Model, logic_effect, stops_being_buildable

from ..extensions import part_sources
from ..models import CarLine, ForecastVersion, slice_label
from ..reports.effect import AffectedForecast, Effect, effect_json
from .rule_sets import load_forced_options, load_options, rule_rows, rule_set_of
from .starting import last_settings
from .versions import load_slices

SECONDS = 10.0  # a page waits for the answer

_one_at_a_time = threading.Lock()  # the engine's caches belong to one thread


def effect_of_edit(
    car_line: CarLine, edit: Callable[[], object], intended: Collection[str] = ()
) -> Effect | None:
    """`edit` is tried and rolled back. None if it leaves the logic alone.

    The `intended` options are those that it forces on or off outright, which is no news.
    """
    parse = cache(parse_formula)  # the two models share most rules

    def stored_model() -> Callable[[], Model]:
        """Read now, and built later, when the lock is released."""
        known, rows = load_options(car_line), rule_rows(car_line)
        forced = load_forced_options(car_line)
        return lambda: Model(rule_set_of(known, rows, parse), forced)

    before = stored_model()
    with transaction.atomic():
        car_line.lock()
        revision = car_line.rules_revision
        edit()
        car_line.lock()
        after = stored_model() if car_line.rules_revision != revision else None
        transaction.set_rollback(True)
    car_line.refresh_from_db(fields=["rules_revision", "parts_revision"])
    return rule_effect(car_line, before(), after(), intended=intended) if after else None


def rule_effect(
    car_line: CarLine,
    before: Model,
    after: Model,
    parts: Sequence[Part] | None = None,
    replaced: Collection[tuple[int, str]] = (),
    intended: Collection[str] = (),
) -> Effect:
    """`replaced` names slices that go with the change, by forecast id and label."""
    if parts is None:
        parts = [part for source in part_sources for part in source(car_line)]
    found: dict[bool | None, list[AffectedForecast]] = {True: [], None: []}
    with _one_at_a_time:
        clock = Clock(SECONDS)
        logic = logic_effect(before, after, parts, clock.within(SECONDS / 2))
        for forecast in car_line.forecasts.all():
            version, settings = forecast.latest, last_settings(forecast)
            labels: dict[bool | None, list[str]] = {}
            for given, checked in _checked_slices(version):
                label = slice_label(given.market, given.period)
                if (forecast.pk, label) not in replaced:
                    stops = stops_being_buildable(before, after, given, checked, settings, clock)
                    labels.setdefault(stops, []).append(label)
            for outcome in labels.keys() & found.keys():
                found[outcome].append(
                    {"version": version.pk, "name": str(version), "slices": labels[outcome]}
                )
    never, always = (
        [each for each in findings if each.subject not in intended]
        for findings in (logic.never, logic.always)
    )
    return effect_json(replace(logic, never=never, always=always), found[True], found[None])


def _checked_slices(version: ForecastVersion) -> list[tuple[Slice, CheckResult | None]]:
    """Each slice with the result of its current check, whose mix often settles the question."""
    check = version.checks.filter(rules_revision=version.car_line.rules_revision).first()
    results = {row.position: row.result for row in check.run.slices.defer(None)} if check else {}
    return [(each, results.get(at)) for at, each in enumerate(load_slices(version))]
