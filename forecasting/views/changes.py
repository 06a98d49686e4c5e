"""The change log, and the differences of one entry."""

from datetime import UTC, datetime

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from web.listing import Listing

from ..access import member_required
from ..models import CarLine
from ..services.change_log import SUBJECTS, find_changes, with_tallies

_CHOICES = {
    "": "Everything",
    "rules": "Options, rules and markets",
    "parts": "Parts and groups",
    "rules_and_parts": "Rules and parts",
    "forecasts": "Forecasts",
}


@member_required()
@require_safe
def change_log(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    """`?of=` picks a subject, and `?since=` a moment, such as the start of an outdated run."""
    subject = request.GET.get("of", "")
    subject, since = subject if subject in SUBJECTS else "", _moment(request.GET.get("since", ""))
    found = find_changes(car_line.changes.all(), subject, since, request.GET.get("q", "").strip())
    context = {
        "car_line": car_line,
        "table": Listing(request, with_tallies(found), per_page=25),
        "choices": _CHOICES,
        "subject": subject,
        "since": since,
    }
    return render(request, "forecasting/changes.html", context)


@member_required()
@require_safe
def change(request: HttpRequest, car_line: CarLine, change_id: int) -> HttpResponse:
    entry = get_object_or_404(with_tallies(car_line.changes.all()), pk=change_id)
    tables = list(entry.tables.all())
    asked = [each for each in tables if each.title == request.GET.get("table")]
    current = next(iter(asked or tables), None)
    rows = current.rows if current else []
    context = {
        "car_line": car_line,
        "change": entry,
        "tables": tables,
        "current": current,
        "rows": Listing(request, rows, search=("kind", "name", "before", "after")),
    }
    return render(request, "forecasting/change.html", context)


def _moment(text: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text).astimezone(UTC) if text else None
    except (ValueError, OverflowError):
        raise Http404("since must be a date and a time.") from None
