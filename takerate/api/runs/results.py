"""A stored run, read back for the report that the command line also gives."""

from typing import Any, NamedTuple, TypeVar

from rest_framework.exceptions import APIException

from forecasting import reports as forecast_reports
from forecasting.models import Audit, Check, RateQuestion
from forecasting.services import audit_download, check_report
from orders import services as orders
from orders.models import OrderPlan, Review
from orders.reports import PlannedResult, ReviewResult
from parts import reports as part_reports
from parts.models import RangeRun
from parts.services.results import mixes_file, ranges_report, study_json
from solver.engine import InputError
from solver.jobs import SliceProblem
from solver.models import Run, Status

T = TypeVar("T")


class NoResultError(APIException):
    status_code = 409


class FileAsked(NamedTuple):
    format: str
    supplier: str | None = None
    volume: float | None = None

    def require_whole(self) -> None:
        if (self.supplier, self.volume) != (None, None):
            raise InputError("Only part ranges can be had for a supplier or at a volume.")


def require_ended(run: Run) -> None:
    if run.active:
        raise NoResultError(f"The run is still {run.status}. Poll it until `active` is false.")


def check_result(run: Run, check: Check) -> forecast_reports.CheckResult:
    return forecast_reports.check_json(check_report(check))


def check_file(run: Run, check: Check, asked: FileAsked) -> bytes:
    asked.require_whole()
    _require(run, run.slices.exclude(distance=None).exists())
    return forecast_reports.check_file(check_report(check), asked.format)


def ranges_result(run: Run, range_run: RangeRun) -> part_reports.RangesResult:
    return part_reports.ranges_json(ranges_report(range_run))


def ranges_file(run: Run, range_run: RangeRun, asked: FileAsked) -> bytes:
    _require(run, run.rows.exists())
    report = ranges_report(range_run)
    if asked.supplier is not None and not (report := report.for_supplier(asked.supplier)).parts:
        raise InputError(f"No part of this run has the supplier {asked.supplier}.")
    if asked.volume is not None:
        report = report.at_volume(asked.volume)
    return part_reports.ranges_file(report, asked.format)


def audit_result(run: Run, audit: Audit) -> forecast_reports.AuditResult:
    return forecast_reports.audit_json(_require(run, run.audit))


def audit_file(run: Run, audit: Audit, asked: FileAsked) -> bytes:
    asked.require_whole()
    _require(run, run.audit)
    return audit_download(audit, asked.format)


def allowed_result(run: Run, question: RateQuestion) -> forecast_reports.AllowedResult:
    solved, formula = run.slices.get(), run.snapshot.formula
    assert formula is not None
    problem = SliceProblem(solved.given, run.snapshot.rules)
    return forecast_reports.allowed_json(problem, formula, _require(run, solved.allowed))


def part_result(run: Run, range_run: RangeRun) -> part_reports.PartInDetail:
    return _require(run, study_json(range_run, run.study_record))


def part_file(run: Run, range_run: RangeRun, asked: FileAsked) -> bytes:
    asked.require_whole()
    return _require(run, mixes_file(range_run, run.study_record, asked.format))


def orders_result(run: Run, plan: OrderPlan) -> PlannedResult:
    _require_a_slice(run)
    return orders.plan_json(plan)


def orders_file(run: Run, plan: OrderPlan, asked: FileAsked) -> bytes:
    asked.require_whole()
    _require_a_slice(run)
    return orders.plan_download(plan, asked.format)


def actuals_result(run: Run, review: Review) -> ReviewResult:
    _require_a_slice(run)
    return orders.review_result(review)


def actuals_file(run: Run, review: Review, asked: FileAsked) -> bytes:
    asked.require_whole()
    _require_a_slice(run)
    return orders.review_download(review, asked.format)


def no_file(run: Run, record: Any, asked: FileAsked) -> bytes:
    asked.require_whole()
    raise NoResultError("This kind of run has no file. Read its result instead.")


def _require_a_slice(run: Run) -> None:
    _require(run, run.slices.filter(status=Status.DONE).exists())


def _require(run: Run, result: T | None) -> T:
    if not result:
        raise NoResultError(f"The run is {run.status} and has no result. {run.error}".strip())
    return result
