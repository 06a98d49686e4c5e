"""All that the API knows of each kind of run in `solver.kinds`."""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, NamedTuple

from django.db.models import IntegerField
from django.db.models.functions import Coalesce

from forecasting.reports import AllowedResult, AuditResult, CheckResult
from orders.reports import PlannedResult, ReviewResult
from parts.reports import PartInDetail, RangesResult
from solver.models import Kind, Run

from . import results, starting


class Served(NamedTuple):
    start: type[starting.Start]
    example: dict[str, Any]
    # A run knows no car line or forecast. The record that points at it does.
    record: str
    versions: tuple[str, ...]  # where its version is, first choice first
    shape: Any  # the `TypedDict` that `result` returns
    result: Callable[[Run, Any], Mapping[str, Any]]
    file: Callable[[Run, Any, results.FileAsked], bytes] = results.no_file


_RANGES_OF_STUDY = "study_record__row__run__rangerun_record"

KINDS: dict[str, Served] = {
    Kind.CHECK.value: Served(
        starting.CheckStart,
        {"version": 1},
        "check_record",
        ("check_record__version",),
        CheckResult,
        results.check_result,
        results.check_file,
    ),
    Kind.RANGES.value: Served(
        starting.RangesStart,
        {"version": 1, "time_limit": 600},
        "rangerun_record",
        ("rangerun_record__version",),
        RangesResult,
        results.ranges_result,
        results.ranges_file,
    ),
    Kind.AUDIT.value: Served(
        starting.AuditStart,
        {"car_line": 1},
        "audit_record",
        (),
        AuditResult,
        results.audit_result,
        results.audit_file,
    ),
    Kind.ALLOWED.value: Served(
        starting.AllowedStart,
        {"version": 1, "option": "ENG1 & TOW"},
        "ratequestion_record",
        ("ratequestion_record__version",),
        AllowedResult,
        results.allowed_result,
    ),
    Kind.PART.value: Served(
        starting.PartStart,
        {"run": 2, "part": "COOLER"},
        _RANGES_OF_STUDY,
        # A narrowing step has moved on from the version of its ranges.
        ("study_record__step__version", f"{_RANGES_OF_STUDY}__version"),
        PartInDetail,
        results.part_result,
        results.part_file,
    ),
    Kind.ORDERS.value: Served(
        starting.OrdersStart,
        {"version": 1, "seed": 7},
        "orderplan_record",
        ("orderplan_record__version",),
        PlannedResult,
        results.orders_result,
        results.orders_file,
    ),
    Kind.ACTUALS.value: Served(
        starting.ActualsStart,
        {"version": 1},
        "review_record",
        ("review_record__version",),
        ReviewResult,
        results.actuals_result,
        results.actuals_file,
    ),
}

_CAR_LINE_PATHS = [f"{kind.record}__car_line" for kind in KINDS.values()]
_VERSION_PATHS = [path for kind in KINDS.values() for path in kind.versions]

RUNS = (
    Run.objects.annotate(
        car_line_id=Coalesce(*_CAR_LINE_PATHS, output_field=IntegerField()),
        version_id=Coalesce(*_VERSION_PATHS, output_field=IntegerField()),
    )
    .select_related("created_by", *_CAR_LINE_PATHS)
    .defer("audit_data")
)


def record_of(run: Run) -> Any:
    """The check, range run, audit or question. A part's is that of the ranges it came from."""
    return reduce(getattr, KINDS[run.kind].record.split("__"), run)
