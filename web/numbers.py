"""Numbers as pages show them. A missing one is a dash."""

import math
from collections.abc import Callable
from functools import wraps
from typing import Any


def _or_dash(show: Callable[..., str]) -> Callable[..., str]:
    @wraps(show)
    def guarded(value: Any, *arguments: int) -> str:
        if value is None or value == "" or not math.isfinite(value):
            return "–"
        return show(value, *arguments).replace("-", "−")

    return guarded


@_or_dash
def number(value: float, digits: int = 4) -> str:
    return f"{value:z,.{digits}f}"


@_or_dash
def whole(value: float) -> str:
    return f"{round(value):,}"


@_or_dash
def compact(value: float) -> str:
    """Up to six significant digits and no trailing zeros, for quantities and weights."""
    return f"{value:z,.6g}" if abs(value) < 1e5 else whole(value)


@_or_dash
def percent(value: float, digits: int = 1) -> str:
    """A share that is not 0 or 1 gains up to three digits rather than look like one."""
    shown = 100 * value
    for places in range(digits, digits + 4):
        if round(shown, places) not in (0, 100):
            return f"{shown:,.{places}f}%"
    return f"{shown:z.{digits}f}%"


@_or_dash
def signed(value: float, digits: int = 4) -> str:
    return f"{value:+,.{digits}f}" if round(value, digits) else number(0, digits)


@_or_dash
def points(value: float, digits: int = 1) -> str:
    """A change of rate, in percentage points."""
    return f"{signed(100 * value, digits)} pt"


@_or_dash
def duration(seconds: float) -> str:
    if seconds < 60:
        return f"{seconds:.{2 if seconds < 1 else 1}f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"
