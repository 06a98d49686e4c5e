"""The options that each market forces on or off."""

from functools import partial

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from web.listing import Listing
from web.requests import posted, user_of

from ..access import EDITOR, member_required
from ..forms import MarketForm
from ..models import CarLine
from ..services import load_forced_options, load_options, save_market
from ..services.markets import market_rows, spelled_market
from .common import harm_to_show
from .standings import latest_versions


@member_required()
def markets(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    rows = market_rows(car_line)
    context = {
        "car_line": car_line,
        "table": Listing(request, rows, search=["name", "on", "off"]),
        "versions": latest_versions(car_line)[:10],
    }
    return render(request, "forecasting/markets.html", context)


@member_required(EDITOR)
def edit(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    """`?market=` names the market to edit. Without it, the form asks."""
    name, known = request.GET.get("market"), {row["name"]: row for row in market_rows(car_line)}
    stored = known.get(name, {})
    initial = {"market": name, **{key: "\n".join(stored.get(key, ())) for key in ("on", "off")}}
    form = MarketForm(posted(request), initial=initial)
    form.fields["market"].disabled = name is not None
    harm = {}
    if form.is_valid():
        market = spelled_market(car_line, form.cleaned_data["market"])
        if name is None and market in load_forced_options(car_line):
            form.add_error("market", "This market already has forced options. Edit it in the list.")
        else:
            with form.showing_refusal():
                forced = form.forced(load_options(car_line))
                save = partial(save_market, car_line, market, forced, user_of(request))
                if not (harm := harm_to_show(request, car_line, (market, forced), save, forced)):
                    save()
                    messages.success(request, "Saved. Forced options count from the next check on.")
                    return redirect("forecasting:markets", car_line.pk)
    context = {"car_line": car_line, "form": form, "name": name, "known": known}
    return render(request, "forecasting/market.html", context | harm)
