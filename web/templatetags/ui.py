"""The design system's tags and filters: `{% load ui %}`."""

import json
from typing import Any

from django import template
from django.template.loader import render_to_string
from django.templatetags.static import static
from django.utils.html import format_html

from web import bars, numbers
from web.listing import Listing

register = template.Library()

for name in ("number", "whole", "compact", "percent", "signed", "points", "duration"):
    register.filter(name, getattr(numbers, name))
register.simple_tag(bars.range_bar)


@register.simple_tag
def icon(name: str) -> str:
    link = f"{static('shared/icons.svg')}#{name}"
    return format_html('<svg class="icon" aria-hidden="true"><use href="{}"/></svg>', link)


@register.simple_tag
def badge(words: str, tone: str = "") -> str:
    return format_html('<span class="badge {}">{}</span>', tone, words)


@register.simple_tag
def chart(figure: dict[str, Any], label: str, css_class: str = "") -> str:
    """A Plotly figure, `{"data": ..., "layout": ...}`, which the page's script draws."""
    return format_html(
        '<div class="chart {}" role="figure" aria-label="{}" data-figure="{}"></div>',
        css_class,
        label,
        json.dumps(figure, separators=(",", ":")),
    )


@register.simple_tag
def sort_header(table: Listing, key: str, label: str, css_class: str = "", hint: str = "") -> str:
    """A key that starts with `-` sorts largest first on the first click."""
    state = ""
    if table.is_sorted_by(key):
        direction = "descending" if table.sort.startswith("-") else "ascending"
        state = format_html(' aria-sort="{}"', direction)
    cell = '<th scope="col" class="{}" title="{}"{}><a href="{}" data-in-place>{}</a></th>'
    return format_html(cell, css_class, hint, state, table.sort_url(key), label)


@register.simple_block_tag
def empty_state(content: str, symbol: str, title: str, url: str = "", action: str = "") -> str:
    """What a page shows before it has data. The block's content says how to get some."""
    context = {"text": content, "symbol": symbol, "title": title, "url": url, "action": action}
    return render_to_string("shared/empty.html", context)


@register.inclusion_tag("shared/search_box.html")
def search_box(table: Listing, label: str = "Search") -> dict[str, Any]:
    return {"table": table, "label": label}


@register.inclusion_tag("shared/pager.html")
def pager(table: Listing, empty: str = "There is nothing to show.") -> dict[str, Any]:
    return {"table": table, "empty": empty}
