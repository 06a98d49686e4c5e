"""Planning whole cars, and reading the plan."""

from dataclasses import replace
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods, require_safe

from forecasting.access import member_required
from forecasting.models import CarLine, ForecastVersion
from forecasting.reports.bounds import BASIS_SENTENCES
from forecasting.services import remembered_repair
from solver.engine import Formula, Orders, Settings
from web.listing import Listing
from web.requests import posted, whole_number

from .. import services
from ..forms import PlanForm
from ..reports.planned import needs_json
from .runs import listing, record_of, run_context

_DRAWN = {
    "maximum_entropy": "by maximum entropy",
    "sampled": "by sampling likely cars",
    "history": "from past orders",
}


@member_required()
@require_http_methods(["GET", "HEAD", "POST"])
def plans(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    versions = ForecastVersion.objects.filter(forecast__car_line=car_line)
    asked = whole_number(posted(request) or request.GET, "version")
    version = versions.filter(pk=asked or 0).first() or versions.first()
    form = PlanForm(car_line, version, posted(request))
    if form.is_valid():
        chosen = form.cleaned_data
        with form.showing_refusal():
            plan = services.start_plan(
                chosen["version"],
                request.user,
                Settings(repair=remembered_repair(chosen["version"].forecast)),
                position=chosen.get("slice"),
                volume=chosen["volume"],
                seed=chosen["seed"],
                **form.order_arguments(),
            )
            return redirect(plan)
    context = {"car_line": car_line, "tab": "plans", "form": form, "version": version}
    context["table"] = listing(request, car_line.orderplans)
    return render(request, "orders/plans.html", context)


@member_required()
@require_safe
def plan_page(request: HttpRequest, car_line: CarLine, plan_id: int) -> HttpResponse:
    context = run_context(request, car_line, record_of(car_line, plan_id=plan_id))
    if planned := context["slice"].planned:
        orders, snapshot = planned.orders, context["run"].snapshot
        cars = Listing(request, range(len(orders.counts)), per_page=15, prefix="car-")
        needs = needs_json(planned, snapshot.parts)
        sorts = {"part": "part", "units": "units"}
        context |= {
            "planned": planned,
            "seed": snapshot.seed,
            "drawn": _DRAWN[planned.method],
            "basis": BASIS_SENTENCES[planned.basis] if planned.basis != "forecast" else "",
            "cars": cars,
            "needs": Listing(request, needs, search=["part"], sorts=sorts, per_page=15),
            "has_parts": bool(needs),
            **_cars_shown(orders, cars.rows),
        }
    return render(request, "orders/plan.html", context)


def _cars_shown(orders: Orders, places: list[int]) -> dict[str, Any]:
    """What every car has is said once."""
    counts = orders.cars_with([*map(Formula.option, orders.options)])
    total = orders.total
    shared = {code: None for code, n in zip(orders.options, counts, strict=True) if n == total}
    data = orders.cars[places].tobytes(), orders.counts[places].tobytes()
    some = replace(orders, car_data=data[0], count_data=data[1])
    rows = [(count, [x for x in codes if x not in shared]) for count, codes in some.listed()]
    return {"shared": list(shared) if total else [], "car_rows": rows}
