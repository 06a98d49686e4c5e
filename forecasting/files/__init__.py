"""Models and forecasts in and out of files, without Django. `parts.files` reads whole bundles."""

from .exports import (
    MODEL_FORMATS,
    export_forecast,
    export_model,
    forecast_tables,
    model_tables,
    rules_as_of,
)
from .typed import normalise_period, read_formula, read_rate
