"""The list of car lines, and one car line's overview and settings."""

from django.contrib import messages
from django.db.models import Count, Model, OuterRef, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from web.listing import Listing
from web.requests import posted, user_of

from ..access import OWNER, car_lines_of, member_required
from ..extensions import overview_alerts, overview_panels
from ..forms import CarLineForm, CarLineSettingsForm
from ..models import CarLine, Forecast, ForecastVersion, Option, Rule
from ..services import create_car_line
from .standings import latest_versions, with_standings


def home(request: HttpRequest) -> HttpResponse:
    newest = ForecastVersion.objects.filter(forecast__car_line=OuterRef("pk")).values("pk")[:1]
    car_lines = car_lines_of(request.user).annotate(
        option_count=_count(Option),
        rule_count=_count(Rule),
        forecast_count=_count(Forecast),
        newest=Subquery(newest),
    )
    table = Listing(request, car_lines, search=["name", "description"], per_page=25)
    versions = ForecastVersion.objects.filter(pk__in=[each.newest for each in table])
    latest = {pair[0].pk: pair for pair in with_standings(versions.select_related("forecast"))}
    rows = [(each, *latest.get(each.newest, (None, None))) for each in table]
    return render(request, "forecasting/home.html", {"table": table, "rows": rows})


def new_car_line(request: HttpRequest) -> HttpResponse:
    form = CarLineForm(posted(request))
    if form.is_valid():
        with form.showing_refusal():
            return redirect(create_car_line(owner=user_of(request), **form.cleaned_data))
    return render(request, "forecasting/new_car_line.html", {"form": form})


@member_required()
def overview(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    forecasts = with_standings(latest_versions(car_line)[:5])
    version, standing = forecasts[0] if forecasts else (None, None)
    context = {
        "car_line": car_line,
        "options": car_line.options.count(),
        "families": car_line.families.count(),
        "rules": car_line.rules.count(),
        "audit": car_line.audits.select_related("run").first(),
        "forecasts": forecasts,
        "version": version,
        "standing": standing,
        "alerts": [panel(request, car_line) for panel in overview_alerts],
        "panels": [panel(request, car_line) for panel in overview_panels],
    }
    return render(request, "forecasting/overview.html", context)


@member_required(OWNER)
def settings(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    form = CarLineSettingsForm(posted(request), initial=vars(car_line))
    if form.is_valid():
        CarLine.objects.filter(pk=car_line.pk).update(**form.cleaned_data)
        messages.success(request, "Saved.")
        return redirect(car_line)
    return render(request, "forecasting/settings.html", {"car_line": car_line, "form": form})


@member_required(OWNER)
@require_POST
def delete(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    if request.POST.get("confirm", "").split() != car_line.name.split():
        messages.error(request, "Nothing was deleted: the name you typed does not match.")
        return redirect("forecasting:settings", car_line.pk)
    car_line.delete()
    messages.success(request, f"Deleted {car_line.name}.")
    return redirect("forecasting:home")


def _count(model: type[Model]) -> Subquery:
    rows = model._default_manager.filter(car_line=OuterRef("pk")).order_by()
    return Subquery(rows.values("car_line").annotate(count=Count("pk")).values("count"))
