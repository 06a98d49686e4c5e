"""Words and badges for how a check or a comparison came out: `{% load outcomes %}`."""

from typing import Any

from django import template
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.utils.html import format_html, format_html_join

from web.numbers import compact, number, points
from web.templatetags.ui import badge, icon

from ..services.text import some_of
from .forecast import down

register = template.Library()

_MOST_AFFECTED = 100
_FINDINGS = {"never": ("Never built", "error"), "dead": ("Never holds", "warning")}


@register.simple_tag
def standing_sentence(standing: Any, slices: int) -> str:
    if standing.passed and standing.worst == "within_tolerance":
        return "Every market and period can be built, to within the tolerance."
    if standing.passed:
        return "Every market and period can be built."
    if standing.worst == "inconsistent":
        failing = standing.counts["inconsistent"]
        return (
            f"This forecast cannot be built in {'any' if failing == slices else failing} of its "
            f"{slices} slices. Open one to see why, and what its repair changes."
        )
    return "Open a slice to see why it has no verdict."


@register.simple_tag
def settings_words(settings: Any) -> str:
    allowed = f"forgives misses up to {compact(100 * settings.tolerance)} pt"
    allowed = allowed if settings.tolerance else "rates must be met exactly"
    allowed += "" if settings.repair == "nearest" else f", {settings.repair} repair"
    return f"{allowed}, and the total volume may change" if settings.space == "cone" else allowed


@register.simple_tag
def reuse_words(slices: int, several: bool) -> str:
    if not several:
        return "unchanged, so taken over from an earlier check"
    return f"{slices} unchanged slice{pluralize(slices)} taken over from earlier checks"


@register.simple_tag
def accept_words(standing: Any, repairs: int) -> str:
    """Its count agrees with that of the sentence beside it."""
    failing = standing.counts["inconsistent"]
    if repairs < failing:
        return f"Accept the repair of {repairs} of these {failing}"
    few = {1: "Accept the repair", 2: "Accept both repairs"}
    return few.get(repairs, f"Accept all {repairs} repairs")


@register.filter
def distance(value: float, repair: str) -> str:
    """That of the targeted repair is a sum of changes, so it reads best in points."""
    if repair != "targeted":
        return number(value, 6)
    return f"{number(100 * value).rstrip('0').rstrip('.')} pt"


@register.simple_tag
def heat_label(cell: dict[str, Any]) -> str:
    """What a cell of the heat map shows, with the verdict in words for a screen reader."""
    row = cell["row"]
    if row.verdict == "inconsistent" and row.lower_bound is not None:
        bound = f"≥ {number(down(row.lower_bound, 3), 3)}"
        distance = number(row.distance, 3) if cell["exact"] else bound
        return format_html("{}{}", _spoken("inconsistent, "), distance)
    if row.verdict == "consistent":
        return format_html("{}{}", icon("check"), _spoken("consistent"))
    if row.verdict == "within_tolerance":
        return format_html("≈{}", _spoken(" within tolerance"))
    return str(cell["words"])


@register.simple_tag
def conflict_size(lines: Any, rules: Any, families: Any) -> str:
    """Such as "3 rates, 1 rule, 2 families"."""
    counts = [f"{len(lines)} rate{pluralize(len(lines))}"]
    if rules:
        counts.append(f"{len(rules)} rule{pluralize(len(rules))}")
    if families:
        counts.append(f"{len(families)} famil{pluralize(len(families), 'y,ies')}")
    return ", ".join(counts)


@register.simple_tag
def line_change(diff: Any) -> str:
    if not diff.before:
        return badge("Added", "info")
    if not diff.after:
        return badge("Removed", "warning")
    if diff.change:
        return points(diff.change, 2)
    return badge("Changed") if diff.before != diff.after else ""


@register.simple_tag
def finding_badge(kind: str) -> str:
    return badge(*_FINDINGS.get(kind, ("Always on", "info")))


@register.simple_tag
def affected(findings: list[dict[str, str]]) -> str:
    """The options or condition codes of a rule change's effect, by when and where it holds."""
    names: dict[str, list[tuple[str]]] = {}
    for each in findings[:_MOST_AFFECTED]:
        name = each.get("option") or f"{each['part']}: {each['condition'][:100]}"
        names.setdefault(each["when"], []).append((name,))
    rows = [
        (format_html_join(" ", '<span class="chip">{}</span>', chips), when)
        for when, chips in names.items()
    ]
    more = [("", f"and {len(findings) - _MOST_AFFECTED:,} more")] * (len(findings) > _MOST_AFFECTED)
    return format_html_join("", '<div>{} <span class="muted">{}</span></div>', [*rows, *more])


@register.simple_tag
def affected_forecasts(car_line: Any, forecasts: list[dict[str, Any]]) -> str:
    rows = [
        (
            reverse("forecasting:version", args=[car_line.pk, each["version"]]),
            each["name"],
            some_of(each["slices"], 12),
        )
        for each in forecasts
    ]
    return format_html_join("", '<div><a href="{}">{}</a>: {}</div>', rows)


def _spoken(words: str) -> str:
    return format_html('<span class="visually-hidden">{}</span>', words)
