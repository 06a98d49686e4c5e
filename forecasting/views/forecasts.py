"""A car line's forecasts, and the history of one."""

from django.contrib import messages
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from web.listing import Listing
from web.requests import posted, user_of

from ..access import EDITOR, member_required
from ..files.overlaps import counted_once
from ..forms import NameForm
from ..models import CarLine, ForecastVersion
from ..services import delete_forecast, rename_forecast, start_empty_forecast
from .standings import latest_versions, with_standings


@member_required()
def forecasts(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    versions = latest_versions(car_line).annotate(slice_count=Count("slices"))
    versions = versions.prefetch_related("slices")
    table = Listing(request, versions.order_by("-id"), search=["forecast__name"], per_page=25)
    for version in table:
        version.volume = _planned_cars(version)
    context = {"car_line": car_line, "table": table, "rows": with_standings(table)}
    return render(request, "forecasting/forecasts.html", context)


def _planned_cars(version: ForecastVersion) -> float | None:
    volumes: dict[tuple[str | None, str | None], float | None] = {
        (each.market, each.period): each.volume for each in version.slices.all()
    }
    known = [cars for key in counted_once(volumes) if (cars := volumes[key]) is not None]
    return sum(known) if known else None


@member_required(EDITOR)
def new_forecast(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    form = NameForm(posted(request))
    if form.is_valid():
        with form.showing_refusal():
            name, user = form.cleaned_data["name"], user_of(request)
            version = start_empty_forecast(car_line, name, user)
            return redirect("forecasting:edit_version", car_line.pk, version.pk)
    return render(request, "forecasting/new_forecast.html", {"car_line": car_line, "form": form})


@member_required()
def history(request: HttpRequest, car_line: CarLine, forecast_id: int) -> HttpResponse:
    forecast = get_object_or_404(car_line.forecasts, pk=forecast_id)
    form = NameForm(posted(request), initial={"name": forecast.name})
    if form.is_valid():
        with form.showing_refusal():
            rename_forecast(forecast, form.cleaned_data["name"], user_of(request))
            return redirect(forecast)
    table = Listing(request, forecast.versions.select_related("parent"), per_page=25)
    context = {
        "car_line": car_line,
        "forecast": forecast,
        "latest": forecast.latest,
        "form": form,
        "table": table,
        "rows": with_standings(table),
    }
    return render(request, "forecasting/history.html", context)


@member_required(EDITOR)
@require_POST
def delete(request: HttpRequest, car_line: CarLine, forecast_id: int) -> HttpResponse:
    forecast = get_object_or_404(car_line.forecasts, pk=forecast_id)
    delete_forecast(forecast, user_of(request))
    messages.success(request, f"Deleted {forecast.name}.")
    return redirect("forecasting:forecasts", car_line.pk)
