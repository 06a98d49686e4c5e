"""List, start, cancel and delete range runs."""

from django.contrib import messages
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from forecasting.access import EDITOR, member_required
from forecasting.forms import refusal_text
from forecasting.models import CarLine
from forecasting.services import remembered_repair
from solver import runs
from solver.engine import InputError, Settings
from solver.engine.model.occasion import OpenOccasionError
from web.listing import Listing
from web.requests import posted

from .. import services
from ..forms import StartForm
from .history import range_runs_of


@member_required()
@require_safe
def run_list(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    range_runs = range_runs_of(car_line).annotate(slice_count=Count("run__slices")).order_by("-pk")
    context = {
        "car_line": car_line,
        "table": Listing(request, range_runs, per_page=25),
        "has_parts": car_line.parts.exists(),
    }
    return render(request, "parts/run_list.html", context)


@member_required(EDITOR)
@require_http_methods(["GET", "HEAD", "POST"])
def start(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    initial: dict[str, object] = {"version": request.GET.get("version")}
    if last := car_line.range_runs.select_related("run").first():
        initial |= {
            "wide_percent": f"{100 * last.wide_share:g}",
            "error_percent": f"{100 * last.run.settings.error:g}"
            if last.run.settings.error
            else None,
            "practice": last.run.with_practice,
        }
    form = StartForm(car_line, posted(request), initial=initial)
    if form.is_valid():
        chosen = form.cleaned_data
        try:
            return redirect(
                services.start_ranges(
                    chosen["version"],
                    request.user,
                    Settings(
                        time_limit=chosen["time_limit"],
                        repair=chosen["repair"] or remembered_repair(chosen["version"].forecast),
                        error=(chosen["error_percent"] or 0) / 100,
                    ),
                    practice=chosen["practice"],
                    wide_share=chosen["wide_percent"] / 100,
                    reuse=not chosen["afresh"],
                    **form.order_arguments(),
                )
            )
        except OpenOccasionError as error:
            messages.error(request, refusal_text(error))
            return redirect(chosen["version"])
        except InputError as error:
            form.add_error(None, str(error))
    context = {
        "car_line": car_line,
        "form": form,
        "part_count": car_line.parts.count(),
        "has_runs": bool(last),
    }
    return render(request, "parts/start.html", context)


@member_required()
@require_POST
def cancel(request: HttpRequest, car_line: CarLine, range_run_id: int) -> HttpResponse:
    range_run = get_object_or_404(car_line.range_runs, pk=range_run_id)
    runs.cancel(range_run.run)
    return redirect(range_run)


@member_required()
@require_POST
def delete(request: HttpRequest, car_line: CarLine, range_run_id: int) -> HttpResponse:
    range_run = get_object_or_404(car_line.range_runs, pk=range_run_id)
    messages.success(request, f"Deleted range run {range_run.run_id}.")
    range_run.delete()
    return redirect("parts:range_runs", car_line.pk)
