"""How a run is shown: `{% load runs %}`."""

from django import template

from solver.models import Run
from web.templatetags.ui import badge

register = template.Library()

_TONES = {"running": "info", "done": "success", "failed": "error", "crashed": "error"}


@register.simple_tag
def status_badge(run: Run) -> str:
    return badge(run.get_status_display(), _TONES.get(run.status, ""))
