"""How the preview of an upload sums up what would change: `{% load upload_changes %}`."""

from typing import Any

from django import template
from django.utils.html import format_html_join

from web.numbers import whole
from web.templatetags.ui import badge

register = template.Library()

_TONES = {"added": "success", "removed": "error"}


@register.simple_tag
def change_tally(table: dict[str, Any], slices: int) -> str:
    if not table["rows"]:
        return "no change"
    if table["added"] == table["count"] and not table["removed"]:
        spread_out = table["title"] == "Forecast lines" and slices > 1
        return f"in {whole(slices)} slices" if spread_out else "all new"
    counts = [
        ("", table["added"], "added"),
        ("", table["changed"], "changed"),
        ("text-bad", table["removed"], "removed"),
    ]
    spans = [(css_class, whole(count), word) for css_class, count, word in counts if count]
    return format_html_join("", '<span class="{}">{} {}</span>', spans)


@register.simple_tag
def change_badge(kind: str) -> str:
    return badge(kind.capitalize(), _TONES.get(kind, "info"))
