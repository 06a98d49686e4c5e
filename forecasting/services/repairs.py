"""What a check found: its report, and its repair as a new version."""

from collections.abc import Collection
from typing import cast

from django.contrib.auth.models import User

from solver.engine import InputError
from solver.engine.results import Verdict
from solver.jobs import CheckedSlice
from solver.models import RunSlice

from ..models import Check, ForecastVersion, slice_label
from ..reports import CheckReport, repaired_slice
from .import_notes import about_imports
from .text import some_of
from .versions import revise_version


def checked_slice(row: RunSlice) -> CheckedSlice:
    buildable = row.verdict == "consistent"
    lacking = "mix" if buildable else "repair" if row.verdict else "result"
    unanswered = "" if row.result else f"This slice has no {lacking}: it is {row.status}."
    if row.verdict and row.active:
        sought = "an exact mix of cars" if buildable else "the nearest buildable forecast"
        unanswered = f"The search for {sought} goes on."
    return CheckedSlice(
        row.given,
        row.result,
        row.conflicts,
        row.shortfall,
        row.error or unanswered,
        first_verdict=cast(Verdict, row.verdict or "undecided"),
    )


def check_report(check: Check) -> CheckReport:
    inputs = {
        "Car line": check.car_line.name,
        "Forecast": str(check.version),
        "Run": f"Check {check.run_id}",
        "Checked": f"{check.run.created_at:%Y-%m-%d %H:%M %Z}",
    }
    if check.out_of_date:
        inputs["Out of date"] = "The rules have changed since this check."
    inputs |= about_imports(check.car_line, check.version, *["model"] * (not check.out_of_date))
    slices = [checked_slice(row) for row in check.run.slices.defer(None)]
    return CheckReport(check.run.snapshot.rules, slices, check.run.settings, inputs)


def has_repair(row: RunSlice) -> bool:
    return row.repaired and row.distance is not None and not row.active


def accept_repair(
    check: Check, user: User | None, positions: Collection[int] | None = None
) -> ForecastVersion:
    """The next version, with the repair in place of every slice that has one, or of just these."""
    check.car_line.refresh_from_db(fields=["rules_revision"])
    if check.out_of_date:
        raise InputError("The rules have changed since this check. Check again, then accept.")
    rows = list(check.run.slices.defer(None))
    wanted = [row for row in rows if positions is None or row.position in positions]
    if any(row.active for row in wanted):
        raise InputError("The check is still running. Wait for it, or cancel it.")
    repaired = [row for row in wanted if has_repair(row)]
    if not repaired:
        raise InputError("There is no repair to accept.")
    note = f"Accepted the repair of version {check.version.number}"
    if len(rows) > 1:
        note += f" for {some_of([slice_label(row.market, row.period) for row in repaired], 3)}"
    changed = {row.position: repaired_slice(checked_slice(row)) for row in repaired}
    return revise_version(check.version, changed, user, note)
