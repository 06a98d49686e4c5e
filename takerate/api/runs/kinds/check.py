from typing import Any, get_args

from rest_framework import serializers

from forecasting import reports
from forecasting import services as forecasts
from forecasting.models import Check
from forecasting.services import check_report
from solver.engine.settings import Space
from solver.models import Run
from web.api.fields import Number

from ..results import FileAsked, require
from ..served import Served
from ..starting import (
    DEFAULTS,
    ForecastStart,
    reuse_field,
)


class CheckStart(ForecastStart):
    """Check and repair every slice of a version."""

    space = serializers.ChoiceField(get_args(Space), default=DEFAULTS.space)
    tolerance = Number(min_value=0, max_value=1, default=DEFAULTS.tolerance)
    reuse = reuse_field()

    def create(self, values: dict[str, Any]) -> Run:
        del values["kind"]
        return forecasts.start_check(**values).run


def check_result(run: Run, check: Check) -> reports.CheckResult:
    return reports.check_json(check_report(check))


def check_file(run: Run, check: Check, asked: FileAsked) -> bytes:
    asked.require_whole()
    require(run, run.slices.exclude(distance=None).exists())
    return reports.check_file(check_report(check, compared=True), asked.format)


SERVED = Served(
    CheckStart,
    {"version": 1},
    "check_record",
    ("check_record__version",),
    reports.CheckResult,
    check_result,
    check_file,
)
