from typing import Any

from forecasting import reports
from forecasting import services as forecasts
from forecasting.api.scoped import CAR_LINES, Reference
from forecasting.models import Audit
from forecasting.services import audit_download
from solver.models import Run

from ..results import FileAsked, require
from ..served import Served
from ..starting import SolverStart


class AuditStart(SolverStart):
    """Count the buildable cars, and find options and condition codes that the rules decide."""

    car_line = Reference(rows=CAR_LINES)

    def create(self, values: dict[str, Any]) -> Run:
        return forecasts.start_audit(values["car_line"], values["user"], values["settings"]).run


def audit_result(run: Run, audit: Audit) -> reports.AuditResult:
    return reports.audit_json(require(run, run.audit))


def audit_file(run: Run, audit: Audit, asked: FileAsked) -> bytes:
    asked.require_whole()
    require(run, run.audit)
    return audit_download(audit, asked.format)


SERVED = Served(
    AuditStart,
    {"car_line": 1},
    "audit_record",
    (),
    reports.AuditResult,
    audit_result,
    audit_file,
)
