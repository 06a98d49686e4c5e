"""Reading settings from environment variables, with errors that name the variable."""

import math
import os

from django.core.exceptions import ImproperlyConfigured


def number(name: str, default: float, *, least: float = 0) -> float:
    text = os.environ.get(name, "").strip()
    try:
        value = float(text) if text else default
    except ValueError:
        value = math.nan
    if not value >= least:
        raise ImproperlyConfigured(f"{name} must be a number of {least:g} or more, not {text}.")
    return value
