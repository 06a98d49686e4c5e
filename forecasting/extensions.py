"""Where a later app adds to a car line's pages and audit. Register from `AppConfig.ready`."""

from collections.abc import Callable, Iterable, Sequence

from django.http import HttpRequest
from django.utils.safestring import SafeString

from solver.engine import ForecastLine, Part, Validity
from solver.engine.model.forecast import LineKey

from .models import CarLine

# The parts whose condition codes the audit examines.
part_sources: list[Callable[[CarLine], Iterable[Part]]] = []

# Rendered cards for the car line's overview.
overview_panels: list[Callable[[HttpRequest, CarLine], SafeString]] = []

# The same, for what should be seen first.
overview_alerts: list[Callable[[HttpRequest, CarLine], SafeString]] = []

# The distinct validities of those condition codes.
validity_sources: list[Callable[[CarLine], Iterable[Validity]]] = []

# The rate of each option, and of these lines, in the past orders of a market, and their number.
past_rate_sources: list[
    Callable[[CarLine, str, Sequence[ForecastLine]], tuple[dict[LineKey, float], int]]
] = []
