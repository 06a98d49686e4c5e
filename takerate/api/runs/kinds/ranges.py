from typing import Any

from rest_framework import serializers

from parts import reports
from parts import services as parts
from parts.models import WIDE_SHARE, RangeRun
from parts.services.results import ranges_report
from solver.engine import InputError
from solver.models import Run
from web.api.fields import Number

from ..results import FileAsked, require
from ..served import Served
from ..starting import WithOrders, reuse_field


class RangesStart(WithOrders):
    """Find the range of every part, group and supplier in every slice of a version."""

    error = Number(
        min_value=0,
        max_value=1,
        default=0.0,
        help_text="Each unlocked rate r may be off by this share of min(r, 1 - r).",
    )
    practice = serializers.BooleanField(default=False, help_text="Add today's practice.")
    reuse = reuse_field()
    wide_share = Number(
        min_value=0,
        max_value=1000,
        default=WIDE_SHARE,
        help_text="Flag a range wider than this share of its minimum.",
    )

    def create(self, values: dict[str, Any]) -> Run:
        del values["kind"]
        return parts.start_ranges(**values).run


def ranges_result(run: Run, range_run: RangeRun) -> reports.RangesResult:
    return reports.ranges_json(ranges_report(range_run))


def ranges_file(run: Run, range_run: RangeRun, asked: FileAsked) -> bytes:
    require(run, run.rows.exists())
    report = ranges_report(range_run)
    if asked.supplier is not None and not (report := report.for_supplier(asked.supplier)).parts:
        raise InputError(f"No part of this run has the supplier {asked.supplier}.")
    if asked.volume is not None:
        report = report.at_volume(asked.volume)
    return reports.ranges_file(report, asked.format)


SERVED = Served(
    RangesStart,
    {"version": 1, "time_limit": 600},
    "rangerun_record",
    ("rangerun_record__version",),
    reports.RangesResult,
    ranges_result,
    ranges_file,
)
