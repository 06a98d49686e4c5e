"""Slices that count the same cars twice, such as three months and their quarter."""

import re
from collections.abc import Iterable
from datetime import timedelta
from itertools import pairwise

from sheets.report import Place, Report, listed
from sheets.words import says_total, total_of
from solver.engine import Span, period_span

_Key = tuple[str | None, str | None]  # market and period
_YEARLESS = re.compile(r"M(\d\d)|([QHW]\d\d?)")


def counted_once(keys: Iterable[_Key]) -> set[_Key]:
    """The slices that a total may add up.

    A period gives way to shorter ones that fill it. Of other periods that overlap, the longest
    counts. A market or period named Total gives way to the others.
    """
    keys = list(dict.fromkeys(keys))
    for at in (0, 1):
        keys = [key for key in keys if total_of(key[at] or "") is None] or keys
    spans: dict[str | None, dict[_Key, Span]] = {}
    for key in keys:
        if span := _span(key[1]):
            spans.setdefault(key[0], {})[key] = span
    doubled = {key for each in spans.values() for key in each.keys() - _apart(each)}
    return set(keys) - doubled


def left_out_of_totals(keys: Iterable[_Key]) -> str:
    """A sentence that names the slices which are not counted, if there are any."""
    keys = list(keys)
    counted = counted_once(keys)
    names = [" ".join(filter(None, key)) for key in keys if key not in counted]
    return f"Slices overlap, so totals leave out {listed(names, 12)}." if names else ""


def warn_of_overlaps(keys: Iterable[_Key], place: Place, report: Report) -> None:
    keys = list(keys)
    if text := left_out_of_totals(keys):
        report.warn(place, text)
    elif totals := [name for key in keys for name in key if name and says_total(name)]:
        report.warn(place, f"{totals[0]} is a slice like any other, and adds to any total.")


def _span(period: str | None) -> Span | None:
    if match := _YEARLESS.fullmatch(period or ""):
        return period_span(f"1004-{match[1] or match[2]}")  # any one year, apart from real ones
    return period_span(period)


def _apart(spans: dict[_Key, Span]) -> set[_Key]:
    in_order = sorted(spans.values())
    if all(first.last < second.first for first, second in pairwise(in_order)):
        return set(spans)
    kept: dict[_Key, Span] = {}
    for key, span in sorted(spans.items(), key=lambda each: (-each[1].days, each[1])):
        is_free = all(span.last < each.first or each.last < span.first for each in kept.values())
        if is_free and not _is_filled(span, in_order):
            kept[key] = span
    return set(kept)


def _is_filled(span: Span, in_order: list[Span]) -> bool:
    """Whether shorter periods follow each other from its first day to its last."""
    reached = {span.first - timedelta(1)} if span.first.year > 1 else set()
    for each in in_order:
        if each != span and each.first.year > 1 and each.first - timedelta(1) in reached:
            reached.add(each.last)
    return span.last in reached
