"""Which parts moved between two range runs."""

from collections import Counter

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from forecasting.access import member_required
from forecasting.models import CarLine
from solver.models.run import ACTIVE
from web.downloads import attachment, chosen_format
from web.listing import Listing

from ..models import RangeRun
from ..reports import comparison_file
from ..services.results import compare_runs
from .history import range_runs_of

SORTS = {"part": "name", "min": "min_change", "max": "max_change", "size": "size"}


@member_required()
@require_safe
def compare_page(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    ended = _ended_runs(car_line)
    context: dict[str, object] = {"car_line": car_line, "range_runs": ended}
    if len(ended) > 1:
        before, after = _chosen_pair(request, ended)
        moves = compare_runs(before, after)
        context |= {
            "before": before,
            "after": after,
            "counts": Counter(move.status for move in moves),
            "largest": moves[0] if moves and moves[0].size else None,
            "table": Listing(request, moves, search=["name", "market", "period"], sorts=SORTS),
        }
    return render(request, "parts/compare.html", context)


@member_required()
@require_safe
def download(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    extension = chosen_format(request, "xlsx", "csv")
    before, after = _chosen_pair(request, _ended_runs(car_line))
    inputs = {
        "Car line": car_line.name,
        "Before": f"{before}: {before.version}",
        "After": f"{after}: {after.version}",
    }
    content = comparison_file(compare_runs(before, after), extension, inputs)
    return attachment(f"{car_line.name} ranges {before.pk} to {after.pk}", extension, content)


def _ended_runs(car_line: CarLine) -> list[RangeRun]:
    return list(range_runs_of(car_line).exclude(run__status__in=ACTIVE))


def _chosen_pair(request: HttpRequest, newest_first: list[RangeRun]) -> tuple[RangeRun, RangeRun]:
    """By default the newest run, and the one before it."""
    by_id = {str(each.pk): each for each in newest_first}
    try:
        after = by_id[request.GET["after"]] if "after" in request.GET else newest_first[0]
        if "before" in request.GET:
            return by_id[request.GET["before"]], after
        return newest_first[(newest_first.index(after) + 1) % len(newest_first)], after
    except LookupError:
        raise Http404 from None
