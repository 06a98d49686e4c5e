"""Which parts moved between two range runs, and why."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from forecasting.access import member_required
from forecasting.models import CarLine
from forecasting.views.compare import chosen_slices
from solver.models.run import ACTIVE
from web.downloads import attachment, chosen_format
from web.listing import Listing
from web.requests import whole_number

from ..models import RangeRun
from ..reports import Move
from ..services.comparing import Comparison, run_before
from .history import range_runs_of

_SORTS = {"part": "name", "min": "min_change", "max": "max_change", "size": "size"}
_SEARCH = ["name", "market", "period"]


@member_required()
@require_safe
def compare_page(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    ended = _ended_runs(car_line)
    context: dict[str, Any] = {"car_line": car_line, "range_runs": ended}
    if len(ended) > 1 or (ended and ended[0].run.slices.count() > 1):
        comparison, sides = _chosen(request, ended)
        context |= {"comparison": comparison, "sides": sides} | _tables(request, comparison)
    return render(request, "parts/compare.html", context)


@member_required()
@require_safe
def download(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    extension = chosen_format(request, "xlsx", "csv")
    name, content = _chosen(request, _ended_runs(car_line))[0].file(extension)
    return attachment(name, extension, content)


def _ended_runs(car_line: CarLine) -> list[RangeRun]:
    return list(range_runs_of(car_line).exclude(run__status__in=ACTIVE))


def _chosen(request: HttpRequest, newest_first: list[RangeRun]) -> tuple[Comparison, list[Any]]:
    """By default the newest run, and the one before it."""
    by_id = {str(each.pk): each for each in newest_first}
    try:
        after = by_id[request.GET["after"]] if "after" in request.GET else newest_first[0]
        before = by_id[request.GET["before"]] if "before" in request.GET else run_before(after)
    except LookupError:
        raise Http404 from None
    names, slices = ("before", "after"), [list(each.run.slices.all()) for each in (before, after)]
    positions = chosen_slices(request, names, slices)
    in_units = {"units": True, "car": False}.get(request.GET.get("unit", ""))
    asked = [whole_number(request.GET, f"{name}_slice") for name in names]
    sides = zip(names, (before, after), slices, asked, strict=True)
    return Comparison(before, after, in_units, positions), list(sides)


def _tables(request: HttpRequest, comparison: Comparison) -> dict[str, Any]:
    moves = comparison.moves
    lone: dict[tuple[str, ...], Move] = {}
    for move in filter(comparison.is_matched, moves[moves.moved :]):
        lone.setdefault((move.status, move.kind, move.name), move)
    table = Listing(request, moves.shifts(), search=_SEARCH, sorts=_SORTS)
    only = Listing(request, list(lone.values()), per_page=15, prefix="only_")
    listed = comparison.explained([*(moves[each.at] for each in table), *only])
    rows = [
        (move, move.in_units if comparison.in_units else move, *link)
        for move, link in zip(listed, comparison.rows(listed), strict=True)
    ]
    largest = moves[0] if moves.moved else None
    return {
        "table": table,
        "rows": rows[: len(table.rows)],
        "only": only,
        "only_rows": rows[len(table.rows) :],
        "moved": moves.moved,
        "largest": largest.in_units if largest and comparison.in_units else largest,
        "removed": sum(move.status == "removed" for move in lone.values()),
        "added": sum(move.status == "added" for move in lone.values()),
        "digits": 0 if comparison.in_units else 4,
    }
