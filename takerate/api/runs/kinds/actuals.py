from typing import Any

from rest_framework import serializers

from orders import services as orders
from orders.models import Review
from orders.reports import ReviewResult
from solver.models import Run

from ..results import FileAsked, require_a_slice
from ..served import Served
from ..starting import ForecastStart


class ActualsStart(ForecastStart):
    """Hold each slice of a version against the sold orders of its market and period."""

    history = serializers.BooleanField(
        default=False, help_text="Start the estimate from the orders of earlier periods."
    )

    def create(self, values: dict[str, Any]) -> Run:
        del values["kind"]
        return orders.start_review(**values).run


def actuals_result(run: Run, review: Review) -> ReviewResult:
    require_a_slice(run)
    return orders.review_result(review)


def actuals_file(run: Run, review: Review, asked: FileAsked) -> bytes:
    asked.require_whole()
    require_a_slice(run)
    return orders.review_download(review, asked.format)


SERVED = Served(
    ActualsStart,
    {"version": 1},
    "review_record",
    ("review_record__version",),
    ReviewResult,
    actuals_result,
    actuals_file,
)
