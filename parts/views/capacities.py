"""A car line's capacities, and how they stand against a range run."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string
from django.utils.safestring import SafeString
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from forecasting.access import EDITOR, member_required
from forecasting.models import CarLine
from sheets import write_tables
from solver.engine import InputError
from solver.models import Status
from web.downloads import attachment, chosen_format
from web.listing import Listing
from web.requests import posted, user_of

from .. import services
from ..files.capacities import capacities_table
from ..forms import CapacityForm
from ..models import Capacity, RangeRun
from ..reports.capacities import (
    STATUS_WORDS,
    CapacityCheck,
    drivers_text,
    margin_text,
    tally,
    tally_text,
)
from ..reports.premise import premise
from ..services.results import checked_capacities
from .history import range_runs_of
from .reading import Reading

ON_THE_OVERVIEW = 6
_TONES = {"short": "inconsistent", "at_risk": "warning", "safe": "consistent", "unknown": ""}


@member_required()
@require_http_methods(["GET", "HEAD", "POST"])
def capacity_list(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    form = CapacityForm(posted(request))
    if form.is_valid():
        try:
            row = Capacity(car_line=car_line, **form.cleaned_data)
            messages.success(
                request, f"Set the capacity of {services.save_capacity(row, user_of(request))}."
            )
            return redirect("parts:capacities", car_line.pk)
        except InputError as error:
            form.add_error(None, str(error))
    sorts = {"part": "name", "period": "period", "capacity": "units"}
    context = {
        "car_line": car_line,
        "form": form,
        "table": Listing(
            request, car_line.capacities.all(), search=["name", "period"], sorts=sorts
        ),
        "range_run": _latest_run(car_line),
    }
    return render(request, "parts/capacity_list.html", context)


@member_required(EDITOR)
@require_POST
def delete(request: HttpRequest, car_line: CarLine, capacity_id: int) -> HttpResponse:
    row = get_object_or_404(car_line.capacities, pk=capacity_id)
    messages.success(request, f"Deleted the capacity of {row}.")
    services.delete_capacity(row, user_of(request))
    return redirect("parts:capacities", car_line.pk)


@member_required()
@require_safe
def download(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    extension = chosen_format(request, "xlsx", "csv")
    content = write_tables([capacities_table(services.load_capacities(car_line))], extension)
    return attachment(f"{car_line.name} capacities", extension, content)


@member_required()
@require_safe
def against_run(request: HttpRequest, car_line: CarLine, range_run_id: int) -> HttpResponse:
    reading = Reading(request, car_line, range_run_id)
    checks = checked_capacities(reading.range_run, reading.given_volume)
    show = request.GET.get("show", "")
    shown = [each for each in checks if show not in STATUS_WORDS or each["status"] == show]
    table = Listing(request, shown, search=["part", "period"])
    return reading.render(
        "parts/capacities.html",
        tab="capacities",
        table=table,
        **_table(reading.range_run, list(table)),
        lacks_drivers=any(each["proven"] and each["drivers"] is None for each in checks),
        assumptions=reading.assumptions_of(reading.slices),
        said_above=reading.slice_assumptions,
        counts=tally(checks),
        statuses=STATUS_WORDS,
        show=show,
    )


def overview_panel(request: HttpRequest, car_line: CarLine) -> SafeString:
    if not (car_line.capacities.exists() and (range_run := _latest_run(car_line))):
        return SafeString()
    checks = checked_capacities(range_run)
    urgent = [each for each in checks if each["status"] in ("short", "at_risk")]
    context = {
        "car_line": car_line,
        "range_run": range_run,
        **_table(range_run, urgent[:ON_THE_OVERVIEW]),
        "summary": tally_text(checks),
        "premise": premise(range_run.run.settings, (each["basis"] for each in checks)),
    }
    return render_to_string("parts/capacity_panel.html", context, request)


def _latest_run(car_line: CarLine) -> RangeRun | None:
    return range_runs_of(car_line).filter(run__status=Status.DONE).order_by("-pk").first()


def _table(range_run: RangeRun, checks: list[CapacityCheck]) -> dict[str, Any]:
    return {"rows": _rows(range_run, checks), "has_drivers": any(x["drivers"] for x in checks)}


def _rows(range_run: RangeRun, checks: list[CapacityCheck]) -> list[dict[str, Any]]:
    """Each links to its part in the period's first slice, or else in the run's."""
    found = range_run.run.rows.filter(name__in={each["part"] for each in checks})
    links: dict[tuple[str, bool, str | None], int] = {}
    for pk, name, is_group, period in found.values_list("pk", "name", "is_group", "slice__period"):
        for key in (period, None):
            links.setdefault((name, is_group, key), pk)
    return [
        {
            **each,
            "words": STATUS_WORDS[each["status"]],
            "tone": _TONES[each["status"]],
            "margin": margin_text(each),
            "driven_by": drivers_text(each),
            "row_id": links.get((each["part"], each["is_group"], each["period"]))
            or links.get((each["part"], each["is_group"], None)),
        }
        for each in checks
    ]
