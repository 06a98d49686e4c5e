"""Starting, following, cancelling and accepting a check."""

from collections import Counter
from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from solver import runs
from solver.engine import Settings
from solver.engine.settings import REPAIRS, Repair
from solver.models import RunSlice
from web.listing import Listing
from web.requests import user_of, whole_number

from ..access import EDITOR, member_required
from ..forms import SettingsForm
from ..models import CarLine, Check
from ..services import accept_repair, has_repair, last_settings, start_check
from .check_details import slice_details
from .common import announce, check_of, showing_refusal, version_of
from .heat_map import heat_map
from .standings import Standing, outcome


@member_required(EDITOR)
def new_check(request: HttpRequest, car_line: CarLine, version_id: int) -> HttpResponse:
    """A POST without settings repeats those of the last check, and reuses what is unchanged."""
    version = version_of(car_line, version_id)
    settings = last_settings(version.forecast)
    form = SettingsForm(settings, request.POST if "space" in request.POST else None)
    if request.method == "POST" and (not form.is_bound or form.is_valid()):
        with showing_refusal(request):
            settings = Settings(**form.cleaned_data) if form.is_bound else settings
            settings = replace(settings, repair=_chosen_repair(request) or settings.repair)
            started = start_check(version, user_of(request), settings, reuse=not form.is_bound)
            position = whole_number(request.POST, "slice")
            return redirect(started if position is None else started.slice_url(position))
        if not form.is_bound:
            return redirect(version)
    context = {"car_line": car_line, "version": version, "form": form}
    return render(request, "forecasting/new_check.html", context)


@member_required()
def check(
    request: HttpRequest, car_line: CarLine, check_id: int, position: int | None = None
) -> HttpResponse:
    """The heat map of a check with many slices, or all that was found about one slice."""
    check = check_of(car_line, check_id)
    rows = list(check.run.slices.defer("shortfall_data"))
    context = _frame(car_line, check, rows)
    if position is None and len(rows) > 1:
        context["heat_map"] = heat_map(check, rows)
        context["troubled"] = Listing(request, context["heat_map"]["troubled"], per_page=10)
        return render(request, "forecasting/check_map.html", context)
    position = position or 0
    if position >= len(rows):
        raise Http404("This check has no such slice.")
    context |= slice_details(request, check, check.run.slices.defer(None).get(position=position))
    context |= {
        "previous": rows[position - 1] if position else None,
        "next": rows[position + 1] if position + 1 < len(rows) else None,
    }
    return render(request, "forecasting/check_slice.html", context)


@member_required(EDITOR)
@require_POST
def cancel(request: HttpRequest, car_line: CarLine, check_id: int) -> HttpResponse:
    check = check_of(car_line, check_id)
    runs.cancel(check.run)
    return redirect(check)


@member_required(EDITOR)
@require_POST
def delete(request: HttpRequest, car_line: CarLine, check_id: int) -> HttpResponse:
    check = check_of(car_line, check_id)
    check.delete()
    messages.success(request, "The check was deleted.")
    return redirect(check.version)


@member_required(EDITOR)
@require_POST
def accept(request: HttpRequest, car_line: CarLine, check_id: int) -> HttpResponse:
    """The new version is checked at once, so that it carries a verdict of its own."""
    check, user = check_of(car_line, check_id), user_of(request)
    position = whole_number(request.POST, "slice")
    with showing_refusal(request):
        failing = [row.position for row in _worth_repairing(list(check.run.slices.all()))]
        settings = check.run.settings
        repair, rounded = _chosen_repair(request) or settings.repair, "rounded" in request.POST
        positions = failing if position is None else [position]
        version = accept_repair(check, user, positions, repair=repair, rounded=rounded)
        announce(request, version)
        return redirect(start_check(version, user, replace(settings, repair=repair), reuse=True))
    return redirect(check)


def _chosen_repair(request: HttpRequest) -> Repair | None:
    return next((name for name in REPAIRS if name == request.POST.get("repair")), None)


def _worth_repairing(rows: list[RunSlice]) -> list[RunSlice]:
    """While some slices cannot be built, those within the tolerance keep their round figures."""
    return [row for row in rows if row.verdict == "inconsistent"] or rows


def _frame(car_line: CarLine, check: Check, rows: list[RunSlice]) -> dict[str, Any]:
    return {
        "car_line": car_line,
        "check": check,
        "run": check.run,
        "settings": check.run.settings,
        "version": check.version,
        "latest": check.version.forecast.latest,
        "progress": check.run.progress(),
        "standing": Standing(check, Counter(map(outcome, rows))),
        "several": len(rows) > 1,
        "solving": any(row.active for row in rows),
        "answered": any(row.oracle for row in rows),
        "reused": sum(row.reused for row in rows),
        "repair_names": REPAIRS if any(row.verdict == "inconsistent" for row in rows) else (),
        "repairs": sum(map(has_repair, _worth_repairing(rows))),
    }
