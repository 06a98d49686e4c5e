"""Slices that count the same cars twice, such as three months and their quarter."""

import re
from collections.abc import Iterable
from datetime import timedelta
from itertools import pairwise

from sheets.report import Place, Report, listed
from sheets.words import says_total, sums_up_slices
from solver.engine import Span, period_span

_Key = tuple[str | None, str | None]  # market and period
_OWN_YEAR = re.compile(r"[FM]Y(\d{4})")
_YEARLESS = re.compile(r"M(\d\d)|([QHW]\d\d?)")


def counted_once(keys: Iterable[_Key]) -> set[_Key]:
    """The slices that a total may add up.

    A period gives way to shorter ones that fill it. Of other periods that overlap, the longest
    counts. A market or period such as Total or YTD gives way to the others, and so does a fiscal
    or model year to the periods of the calendar year with its number.
    """
    keys = list(dict.fromkeys(keys))
    for at in (0, 1):
        keys = [key for key in keys if not sums_up_slices(key[at] or "")] or keys
    spans: dict[str | None, dict[_Key, Span]] = {}
    # Months without a year belong to the one year beside them, or else to one apart from all.
    years = {key[1] for key in keys if re.fullmatch(r"\d{4}", key[1] or "")} or {
        key[1][:4] for key in keys if key[1] and period_span(key[1])
    }
    year = (years.pop() if len(years) == 1 else None) or "1004"
    for key in keys:
        if span := _span(key[1], year):
            spans.setdefault(key[0], {})[key] = span
    doubled = {key for each in spans.values() for key in each.keys() - _apart(each)}
    for key in keys:
        if match := _OWN_YEAR.fullmatch(key[1] or ""):
            beside = {each.first.year for each in spans.get(key[0], {}).values()}
            doubled |= {key} if beside & {int(match[1]), 1004} else set()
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
    warn_of_unknown_periods(counted_once(keys), place, report)


def warn_of_unknown_periods(keys: Iterable[_Key], place: Place, report: Report) -> None:
    """Beside months, a label such as Spring may well cover some of them."""
    known = {period: has_days(period) for period in {key[1] for key in keys} if period}
    unknown = sorted(period for period, is_known in known.items() if not is_known)
    if 0 < len(unknown) < len(known):
        text = (
            f"The days of {listed(unknown)} are unknown, so totals add it to the other periods. "
            "If it overlaps them, remove it or write it like 2027-01..2027-03."
        )
        report.warn(place, text)


def has_days(period: str | None) -> bool:
    """Whether its place in the calendar is known, though perhaps not its year."""
    return bool(_span(period, "1004"))


def _span(period: str | None, year: str) -> Span | None:
    if match := _YEARLESS.fullmatch(period or ""):
        return period_span(f"{year}-{match[1] or match[2]}")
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
