"""Stored plans and reviews, read back for the reports that the command line also gives."""

from solver.engine import InputError
from solver.jobs import PlannedSlice
from solver.models import RunSlice

from ..models import ForecastResult, OrderPlan, Review
from ..reports import (
    PlannedResult,
    ReviewResult,
    planned_file,
    planned_json,
    review_file,
    review_json,
)


def plan_json(plan: OrderPlan) -> PlannedResult:
    snapshot = plan.run.snapshot
    return planned_json(_planned(plan), snapshot.parts, snapshot.seed)


def plan_download(plan: OrderPlan, extension: str) -> bytes:
    snapshot = plan.run.snapshot
    if not (slices := _planned(plan)):
        raise InputError("No orders have been planned in this run.")
    return planned_file(slices, snapshot.parts, snapshot.seed, _inputs(plan), extension)


def review_result(review: Review) -> ReviewResult:
    return review_json([each.review for each in _slices(review) if each.review])


def review_download(review: Review, extension: str) -> bytes:
    if not (result := review_result(review))["slices"]:
        raise InputError("No slice has been compared in this run.")
    return review_file(result, _inputs(review), extension)


def _planned(plan: OrderPlan) -> list[PlannedSlice]:
    return [each.planned for each in _slices(plan) if each.planned]


def _slices(record: ForecastResult) -> list[RunSlice]:
    return list(record.run.slices.defer(None).defer("given_data", "result_data"))


def _inputs(record: ForecastResult) -> dict[str, str]:
    inputs = {"Car line": record.car_line.name, "Forecast": str(record.version)}
    if record.out_of_date:
        inputs["Out of date"] = "The rules or the parts have changed since this run."
    for each in record.run.slices.exclude(status="done"):
        inputs[f"Missing: {each}"] = each.error or f"It is {each.status}."
    return inputs
