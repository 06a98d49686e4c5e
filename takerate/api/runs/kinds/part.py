from typing import Any

from forecasting.api.scoped import Reference
from parts import reports
from parts import services as parts
from parts.models import RangeRun
from parts.services.results import mixes_file, study_json
from solver.models import Run

from ..results import FileAsked, require
from ..served import Served
from ..starting import RowNamed, Start, named_row


class PartStart(Start, RowNamed):
    """Find the mixes at both ends of one range, what drives them, and what would narrow it."""

    def get_fields(self) -> dict[str, Any]:
        from . import RUNS  # which needs every kind, this one too

        return super().get_fields() | {"run": Reference(rows=RUNS, help_text="A ranges run.")}

    def create(self, values: dict[str, Any]) -> Run:
        run, row = values["run"], named_row(values["run"], values)
        return parts.start_study(run.rangerun_record, row, values["user"]).run


def part_result(run: Run, range_run: RangeRun) -> reports.PartInDetail:
    return require(run, study_json(range_run, run.study_record))


def part_file(run: Run, range_run: RangeRun, asked: FileAsked) -> bytes:
    asked.require_whole()
    return require(run, mixes_file(range_run, run.study_record, asked.format))


_RANGES_OF_STUDY = "study_record__row__run__rangerun_record"

SERVED = Served(
    PartStart,
    {"run": 2, "part": "COOLER"},
    _RANGES_OF_STUDY,
    # A narrowing step has moved on from the version of its ranges.
    ("study_record__step__version", f"{_RANGES_OF_STUDY}__version"),
    reports.PartInDetail,
    part_result,
    part_file,
)
