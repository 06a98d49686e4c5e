"""The links of a car line's sidebar: `{% load navigation %}`."""

from typing import Any

from django import template
from django.urls import reverse
from django.utils.html import format_html

from web.templatetags.ui import icon

register = template.Library()


@register.simple_tag(takes_context=True)
def nav_link(context: Any, route: str, label: str, symbol: str, exact: bool = False) -> str:
    """Current if the view's `section` is this route, or else if the page lies under its path."""
    url = reverse(route, args=[context["car_line"].pk])
    path = context["request"].path
    under = path == url if exact else path.startswith(url)
    current = context["section"] == route if context.get("section") else under
    link = '<a href="{}" aria-current="page">{}{}</a>' if current else '<a href="{}">{}{}</a>'
    return format_html(link, url, icon(symbol), label)
