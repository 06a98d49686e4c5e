"""Phrases of the part and range pages that take several cases: `{% load range_words %}`."""

from typing import Any

from django import template
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.utils.html import format_html, format_html_join

from forecasting.models import slice_label
from forecasting.services.text import some_of
from solver.engine.results import SETTLED
from web.numbers import compact, whole

from ..reports.estimates import how_estimated

register = template.Library()


@register.simple_tag
def what_changed(range_run: Any) -> str:
    changes = {"rules": range_run.rules_changed, "parts": range_run.parts_changed}
    return " and the ".join(name for name, changed in changes.items() if changed)


@register.simple_tag
def chosen_settings(run: Any) -> str:
    """What tells two runs of one version apart, to follow the version's name."""
    settings = run.settings
    error = f" · forecast error {compact(100 * settings.error)}%" if settings.error else ""
    return error + ("" if settings.repair == "nearest" else f" · {settings.repair} repair")


@register.filter
def estimated_how(row: Any) -> str:
    return how_estimated([row.estimate_method])


@register.simple_tag
def estimates_of(solved: Any) -> str:
    """How the estimates of a slice or a run were made."""
    rows = solved.rows.exclude(estimate=None).order_by()
    return how_estimated(rows.values_list("estimate_method", flat=True).distinct())


@register.simple_tag
def why_no_estimate(run: Any) -> str:
    if run.active:
        return "Estimates follow once every part has its outer bounds."
    return "There is no estimate: none could be fitted before the run ended or reached its limit."


@register.simple_tag
def how_to_plan(run: Any, basis: str) -> str:
    """For a table with open rows. Those of an unsettled check have a notice of their own."""
    if basis not in SETTLED:
        return ""
    advice = "The outer figures, in bold, are proven, so it is safe to plan with them."
    return f"{advice} Cancelling the run keeps them." if run.active else advice


@register.simple_tag
def cancelled_note(progress: Any) -> str:
    if progress.done and progress.done == progress.total:
        return "This run was cancelled once every range had its bounds. They are kept."
    reached = f"{whole(progress.done)} of {whole(progress.total)}"
    return f"This run was cancelled after {reached} ranges. Those it found are kept."


@register.simple_tag
def study_stage(status: str, solved: Any) -> str:
    if status == "queued":
        return "Waiting for a worker"
    return "Ranking the rates" if solved else "Solving"


@register.simple_tag
def parts_summary(car_line: Any, parts: int, suppliers: int, groups: int) -> str:
    """Such as "105 parts from 12 suppliers, 4 groups"."""

    def link(route: str, words: str) -> str:
        return format_html('<a href="{}">{}</a>', reverse(route, args=[car_line.pk]), words)

    return format_html(
        "{}{}{}",
        link("parts:parts", _counted(parts, "part")),
        f" from {_counted(suppliers, 'supplier')}" if suppliers else "",
        format_html(", {}", link("parts:groups", _counted(groups, "group"))) if groups else "",
    )


@register.simple_tag
def group_links(memberships: Any) -> str:
    def usage(member: Any) -> str:
        return "" if member.usage == 1 else f" (usage {compact(member.usage)})"

    links = [(each.group.get_absolute_url(), each.group.name, usage(each)) for each in memberships]
    return format_html_join(", ", '<a href="{}">{}</a>{}', links)


@register.simple_tag
def slice_names(slices: Any) -> str:
    return some_of([slice_label(each.market, each.period) for each in slices], 8)


@register.simple_tag
def volume_changes(pairs: Any) -> str:
    texts = [
        f"{slice_label(now.market, now.period)} "
        f"from {whole(was.volume)} to {whole(now.volume)} cars"
        for was, now in pairs
    ]
    return some_of(texts, 4)


def _counted(count: int, noun: str) -> str:
    return f"{whole(count)} {noun}{pluralize(count)}"
