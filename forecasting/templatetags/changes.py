"""How the change log and an upload's preview show differences: `{% load changes %}`."""

from typing import Any

from django import template
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.http import urlencode

from web.numbers import whole
from web.templatetags.ui import badge

register = template.Library()

_TONES = {"added": "success", "removed": "error"}


@register.simple_tag
def tally(added: int, changed: int, removed: int) -> str:
    counts = [("", added, "added"), ("", changed, "changed"), ("text-bad", removed, "removed")]
    spans = [(css_class, whole(count), word) for css_class, count, word in counts if count]
    return format_html_join(", ", '<span class="{}">{} {}</span>', spans)


@register.simple_tag
def change_badge(kind: str) -> str:
    return badge(kind.capitalize(), _TONES.get(kind, "info"))


@register.simple_tag
def changes_since(result: Any) -> str:
    """The address of the log's entries that may have put a check, a run or an audit out of date."""
    subject = "rules_and_parts" if hasattr(result, "parts_revision") else "rules"
    query = urlencode({"of": subject, "since": result.run.created_at.isoformat()})
    return f"{reverse('forecasting:changes', args=[result.car_line_id])}?{query}"


@register.simple_tag
def out_of_date_badge(result: Any) -> str:
    if not result.out_of_date:
        return ""
    link = '<a class="badge warning" href="{}" title="See what has changed since">Out of date</a>'
    return format_html(link, changes_since(result))
