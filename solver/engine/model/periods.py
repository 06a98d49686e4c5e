"""The days that a period's label stands for."""

import re
from calendar import monthrange
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

_LABEL = re.compile(r"(\d{4})(?:-([QHW]?)(\d\d?)(?:-(\d\d))?)?")
_MONTHS_IN = {"": 1, "Q": 3, "H": 6}


class Span(NamedTuple):
    """Both days belong to it."""

    first: date
    last: date

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    @staticmethod
    def merged(spans: Iterable["Span"]) -> list["Span"]:
        """The same days in the fewest spans, earliest first."""
        merged: list[Span] = []
        for span in sorted(spans):
            if merged and (span.first - merged[-1].last).days <= 1:
                merged[-1] = Span(merged[-1].first, max(span.last, merged[-1].last))
            else:
                merged.append(span)
        return merged

    def __str__(self) -> str:
        return str(self.first) if self.days == 1 else f"{self.first} to {self.last}"


def period_span(period: str | None) -> Span | None:
    """The days of 2027, 2027-H1, 2027-Q1, 2027-03, 2027-W09 (an ISO week) or 2027-03-15.

    Two of these give all the days from one to the other, as in 2026-07..2027-06. Any other label
    gives None. That includes MY2027 and FY2027, as each company has its own.
    """
    start, dots, end = (period or "").partition("..")
    first, last = _span(start), _span(end if dots else start)
    return Span(first.first, last.last) if first and last and first.first <= last.last else None


def _span(label: str) -> Span | None:
    if not (match := _LABEL.fullmatch(label.strip())):
        return None
    year, unit, count, day = int(match[1]), match[2], int(match[3] or 0), match[4]
    try:
        if unit is None:
            return _months(year, 1, 12)
        if day:
            return None if unit else Span(date(year, count, int(day)), date(year, count, int(day)))
        if unit == "W":
            return Span(date.fromisocalendar(year, count, 1), date.fromisocalendar(year, count, 7))
        return _months(year, (count - 1) * _MONTHS_IN[unit] + 1, count * _MONTHS_IN[unit])
    except ValueError:
        return None


def _months(year: int, first: int, last: int) -> Span:
    return Span(date(year, first, 1), date(year, last, monthrange(year, last)[1]))
