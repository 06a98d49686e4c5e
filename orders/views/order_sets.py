"""The stored orders: how they fit the rules, and a first forecast from them."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from forecasting.access import EDITOR, member_required
from forecasting.models import CarLine
from forecasting.views.common import showing_refusal
from web.listing import Listing
from web.requests import posted

from .. import services
from ..forms import FirstForecastForm
from ..models import Misfits, OrderKind
from ..services.history import in_time


@member_required()
@require_safe
def order_sets(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    sets = sorted(
        car_line.order_sets.all(), key=lambda x: (in_time(x.period), x.kind), reverse=True
    )
    screening = services.screening_of(sets)
    causes = Listing(request, screening["causes"], per_page=10, prefix="cause-")
    names = [each["name"] for each in causes if each["kind"] == "rule"]
    rules = {each.name: each for each in car_line.rules.filter(name__in=names)}
    context = {
        "car_line": car_line,
        "tab": "orders",
        "table": Listing(request, sets, per_page=25),
        "screening": screening,
        "causes": causes,
        "cause_rows": [(x, rules.get(x["name"]) if x["kind"] == "rule" else None) for x in causes],
        "totals": [
            (label, sum(each.used for each in sets if each.kind == kind))
            for kind, label in OrderKind.choices
        ],
        "has_sold": any(each.kind == OrderKind.SOLD for each in sets),
        "treatments": {each.treatment for each in sets if each.misfits},
        "out_of_date": any(each.out_of_date for each in sets),
        "notes": list(dict.fromkeys(note for each in sets for note in each.notes)),
        "option_count": car_line.options.count(),
    }
    return render(request, "orders/order_sets.html", context)


@member_required()
@require_POST
def screen(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    misfits = request.POST.get("misfits")
    with showing_refusal(request):
        chosen = misfits if misfits in Misfits.values else None
        services.screen_again(car_line, car_line.order_sets.all(), chosen)
    return redirect("orders:orders", car_line.pk)


@member_required()
@require_POST
def delete(request: HttpRequest, car_line: CarLine, order_set_id: int) -> HttpResponse:
    order_set = get_object_or_404(car_line.order_sets, pk=order_set_id)
    order_set.delete()
    messages.success(request, f"Deleted the {order_set.kind} orders of {order_set}.")
    return redirect("orders:orders", car_line.pk)


@member_required(EDITOR)
@require_http_methods(["GET", "HEAD", "POST"])
def first_forecast(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    form = FirstForecastForm(car_line, posted(request))
    if form.is_valid():
        with form.showing_refusal():
            version = services.forecast_from_orders(
                car_line, user=request.user, **form.cleaned_data
            )
            return redirect(version)
    return render(request, "orders/first_forecast.html", {"car_line": car_line, "form": form})
