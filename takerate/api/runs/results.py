"""A finished run as JSON and as a file. Checks, ranges and audits match the command line."""

from typing import Any

from rest_framework.exceptions import APIException

from forecasting import reports as forecast_reports
from forecasting.services import audit_download, check_report
from parts import reports as part_reports
from parts.services.results import ranges_report
from solver.engine import Evidence, InputError, PartRange
from solver.engine.serialization import to_plain
from solver.models import Kind, Run, RunSlice

from .records import record_of


class NoResultError(APIException):
    status_code = 409


def result_json(run: Run) -> dict[str, Any]:
    _require_ended(run)
    if run.kind == Kind.CHECK:
        return forecast_reports.check_json(check_report(record_of(run)))
    if run.kind == Kind.RANGES:
        return part_reports.ranges_json(ranges_report(record_of(run)))
    if run.kind == Kind.AUDIT:
        return forecast_reports.audit_json(_require(run, run.audit))
    solved = run.slices.get()
    place = {"market": solved.market or None, "period": solved.period or None}
    return place | (_allowed(run, solved) if run.kind == Kind.ALLOWED else _part(run, solved))


def result_file(run: Run, extension: str, supplier: str | None, volume: float | None) -> bytes:
    _require_ended(run)
    if run.kind != Kind.RANGES and (supplier, volume) != (None, None):
        raise InputError("Only part ranges can be had for a supplier or at a volume.")
    if run.kind == Kind.CHECK:
        _require(run, run.slices.exclude(distance=None).exists())
        return forecast_reports.check_file(check_report(record_of(run)), extension)
    if run.kind == Kind.AUDIT:
        _require(run, run.audit)
        return audit_download(record_of(run), extension)
    if run.kind != Kind.RANGES:
        raise NoResultError("This kind of run has no file. Read its result instead.")
    _require(run, run.rows.exists())
    report = ranges_report(record_of(run))
    if supplier is not None and not (report := report.for_supplier(supplier)).parts:
        raise InputError(f"No part of this run has the supplier {supplier}.")
    return part_reports.ranges_file(
        report if volume is None else report.at_volume(volume), extension
    )


def _require_ended(run: Run) -> None:
    if run.active:
        raise NoResultError(f"The run is still {run.status}. Poll it until `active` is false.")


def _require(run: Run, result: Any) -> Any:
    if not result:
        raise NoResultError(f"The run is {run.status} and has no result. {run.error}".strip())
    return result


def _bounds(found: PartRange) -> dict[str, Any]:
    return {
        name: getattr(found, name) for name in ("min", "max", "min_bound", "max_bound", "exact")
    }


def _allowed(run: Run, solved: RunSlice) -> dict[str, Any]:
    allowed = _require(run, solved.allowed)
    return {"option": record_of(run).formula, "repaired": allowed.repaired} | _bounds(allowed.range)


def _part(run: Run, solved: RunSlice) -> dict[str, Any]:
    detail = _require(run, solved.detail)
    return {
        "part": detail.range.part,
        **_bounds(detail.range),
        "estimate": detail.estimate,
        "at_min": _evidence(detail.range.min_evidence),
        "at_max": _evidence(detail.range.max_evidence),
        "suggestions": [
            {"option": str(each.formula), "swing": each.swing, **_bounds(each.allowed)}
            for each in detail.suggestions
        ],
    }


def _evidence(evidence: Evidence | None) -> dict[str, Any] | None:
    if evidence is None:
        return None
    return {"mix": forecast_reports.mix_json(evidence.mix), "drivers": to_plain(evidence.drivers)}
