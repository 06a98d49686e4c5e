"""A car line's markets, as their page and the API list and change them."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max

from solver.engine import InputError

from ..models import CarLine, ForecastSlice
from .change_log import logged, stored_forced
from .rule_sets import load_forced_options, store_forced_options


def market_rows(car_line: CarLine) -> list[dict[str, Any]]:
    """Each market that forces options, or that the latest version of a forecast names."""
    latest = car_line.forecasts.annotate(newest=Max("versions")).values("newest")
    slices = ForecastSlice.objects.filter(versions__in=latest).order_by()
    planned, forced = set(slices.values_list("market", flat=True)), load_forced_options(car_line)
    return [
        {
            "name": name,
            "forecast": name in planned,
            "on": [code for code, on in forced.get(name, {}).items() if on],
            "off": [code for code, on in forced.get(name, {}).items() if not on],
        }
        for name in sorted({*forced, *planned})
    ]


def spelled_market(car_line: CarLine, typed: str) -> str:
    """As the car line already spells it, in whatever letter case it was typed."""
    names = (each["name"] for each in market_rows(car_line))
    alike = [name for name in names if name.casefold() == typed.casefold()]
    return alike[0] if alike and typed not in alike else typed


def forced_from_lists(on: Sequence[str], off: Sequence[str]) -> dict[str, bool]:
    if both := [code for code in on if code in off]:
        raise InputError(f"{both[0]} cannot be both always on and never offered.")
    return dict.fromkeys(on, True) | dict.fromkeys(off, False)


@transaction.atomic
def save_market(
    car_line: CarLine, market: str, forced: Mapping[str, bool], user: User | None
) -> None:
    """Replace one market's forced options."""
    car_line.lock()
    summary = f"Changed the forced options of {market or 'the market'}"
    with logged(car_line, user, summary, lambda: stored_forced(car_line)):
        store_forced_options(car_line, {market: forced})
