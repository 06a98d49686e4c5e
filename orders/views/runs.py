"""What the pages of plans and reviews share."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST, require_safe

from forecasting.access import member_required
from forecasting.models import CarLine
from forecasting.views.common import showing_refusal
from solver import runs
from web.downloads import attachment, chosen_format
from web.listing import Listing
from web.requests import whole_number

from .. import services


def record_of(car_line: CarLine, plan_id: int = 0, review_id: int = 0) -> Any:
    records = car_line.orderplans if plan_id else car_line.reviews
    return get_object_or_404(_with_run(records), pk=plan_id or review_id)


def listing(request: HttpRequest, records: Any) -> Listing:
    return Listing(request, _with_run(records), per_page=25)


def run_context(request: HttpRequest, car_line: CarLine, record: Any) -> dict[str, Any]:
    """The run, its slices, and the one that `?slice=` picks."""
    slices, position = list(record.run.slices.all()), whole_number(request.GET, "slice") or 0
    if position >= len(slices):
        raise Http404("This run has no such slice.")
    return {
        "car_line": car_line,
        "record": record,
        "run": record.run,
        "slices": slices,
        "slice": slices[position],
        "failed": [each for each in slices if each.error],
    }


@member_required()
@require_POST
def cancel(request: HttpRequest, car_line: CarLine, **ids: int) -> HttpResponse:
    runs.cancel((record := record_of(car_line, **ids)).run)
    return redirect(record)


@member_required()
@require_POST
def delete(request: HttpRequest, car_line: CarLine, **ids: int) -> HttpResponse:
    record = record_of(car_line, **ids)
    messages.success(request, f"Deleted {str(record).lower()}.")
    record.delete()
    return redirect("orders:plans" if "plan_id" in ids else "orders:reviews", car_line.pk)


@member_required()
@require_safe
def download(request: HttpRequest, car_line: CarLine, **ids: int) -> HttpResponse:
    record, extension = record_of(car_line, **ids), chosen_format(request, "xlsx", "csv")
    write = services.plan_download if "plan_id" in ids else services.review_download
    with showing_refusal(request):
        return attachment(f"{car_line} {record}", extension, write(record, extension))
    return redirect(record)


def _with_run(records: Any) -> Any:
    return records.select_related("run__created_by", "version__forecast").defer("run__audit_data")
