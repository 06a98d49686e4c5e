"""Units added up over markets and periods."""

from dataclasses import replace

from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from forecasting.access import member_required
from forecasting.models import CarLine
from forecasting.ui.tables import Table

from ..charts import band_chart
from ..reports import totals
from ..services.results import excerpt
from .reading import Reading


@member_required()
@require_safe
def totals_page(request: HttpRequest, car_line: CarLine, range_run_id: int) -> HttpResponse:
    reading = Reading(request, car_line, range_run_id)
    market, period = request.GET.get("market", ""), request.GET.get("period", "")
    of_groups = request.GET.get("of") == "groups"
    # Any one slice lists the parts, and the first to be solved is the furthest on.
    listing = next((each for each in reading.slices if not each.error), reading.slice)
    rows = listing.rows.filter(is_group=of_groups).search(request.GET.get("q", ""))
    table = Table(request, rows, sorts={"part": "name"}, per_page=20)

    report = reading.at_volume(excerpt(reading.range_run, table.rows))
    in_market = [each for each in report.slices if market in ("", each.market)]
    in_period = [each for each in report.slices if period in ("", each.period)]
    summed = [each for each in in_market if period in ("", each.period)]
    overall = {each.name: each for each in totals(replace(report, slices=summed), groups=of_groups)}

    picked = request.GET.get("row")
    chosen = next((row for row in table if str(row.pk) == picked), next(iter(table), None))
    by_period, by_market = (
        [
            total
            for total in totals(replace(report, slices=slices), by, groups=of_groups)
            if chosen and total.name == chosen.name
        ]
        for by, slices in (("period", in_market), ("market", in_period))
    )
    return reading.render(
        "parts/totals.html",
        tab="totals",
        table=table,
        rows=[(row, overall.get(row.name)) for row in table],
        chosen=chosen,
        by_period=by_period,
        by_market=by_market,
        figure=band_chart(by_period) if len(by_period) > 1 else None,
        markets=sorted({each.market for each in reading.slices} - {""}),
        periods=sorted({each.period for each in reading.slices} - {""}),
        summed=summed,
        without_volume=sum(each.volume is None for each in summed),
        volume=sum(each.volume or 0 for each in summed),
    )
