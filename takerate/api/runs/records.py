"""A run knows no car line. The record that points at it does, and each kind has its own."""

from functools import reduce
from typing import Any

from django.db.models import IntegerField
from django.db.models.functions import Coalesce

from solver.models import Kind, Run

_RECORD_PATHS: dict[str, str] = {
    Kind.CHECK: "check_record",
    Kind.RANGES: "rangerun_record",
    Kind.AUDIT: "audit_record",
    Kind.ALLOWED: "ratequestion_record",
    Kind.PART: "study_record__row__run__rangerun_record",
}
_VERSION_PATHS = [
    "study_record__step",  # a narrowing step has moved on from the version of its ranges
    *(path for kind, path in _RECORD_PATHS.items() if kind != Kind.AUDIT),
]
_CAR_LINE_PATHS = [f"{path}__car_line" for path in _RECORD_PATHS.values()]

RUNS = (
    Run.objects.annotate(
        car_line_id=Coalesce(*_CAR_LINE_PATHS, output_field=IntegerField()),
        version_id=Coalesce(
            *(f"{path}__version" for path in _VERSION_PATHS), output_field=IntegerField()
        ),
    )
    .select_related("created_by", *_CAR_LINE_PATHS)
    .defer("audit_data")
)


def record_of(run: Run) -> Any:
    """The check, range run, audit or question. A part's is that of the ranges it came from."""
    return reduce(getattr, _RECORD_PATHS[run.kind].split("__"), run)
