"""Units added up over markets and periods."""

from dataclasses import replace

from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from forecasting.access import member_required
from forecasting.models import CarLine
from web.listing import Listing

from ..charts import band_chart
from ..reports import RangesReport, totals
from ..services.results import excerpt_for_totals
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
    table = Listing(request, rows, sorts={"part": "name"}, per_page=20)

    report = reading.at_volume(excerpt_for_totals(reading.range_run, table.rows))
    in_market, in_period = _only(report, market=market), _only(report, period=period)
    summed = _only(report, market, period)
    overall = {each.name: each for each in totals(summed, groups=of_groups)}

    picked = request.GET.get("row")
    chosen = max(table, key=lambda row: (str(row.pk) == picked, row.width or 0), default=None)
    name = chosen and chosen.name
    by_period = [t for t in totals(in_market, "period", groups=of_groups) if t.name == name]
    by_market = [t for t in totals(in_period, "market", groups=of_groups) if t.name == name]
    shown = [s for s in reading.slices if market in ("", s.market) and period in ("", s.period)]
    return reading.render(
        "parts/totals.html",
        tab="totals",
        table=table,
        rows=[(row, overall.get(row.name)) for row in table],
        chosen=chosen,
        by_period=by_period,
        by_market=by_market,
        figure=band_chart(by_period, chosen.unit) if chosen and len(by_period) > 1 else None,
        markets=sorted({each.market for each in reading.slices} - {""}),
        periods=sorted({each.period for each in reading.slices} - {""}),
        assumptions=[*reading.assumptions_of(shown), *summed.overlaps],
        summed=summed.counted,
        without_volume=sum(each.volume is None for each in summed.counted),
        volume=sum(each.volume or 0 for each in summed.counted),
    )


def _only(report: RangesReport, market: str = "", period: str = "") -> RangesReport:
    slices = [s for s in report.slices if market in ("", s.market) and period in ("", s.period)]
    return replace(report, slices=slices)
