from typing import Any

from rest_framework import serializers

from forecasting import reports
from forecasting import services as forecasts
from forecasting.models import RateQuestion
from solver.jobs import SliceProblem
from solver.models import Run
from web.api.fields import Whole

from ..results import require
from ..served import Served
from ..starting import ForecastStart


class AllowedStart(ForecastStart):
    """Find the rates that the rest of one slice allows an option or a formula."""

    slice = Whole(default=0)
    option = serializers.CharField(help_text="A code or a formula.")

    def create(self, values: dict[str, Any]) -> Run:
        version = values["version"]
        formula = forecasts.read_formula(version.car_line, values["option"])
        return forecasts.ask_allowed_range(
            version, values["slice"], formula, values["user"], values["settings"]
        ).run


def allowed_result(run: Run, question: RateQuestion) -> reports.AllowedResult:
    solved, formula = run.slices.get(), run.snapshot.formula
    assert formula is not None
    problem = SliceProblem(solved.given, run.snapshot.rules)
    return reports.allowed_json(problem, formula, require(run, solved.allowed))


SERVED = Served(
    AllowedStart,
    {"version": 1, "option": "ENG1 & TOW"},
    "ratequestion_record",
    ("ratequestion_record__version",),
    reports.AllowedResult,
    allowed_result,
)
