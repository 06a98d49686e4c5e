"""How the preview of an upload sums up what would change: `{% load upload_changes %}`."""

from typing import Any

from django import template

from forecasting.templatetags.changes import tally
from web.numbers import whole

register = template.Library()


@register.simple_tag
def change_tally(table: dict[str, Any], slices: int) -> str:
    if not table["rows"]:
        return "no change"
    if table["added"] == table["count"] and not table["removed"]:
        spread_out = table["title"] == "Forecast lines" and slices > 1
        return f"in {whole(slices)} slices" if spread_out else "all new"
    return tally(table["added"], table["changed"], table["removed"])
