"""Starting, renaming and deleting a whole forecast."""

from django.contrib.auth.models import User
from django.db import transaction

from solver.engine import Slice

from ..models import CarLine, Forecast, ForecastVersion
from .change_log import FORECASTS, changed_tables, log_change
from .diffs import diff_texts
from .text import storable_name
from .versions import create_forecast


@transaction.atomic
def start_empty_forecast(car_line: CarLine, name: str, user: User | None) -> ForecastVersion:
    version = create_forecast(car_line, name, [Slice(())], user, "Started empty")
    log_change(car_line, user, version.note, [], version)
    return version


@transaction.atomic
def rename_forecast(forecast: Forecast, name: str, user: User | None) -> None:
    old, forecast.name = forecast.name, storable_name(name.strip(), "The forecast's name")
    forecast.save(update_fields=["name"])
    tables = changed_tables({FORECASTS: diff_texts({old: old}, {old: forecast.name})})
    log_change(forecast.car_line, user, f"Renamed forecast {old} to {forecast.name}", tables)


@transaction.atomic
def delete_forecast(forecast: Forecast, user: User | None) -> None:
    """Its versions and their results go with it."""
    gone = diff_texts({forecast.name: f"up to version {forecast.latest.number}"}, {})
    summary = f"Deleted forecast {forecast.name}"
    log_change(forecast.car_line, user, summary, changed_tables({FORECASTS: gone}))
    forecast.delete()
