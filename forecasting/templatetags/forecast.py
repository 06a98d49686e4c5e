"""How the forecasting pages show lines, bounds and counts: `{% load forecast %}`."""

import math

from django import template
from django.utils.html import format_html

from solver.engine import ForecastLine, FormulaSyntaxError
from web.numbers import compact, percent
from web.templatetags.ui import icon

register = template.Library()


@register.simple_tag
def line_value(line: ForecastLine | None, digits: int = 2) -> str:
    """The rate or interval, with its weight and lock where they are set."""
    if not line:
        return format_html('<span class="muted" title="Not forecast">{}</span>', "–")
    low, high = line.interval
    interval = f"{percent(low, digits)} to {percent(high, digits)}"
    value = percent(line.rate if low < high else low, digits)
    notes = [f"weight {compact(line.weight)}"] if line.weight != 1 and not line.locked else []
    if low < high and line.rate is None:
        value = interval
    elif low < high:
        notes.insert(0, interval)
    return format_html(
        "{}{}{}",
        format_html('<span title="Locked">{}</span> ', icon("lock")) if line.locked else "",
        value,
        format_html("<small>{}</small>", ", ".join(notes)) if notes else "",
    )


@register.filter
def down(bound: float | None, digits: int = 6) -> float | None:
    """Rounded so that a lower bound is still one when printed."""
    return None if bound is None else math.floor(bound * 10**digits + 1e-6) / 10**digits


@register.filter
def up(bound: float | None, digits: int = 6) -> float | None:
    return None if bound is None else math.ceil(bound * 10**digits - 1e-6) / 10**digits


@register.filter
def elided(formula: str) -> str:
    """Keeps both ends, as what a long rule demands usually stands last."""
    return f"{formula[:55].rsplit(' ', 1)[0]} … {formula[-45:].split(' ', 1)[-1]}"


@register.filter
def grouped(digits: str) -> str:
    """Works on the text, as a count of cars can be too long for `int` to read."""
    first = len(digits) % 3 or 3
    return ",".join([digits[:first], *(digits[at : at + 3] for at in range(first, len(digits), 3))])


@register.filter
def magnitude(digits: str) -> str:
    if len(digits) <= 12:
        return grouped(digits)
    mantissa, shift = f"{float(f'{digits[0]}.{digits[1:16]}'):.2e}".split("e")
    return format_html("{} × 10<sup>{}</sup>", mantissa, len(digits) - 1 + int(shift))


@register.simple_tag
def pointer(error: FormulaSyntaxError) -> str:
    """The formula around a syntax error, with the offending character marked."""
    text, at = error.text, error.position
    start, stop = max(0, at - 200), at + 200
    return format_html(
        '<pre class="pointer" data-position="{}">{}<mark>{}</mark>{}</pre>',
        at,
        "…" * bool(start) + text[start:at],
        text[at : at + 1] or " ",
        text[at + 1 : stop] + "…" * (stop < len(text)),
    )
