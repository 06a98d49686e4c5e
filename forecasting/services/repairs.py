"""What a check found: its report, and its repair as a new version."""

from collections.abc import Collection
from dataclasses import replace
from typing import cast

from django.contrib.auth.models import User

from solver.engine import InputError, Slice
from solver.engine.results import Verdict
from solver.engine.settings import Repair
from solver.jobs import CheckedSlice
from solver.models import RunSlice

from ..models import Check, ForecastVersion, slice_label
from ..reports import CheckReport, repaired_slice
from ..reports.check import rounded_slice
from .import_notes import about_imports
from .starting import remember_repair
from .text import some_of
from .versions import revise_version


def checked_slice(row: RunSlice) -> CheckedSlice:
    buildable = row.verdict == "consistent"
    lacking = "mix" if buildable else "repair" if row.verdict else "result"
    unanswered = "" if row.result else f"This slice has no {lacking}: it is {row.status}."
    if row.verdict and row.active:
        sought = "an exact mix of cars" if buildable else "the repair"
        unanswered = f"The search for {sought} goes on."
    return CheckedSlice(
        row.given,
        row.result,
        row.conflicts,
        row.shortfall,
        row.error or unanswered,
        first_verdict=cast(Verdict, row.verdict or "undecided"),
    )


def check_report(check: Check, *, compared: bool = False) -> CheckReport:
    """If `compared`, each inconsistent slice has its three repairs."""
    inputs = {
        "Car line": check.car_line.name,
        "Forecast": str(check.version),
        "Run": f"Check {check.run_id}",
        "Checked": f"{check.run.created_at:%Y-%m-%d %H:%M %Z}",
    }
    if check.out_of_date:
        inputs["Out of date"] = "The rules have changed since this check."
    inputs |= about_imports(check.car_line, check.version, *["model"] * (not check.out_of_date))
    slices = [*map(offered_slice if compared else checked_slice, check.run.slices.defer(None))]
    return CheckReport(check.run.snapshot.rules, slices, check.run.settings, inputs)


def has_repair(row: RunSlice) -> bool:
    return row.repaired and row.distance is not None and not row.active


def offered_slice(row: RunSlice) -> CheckedSlice:
    return replace(checked_slice(row), offers=row.offers)


def accept_repair(
    check: Check,
    user: User | None,
    positions: Collection[int] | None = None,
    *,
    repair: Repair | None = None,
    rounded: bool = False,
) -> ForecastVersion:
    """The next version, with the repair in place of every slice that has one, or of just these.

    Only inconsistent slices have other repairs than the check's own, or rounded ones.
    """
    check.car_line.refresh_from_db(fields=["rules_revision"])
    if check.out_of_date:
        raise InputError("The rules have changed since this check. Check again, then accept.")
    rows, settings = list(check.run.slices.defer(None)), check.run.settings
    wanted = [row for row in rows if positions is None or row.position in positions]
    if any(row.active for row in wanted):
        raise InputError("The check is still running. Wait for it, or cancel it.")
    repair = repair or settings.repair
    is_own = repair == settings.repair and not rounded
    repaired = [
        row for row in wanted if has_repair(row) and (is_own or row.verdict == "inconsistent")
    ]
    if not repaired:
        cause = "" if is_own else " Only an inconsistent forecast has other or rounded repairs."
        raise InputError(f"There is no repair to accept.{cause}")
    changed = {
        row.position: repaired_slice(checked_slice(row)) if is_own else _offer(row, repair, rounded)
        for row in repaired
    }
    kind = "rounded " * rounded + ("" if repair == "nearest" else f"{repair} ")
    note = f"Accepted the {kind}repair of version {check.version.number}"
    if len(rows) > 1:
        note += f" for {some_of([slice_label(row.market, row.period) for row in repaired], 3)}"

    def remember() -> None:
        if settings.space == "hull":
            remember_repair(check.version.forecast, repair)

    return revise_version(check.version, changed, user, note, under_lock=remember)


def _offer(row: RunSlice, repair: Repair, rounded: bool) -> Slice:
    found = rounded_slice(offered_slice(row), repair) if rounded else None
    for offer in () if rounded else row.offers:
        if offer.result.repair == repair:
            found = repaired_slice(CheckedSlice(row.given, offer.result))
    if found is None:
        name = f"{'rounded ' * rounded}{repair} repair of {slice_label(row.market, row.period)}"
        cause = "is still being sought" if row.offering else "was not found in this check"
        raise InputError(f"The {name} {cause}.")
    return found
