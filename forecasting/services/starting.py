"""Starting checks, audits and allowed-range questions."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from django.contrib.auth.models import User
from django.db import transaction

from solver import runs
from solver.engine import Formula, RuleSet, Settings, Slice, UnknownOptionError
from solver.engine.settings import Repair

from ..models import Audit, CarLine, Check, Forecast, ForecastVersion, RateQuestion
from .current import current_model
from .text import some_of
from .versions import load_slice, load_slices

_DEFAULTS = Settings()


def start_check(
    version: ForecastVersion,
    user: User | None,
    settings: Settings = _DEFAULTS,
    *,
    reuse: bool = False,
) -> Check:
    """With `reuse`, only slices that no check of the car line has answered are solved."""
    earlier = version.car_line.checks.values("run") if reuse else None
    model, slices = current_model(version.car_line), load_slices(version)
    require_known_options(model.rules, slices)
    with transaction.atomic():
        if settings.space == "hull":
            remember_repair(version.forecast, settings.repair)
        return Check.objects.create(
            car_line=version.car_line,
            rules_revision=model.rules_revision,
            version=version,
            run=runs.start_check(model.rules, slices, settings, user=user, earlier=earlier),
        )


def last_settings(forecast: Forecast) -> Settings:
    check = Check.objects.filter(version__forecast=forecast).select_related("run").first()
    settings = check.run.settings if check else _DEFAULTS
    return replace(settings, repair=remembered_repair(forecast, settings.space))


def remembered_repair(forecast: Forecast, space: str = "hull") -> Repair:
    """The cone has only the nearest repair."""
    return cast(Repair, forecast.repair) if space == "hull" else "nearest"


def remember_repair(forecast: Forecast, repair: Repair) -> None:
    if forecast.repair != repair:
        forecast.repair = repair
        forecast.save(update_fields=["repair"])


def start_audit(car_line: CarLine, user: User | None, settings: Settings = _DEFAULTS) -> Audit:
    model = current_model(car_line)
    parts = model.parts()
    with transaction.atomic():
        return Audit.objects.create(
            run=runs.start_audit(model.rules, parts, settings, user=user), **model.record
        )


def ask_allowed_range(
    version: ForecastVersion,
    position: int,
    formula: Formula,
    user: User | None,
    settings: Settings = _DEFAULTS,
) -> RateQuestion:
    model, asked = current_model(version.car_line), load_slice(version, position)
    require_known_options(model.rules, [asked])
    with transaction.atomic():
        return RateQuestion.objects.create(
            car_line=version.car_line,
            rules_revision=model.rules_revision,
            version=version,
            position=position,
            formula=str(formula),
            run=runs.start_allowed_range(model.rules, asked, formula, settings, user=user),
        )


def require_known_options(rules: RuleSet, slices: Sequence[Slice]) -> None:
    named = {code for each in slices for line in each.lines for code in line.options}
    if gone := sorted(named.difference(rules.options)):
        raise UnknownOptionError(
            f"The forecast has rates for {some_of(gone)}, which the car line no longer has. "
            "Edit the forecast and clear those lines."
        )
