"""What the latest range runs found, for the pages that are not about one run."""

from django.db.models import Count, QuerySet
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils.safestring import SafeString

from forecasting.models import CarLine
from solver.models import RangeRow, RunSlice

from ..models import RangeRun

RECENT = 5


def range_runs_of(car_line: CarLine) -> QuerySet[RangeRun]:
    return car_line.range_runs.select_related("run__created_by", "version__forecast")


def recent_rows(car_line: CarLine, name: str, is_group: bool) -> list[tuple[RangeRun, RangeRow]]:
    """A part's or group's row in the first slice of each recent run that has one."""
    recent = {each.run_id: each for each in range_runs_of(car_line)[:RECENT]}
    firsts = RunSlice.objects.filter(run__in=recent, position=0)
    rows = RangeRow.objects.filter(slice__in=firsts, name=name, is_group=is_group)
    return [(recent[row.run_id], row) for row in rows.select_related("slice").order_by("-run_id")]


def overview_panel(request: HttpRequest, car_line: CarLine) -> SafeString:
    context = {
        "car_line": car_line,
        "part_count": car_line.parts.count(),
        "supplier_count": car_line.parts.exclude(supplier="").aggregate(
            count=Count("supplier", distinct=True)
        )["count"],
        "group_count": car_line.groups.count(),
        "range_runs": range_runs_of(car_line)[:3],
    }
    return render_to_string("parts/overview_panel.html", context, request)
