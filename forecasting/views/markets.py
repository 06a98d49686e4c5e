"""The options that each market forces on or off."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from web.listing import Listing
from web.requests import posted, user_of

from ..access import EDITOR, member_required
from ..forms import MarketForm
from ..models import CarLine, ForecastSlice
from ..services import load_forced_options, load_options, save_market
from .standings import latest_versions


@member_required()
def markets(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    forced, forecast = load_forced_options(car_line), _forecast_markets(car_line)
    rows = [
        {"name": name, "forecast": name in forecast, **_lists(forced.get(name, {}))}
        for name in sorted({*forced, *forecast})
    ]
    context = {
        "car_line": car_line,
        "table": Listing(request, rows, search=["name", "on", "off"]),
        "versions": latest_versions(car_line)[:10],
    }
    return render(request, "forecasting/markets.html", context)


@member_required(EDITOR)
def edit(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    """`?market=` names the market to edit. Without it, the form asks."""
    name, forced = request.GET.get("market"), load_forced_options(car_line)
    lists = _lists({} if name is None else forced.get(name, {}))
    initial = {"market": name, **{key: "\n".join(codes) for key, codes in lists.items()}}
    form = MarketForm(posted(request), initial=initial)
    form.fields["market"].disabled = name is not None
    known = sorted({*forced, *_forecast_markets(car_line)})
    if form.is_valid():
        typed = form.cleaned_data["market"]
        alike = [each for each in known if each.casefold() == typed.casefold()]
        market = alike[0] if alike and typed not in alike else typed
        if name is None and market in forced:
            form.add_error("market", "This market already has forced options. Edit it in the list.")
        else:
            with form.showing_refusal():
                save_market(car_line, market, form.forced(load_options(car_line)), user_of(request))
                messages.success(request, "Saved. Forced options count from the next check on.")
                return redirect("forecasting:markets", car_line.pk)
    context = {"car_line": car_line, "form": form, "name": name, "known": known}
    return render(request, "forecasting/market.html", context)


def _forecast_markets(car_line: CarLine) -> set[str]:
    slices = ForecastSlice.objects.filter(versions__in=latest_versions(car_line))
    return set(slices.order_by().values_list("market", flat=True).distinct())


def _lists(forced: dict[str, bool]) -> dict[str, list[str]]:
    return {
        "on": [code for code, on in forced.items() if on],
        "off": [code for code, on in forced.items() if not on],
    }
