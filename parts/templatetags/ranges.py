"""How a range is shown: `{% load ranges %}`. `cars` is a volume, or None for figures per car."""

import math
from collections.abc import Sequence
from typing import Any

from django import template
from django.utils.html import format_html, format_html_join

from forecasting.reports.bounds import BASIS_FLAGS, BASIS_SENTENCES
from solver.engine.model.formula import Formula, Op
from solver.engine.results import EXACT
from web.bars import range_bar
from web.numbers import compact, number, percent, whole

from ..reports import is_wide
from ..reports.causes import CAUSES
from ..services.bom import condition_text

register = template.Library()
register.filter(condition_text)


@register.filter
def amount(per_car: float | None, cars: float | None = None) -> str:
    if per_car is None or cars is not None:
        return whole(per_car and per_car * (cars or 0))
    return number(per_car, 6 if EXACT < abs(per_car) < 5e-5 else 4)  # a rare part is not 0.0000


@register.filter
def is_proven(found: Any, end: str) -> bool:
    return found.basis not in BASIS_FLAGS and _is_closed(found, end)


@register.simple_tag
def basis_badge(found: Any) -> str:
    """On every row whose check a limit cut short."""
    if not found or found.basis not in BASIS_FLAGS:
        return ""
    words = BASIS_SENTENCES[found.basis], BASIS_FLAGS[found.basis].capitalize()
    return format_html('<span class="badge warning" title="{}">{}</span>', *words)


@register.simple_tag
def assumed_badge(assumptions: str | Sequence[str], besides: Sequence[str] = ()) -> str:
    """On a row or total that rests on an assumption, `besides` those that hold for all rows."""
    sentences = assumptions.splitlines() if isinstance(assumptions, str) else assumptions
    words = "\n".join(each for each in sentences if each not in set(besides))
    return words and format_html('<span class="badge info" title="{}">Assumption</span>', words)


@register.simple_tag
def unit(row: Any, figure: float | None = 0.0) -> str:
    """The unit to put after a figure, unless that is missing."""
    shown = row.unit and figure is not None
    return format_html('<span class="about">{}</span>', row.unit) if shown else ""


@register.filter
def is_fixed(found: Any) -> bool:
    return bool(found.max_bound - found.min_bound <= 2 * EXACT)


@register.filter
def described(formula: Formula, descriptions: dict[str, str]) -> str:
    """The formula in the words of its options' descriptions, if any has one."""
    if not descriptions.keys() & set(formula.options):
        return ""
    words = {Op.AND: " and ", Op.OR: " or "}

    def say(op: Op, operands: list[str]) -> str:
        return (
            f"no {operands[0]}" if op is Op.NOT else f"({words.get(op, f' {op} ').join(operands)})"
        )

    text = formula.fold(lambda code: descriptions.get(code, code), say)
    return text[1:-1] if formula.code is None and text.startswith("(") else text


@register.simple_tag
def range_end(found: Any, end: str, cars: float | None = None, rates: bool = False) -> str:
    """The value of a proven end. Of any other, the bounds that are known."""

    def shown(value: float) -> str:
        return percent(value, 2) if rates else amount(value, cars)

    reached, bound = getattr(found, end), getattr(found, f"{end}_bound")
    if is_proven(found, end):
        return shown(reached)
    low, high = (bound, bound) if found.basis == "undecided" else sorted((reached, bound))
    low, high = _outwards(low, high, cars)
    if found.basis == "undecided":
        text = f"≥ {shown(low)}" if end == "min" else f"≤ {shown(high)}"
    elif _is_closed(found, end):
        text = shown(reached)
    else:
        outer_in_bold = "<b>{}</b> to {}" if end == "min" else "{} to <b>{}</b>"
        text = format_html(outer_in_bold, shown(low), shown(high))
    why = f"Not proven: the true {end} lies between these"
    why = BASIS_SENTENCES[found.basis] if found.basis in BASIS_FLAGS else why
    return format_html('<span class="unproven" title="{}">{}</span>', why, text)


@register.simple_tag
def both_ends(found: Any, cars: float | None = None) -> str:
    """One figure if the range is fixed. Of an open range, only the outer bounds."""
    if is_proven(found, "min") and is_proven(found, "max"):
        ends = (found.min,) if is_fixed(found) else (found.min, found.max)
        return " – ".join(amount(each, cars) for each in ends)
    low, high = (amount(each, cars) for each in _outwards(found.min_bound, found.max_bound, cars))
    why = "Not proven: the true range lies within these bounds"
    why = BASIS_SENTENCES[found.basis] if found.basis in BASIS_FLAGS else why
    return format_html('<span class="unproven" title="{}">within {} – {}</span>', why, low, high)


@register.simple_tag
def width(found: Any, wide_share: float) -> str:
    """As a share of the minimum, flagged if wide. Until it is proven, the width reached so far."""
    spread = found.max - found.min
    if spread <= EXACT or found.basis == "undecided":
        return format_html('<span class="muted">{}</span>', "fixed" if found.exact else "open")
    text = "from 0" if abs(found.min) <= EXACT else _share(spread / abs(found.min))
    text = text if found.exact or text == "from 0" else f"≥ {text}"
    if is_wide(found.min, found.max, wide_share):
        return format_html('<span class="badge warning">Wide · {}</span>', text)
    return text


def whole_scale(found: Any) -> int:
    return max(1, math.ceil(found.max_bound - EXACT))


@register.simple_tag
def row_bar(
    found: Any,
    estimate: float | None = None,
    other: Any = None,
    top: float | None = None,
    scale: float | None = None,
) -> str:
    """On a track from 0 to `top`, or to a labelled `scale`, by default the next whole unit."""
    other_low, other_high = other or (None, None)
    scale = top or scale or whole_scale(found)
    bar = range_bar(
        found.min,
        found.max,
        scale,
        reached=found.basis != "undecided",
        outer_low=found.min_bound,
        outer_high=found.max_bound,
        mark=None if is_fixed(found) else estimate,
        other_low=other_low,
        other_high=other_high,
    )
    return bar if top else format_html('<div class="scaled">{}<i>{}</i></div>', bar, compact(scale))


@register.simple_tag
def beside_bar(found: Any, low: float, high: float) -> str:
    """A range and another one under it, on a track that just holds both."""
    return row_bar(found, other=(low, high), top=max(found.max_bound, high) or 1)


@register.simple_tag
def move_bar(move: Any) -> str:
    if not move.before or not move.after:
        return ""
    (old_low, old_high), (low, high) = move.before, move.after
    return range_bar(low, high, max(high, old_high), other_low=old_low, other_high=old_high)


@register.simple_tag
def cause_badges(move: Any) -> str:
    words = {"lines": "Own lines", "unsolved": "Not solved"}
    causes = [(CAUSES[each], words.get(each, each.capitalize())) for each in move.causes]
    return format_html_join(" ", '<span class="badge" title="{}">{}</span>', causes)


@register.simple_tag
def ends(bounds: tuple[float, float] | None, digits: int) -> str:
    """One figure where both ends look alike."""
    return " to ".join(dict.fromkeys(number(each, digits) for each in bounds or (None,)))


@register.filter
def narrower_than(found: Any, singles: tuple[float, float] | None) -> str:
    """How much of the width of the summed single ranges the joint range is proven to save."""
    if not singles or singles[1] - singles[0] <= EXACT:
        return "–"
    saved = 1 - (found.max_bound - found.min_bound) / (singles[1] - singles[0])
    return f"{max(0.0, saved):.0%}"


@register.filter
def error_share(row: Any) -> str:
    """How much of the width is there only because the rates may be off."""
    narrow, spread = row.without_error, row.max - row.min
    if not (row.exact and narrow.exact) or spread <= EXACT:
        return ""
    return f"{max(0.0, 1 - (narrow.max - narrow.min) / spread):.0%} due to error"


def _outwards(low: float, high: float, cars: float | None) -> tuple[float, float]:
    """Rounded so that what is shown still holds all that lies between the two."""
    steps = 1e4 if cars is None else cars or 1
    return math.floor(low * steps + 1e-9) / steps, math.ceil(high * steps - 1e-9) / steps


def _is_closed(found: Any, end: str) -> bool:
    return bool(abs(getattr(found, end) - getattr(found, f"{end}_bound")) <= EXACT)


def _share(share: float) -> str:
    return percent(share, 1 if share < 0.1 else 0) if share < 9.995 else f"{whole(share)}×"
