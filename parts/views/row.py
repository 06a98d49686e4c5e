"""One part or group in one slice of a run: its evidence, and the narrowing dialogue."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from forecasting.access import member_required
from forecasting.models import CarLine
from forecasting.reports.bounds import BASIS_FLAGS
from forecasting.views.common import sentences_of, showing_refusal
from solver.charts import part_chart
from solver.engine import Evidence, Part
from solver.jobs import SliceProblem
from solver.jobs.results import OVER_A_REPAIR
from solver.models import RangeRow, RunSlice
from web.listing import Listing

from .. import services
from ..charts import band_chart
from ..forms import NarrowForm
from ..mixes import car_kinds, telling_traits
from ..reports import is_wide, totals
from ..services.results import excerpt, study_detail
from ..templatetags.ranges import whole_scale
from .basis import basis_note
from .reading import Reading

MOST_KINDS = 10
MOST_DRIVERS = 6


@member_required()
@require_safe
def row_page(
    request: HttpRequest, car_line: CarLine, range_run_id: int, row_id: int
) -> HttpResponse:
    reading = Reading(request, car_line, range_run_id)
    row = get_object_or_404(reading.run.rows, pk=row_id)
    if request.GET.get("slice") == str(reading.slice.position) and reading.slice != row.slice:
        if other := reading.slice.rows.filter(position=row.position).first():
            return _back_to(other, reading)
        messages.warning(request, f"{row.name} has no range in {reading.slice}.")
        reading.slice = row.slice
        return _back_to(row, reading)
    reading.slice = row.slice
    report = reading.at_volume(excerpt(reading.range_run, [row]))
    group = report.groups[0] if row.is_group else None
    problem = SliceProblem(row.slice.without_lines, bom=report.parts, groups=report.groups)
    part = problem.subject(len(report.parts) if group else 0)
    by_period = totals(report, "period", groups=row.is_group)
    return reading.render(
        "parts/row.html",
        row=row,
        part=part,
        members=group and Listing(request, group.members, per_page=40),
        stored=(car_line.groups if group else car_line.parts).filter(name=row.name).first(),
        convergence=part_chart(
            row.min_steps, row.max_steps, by=request.GET.get("by", ""), basis=row.basis
        ),
        basis_note=basis_note(row.slice, row.basis),
        assumptions=sentences_of([row.slice.assumptions, row.assumptions]),
        narrowing_on=reading.run.active and not (row.closed and row.estimated),
        band_total=next((each for each in by_period if each.basis in BASIS_FLAGS), None),
        band=band_chart(by_period, row.unit) if len(by_period) > 1 else None,
        **_dialogue(reading, row, part),
    )


@member_required()
@require_POST
def study(request: HttpRequest, car_line: CarLine, range_run_id: int, row_id: int) -> HttpResponse:
    reading = Reading(request, car_line, range_run_id)
    row = reading.turn_to(row_id)
    with showing_refusal(request):
        services.start_study(reading.range_run, row, request.user)
    return _back_to(row, reading)


@member_required()
@require_POST
def narrow(request: HttpRequest, car_line: CarLine, range_run_id: int, row_id: int) -> HttpResponse:
    reading = Reading(request, car_line, range_run_id)
    row, form = reading.turn_to(row_id), NarrowForm(request.POST)
    if form.is_valid():
        with showing_refusal(request):
            services.narrow(reading.range_run, row, user=request.user, **form.cleaned_data)
    for problem in form.non_field_errors():
        messages.error(request, str(problem))
    return _back_to(row, reading)


@member_required()
@require_POST
def undo(request: HttpRequest, car_line: CarLine, range_run_id: int, row_id: int) -> HttpResponse:
    reading = Reading(request, car_line, range_run_id)
    row = reading.turn_to(row_id)
    steps = {str(step.pk): step for step in row.slice.narrowing_steps.all()}
    if step := steps.get(request.POST.get("step", "")):
        with showing_refusal(request):
            services.undo_step(step, request.user)
            services.start_study(reading.range_run, row, request.user)
    return _back_to(row, reading)


def _back_to(row: RangeRow, reading: Reading) -> HttpResponse:
    url = reverse("parts:row", args=[reading.car_line.pk, reading.range_run.pk, row.pk])
    in_dialogue = reading.request.method == "POST" and not messages.get_messages(reading.request)
    return redirect(f"{url}?{reading.query}".rstrip("?") + ("#narrowing" if in_dialogue else ""))


def _dialogue(reading: Reading, row: RangeRow, part: Part) -> dict[str, Any]:
    steps = list(row.slice.narrowing_steps.select_related("version__forecast"))
    # Runs first: one that is read as done then has its whole detail.
    runs = {each.step_id: each.run for each in row.studies.select_related("run")}
    solved = RunSlice.objects.filter(run__in=runs.values()).defer(None)
    details = {each.run_id: study_detail(row, each) for each in solved}
    after = {step_id: details.get(run.pk) for step_id, run in runs.items()}
    current = steps[-1].pk if steps else None
    context: dict[str, Any] = {
        "history": [(step, after.get(step.pk)) for step in steps],
        "on_a_repair": row.basis in OVER_A_REPAIR,
        "study_run": runs.get(current),
        "steps_scale": None if row.error else whole_scale(row),
        "headline": row,
        "without_error": row.without_error,
        "estimate": row.estimate,
    }
    if not (detail := after.get(current)):
        return context
    found = detail.range
    if steps:
        context |= {"headline": found, "estimate": detail.estimate, "narrowed": len(steps)}
        context["without_error"] = detail.without_error
    described = reading.car_line.options.exclude(description="")
    descriptions = dict(described.values_list("code", "description"))
    ends = ("minimum", found.min, found.min_evidence), ("maximum", found.max, found.max_evidence)
    return context | {
        "detail": detail,
        "descriptions": descriptions,
        "still_wide": is_wide(found.min, found.max, reading.range_run.wide_share),
        "ends": [
            {"name": name, "value": value, **_evidence(evidence, part, descriptions)}
            for name, value, evidence in ends
            if evidence
        ],
    }


def _evidence(evidence: Evidence, part: Part, descriptions: dict[str, str]) -> dict[str, Any]:
    sorted_by, traits = telling_traits(part)
    kinds = car_kinds(evidence.mix, part, traits)
    return {
        "sorted_by": sorted_by,
        "cars": len(evidence.mix),
        "kinds": kinds[:MOST_KINDS],
        "rest": len(kinds[MOST_KINDS:]),
        "rest_share": sum(kind.share for kind in kinds[MOST_KINDS:]),
        "drivers": [
            (each.line, each.slope / 100, descriptions.get(each.line, ""))
            for each in evidence.drivers[:MOST_DRIVERS]
        ],
    }
