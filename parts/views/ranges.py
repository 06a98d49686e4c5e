"""A range run's tables for one slice: parts, groups and suppliers, and today's practice."""

from collections.abc import Container
from typing import Any, NamedTuple, Self

from django.db.models import Count, F, Q
from django.db.models.functions import Abs
from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from forecasting.access import member_required
from forecasting.models import CarLine
from solver.engine.results import EXACT
from solver.jobs.problem import SUPPLIER_SUFFIX
from solver.models.ranges import RangeRowQuerySet
from web.listing import Listing

from ..reports import practice_flags, practice_mape, sum_of_singles
from ..services.snapshots import part_count
from .reading import Reading

SORTS = {
    "part": "name",
    "supplier": "supplier",
    "min": "min_bound",
    "max": "max_bound",
    "estimate": "estimate",
    "width": "relative_width",
}
KINDS = {
    "fixed": Q(exact=True, width__lte=EXACT),
    "open": Q(exact=False, error=""),
    "failed": ~Q(error=""),
}


class _Compared(NamedTuple):
    """Stands in for a result, its range and its practice, which cost too much by the thousand."""

    name: str
    min: float
    max: float
    max_bound: float
    finished: bool
    low: float
    high: float
    basis: str

    @property
    def range(self) -> Self:
        return self

    @property
    def practice(self) -> Self:
        return self


@member_required()
@require_safe
def part_ranges(request: HttpRequest, car_line: CarLine, range_run_id: int) -> HttpResponse:
    reading = Reading(request, car_line, range_run_id)
    rows = reading.slice.rows.filter(is_group=False)
    wide = rows.wider_than(reading.range_run.wide_share)
    counts = rows.aggregate(
        estimated=Count("estimate"),
        supplied=Count("pk", filter=~Q(supplier="")),
        **{kind: Count("pk", filter=condition) for kind, condition in KINDS.items()},
    ) | {"wide": wide.count()}
    # From one query, or a row that closes in between would make the figures disagree.
    openness = rows.openness(part_count(reading.run))
    counts |= {"solved": openness.bounded, "open": openness.bounded - openness.exact}
    show = request.GET.get("show", "")
    shown = wide if show == "wide" else rows.filter(KINDS.get(show, Q()))
    if supplier := request.GET.get("supplier", ""):
        shown = shown.filter(supplier=supplier)
    table = _row_table(request, shown)
    return reading.render(
        "parts/ranges.html",
        tab="parts",
        table=table,
        counts=counts,
        show=show,
        supplier=supplier,
        openness=openness,
    )


@member_required()
@require_safe
def group_ranges(request: HttpRequest, car_line: CarLine, range_run_id: int) -> HttpResponse:
    reading = Reading(request, car_line, range_run_id)
    table = _row_table(request, reading.slice.rows.filter(is_group=True))
    groups = {group.name: group for group in reading.run.snapshot.groups}
    parts = reading.slice.rows.filter(is_group=False)
    bounds: Any = parts.filter(error="").values_list("name", "min_bound", "max_bound", named=True)
    singles = {each.name: each for each in bounds} if table.rows else {}
    suppliers = set(parts.order_by().values_list("supplier", flat=True).distinct())
    for row in table:
        row.size = len(groups[row.name].members)
        row.of_supplier = groups[row.name].supplier or _supplier_summed(row.name, groups, suppliers)
        row.singles = sum_of_singles(groups[row.name], singles)
    return reading.render("parts/group_ranges.html", tab="groups", table=table, groups=groups)


@member_required()
@require_safe
def practice(request: HttpRequest, car_line: CarLine, range_run_id: int) -> HttpResponse:
    reading = Reading(request, car_line, range_run_id)
    parts = reading.slice.rows.filter(is_group=False)
    solved = parts.filter(error="")
    with_practice = solved.exclude(practice_high=None).values_list(
        "name", "min", "max", "max_bound", "finished", "practice_low", "practice_high", "basis"
    )
    compared: list[Any] = list(map(_Compared._make, with_practice))
    flags = {each.name: practice_flags(each, each) for each in compared}
    flagged = {
        "shortage": [each for each in compared if flags[each.name].shortage],
        "excess": [each for each in compared if flags[each.name].excess],
    }
    show = request.GET.get("show", "")
    table = Listing(request, flagged.get(show, compared), search=["name"], sorts={"part": "name"})
    rows = {row.name: row for row in parts.filter(name__in=[each.name for each in table])}
    return reading.render(
        "parts/practice.html",
        tab="practice",
        table=table,
        rows=[(rows[each.name], flags[each.name]) for each in table],
        show=show,
        flagged=flagged,
        compared=len(compared),
        skipped=solved.count() - len(compared),
        mape=practice_mape(compared),
    )


def _supplier_summed(name: str, groups: Container[str], suppliers: Container[str]) -> str:
    """For runs whose groups do not say: the supplier whose plain sum this group is, if any."""
    if name + SUPPLIER_SUFFIX in groups:
        return ""
    while name not in suppliers and name.endswith(SUPPLIER_SUFFIX):
        name = name.removesuffix(SUPPLIER_SUFFIX)
    return name if name in suppliers else ""


def _row_table(request: HttpRequest, rows: RangeRowQuerySet) -> Listing:
    found = rows.search(request.GET.get("q", "")).defer("min_steps_data", "max_steps_data")
    ranked = found.alias(relative_width=F("width") / (Abs("min") + EXACT))
    return Listing(request, ranked, sorts=SORTS)
