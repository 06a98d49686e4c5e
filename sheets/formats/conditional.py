"""Strike-through by conditional formatting. A rule that tests one cell is applied, others named."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..cells import Cell, Kind, Row, Sheet
from ..limits import LIMITS
from .styles import changed
from .sums import column_index

Area = tuple[int, int, int, int]  # top, left, bottom and right, counted as in `Sheet`

WHOLE_SHEET: Area = (1, 0, 2**31, LIMITS.columns)
_CORNER = re.compile(r"\$?([A-Za-z]{1,3})?\$?(\d{1,7})?")
_TEST = re.compile(
    r"=?\s*(?P<fixed_column>\$?)(?P<letters>[A-Z]{1,3})(?P<fixed_row>\$?)(?P<number>\d{1,7})\s*"
    r'(?:(?P<operator>=|<>)\s*(?:"(?P<text>[^"*?]*)"|(?P<amount>-?\d+(?:\.\d+)?)'
    r"|(?P<truth>TRUE|FALSE)(?:\(\))?))\s*"
)


class StrikeRule(NamedTuple):
    areas: Sequence[Area] = (WHOLE_SHEET,)
    formula: str = ""  # empty if the file does not give it as text
    origin: tuple[int, int] = (1, 0)  # the cell that the formula is written for


def areas_of(text: str) -> list[Area]:
    """From references such as `A2:D9 F:F`."""
    areas = []
    for reference in text.split():
        ends = reference.split(":")
        first, last = (_CORNER.fullmatch(each.rpartition(".")[2]) for each in (ends[0], ends[-1]))
        if not (first and last):
            return [WHOLE_SHEET]
        left = column_index(first[1]) if first[1] else 0
        right = column_index(last[1]) if last[1] else LIMITS.columns
        areas.append((int(first[2] or 1), left, int(last[2] or WHOLE_SHEET[2]), right))
    return areas or [WHOLE_SHEET]


def apply_strikes(sheet: Sheet, rules: Sequence[StrikeRule]) -> None:
    by_number = {row.number: row for row in sheet.rows} if rules else {}
    work = 0
    for rule in rules:
        test = _TEST.fullmatch(rule.formula)
        for row, at in _cells_in(sheet, rule.areas):
            if (work := work + 1) > LIMITS.cells:
                sheet.may_strike = True
                return
            if at not in row.cells:
                continue
            if test is None:
                sheet.may_strike = True
                break
            number = int(test["number"]) + (0 if test["fixed_row"] else row.number - rule.origin[0])
            column = column_index(test["letters"]) + (
                0 if test["fixed_column"] else at - rule.origin[1]
            )
            if _is_met(test, by_number[number].cells.get(column) if number in by_number else None):
                row.cells[at].marks = changed(row.cells[at].marks, struck=True, partly_struck=False)


def _cells_in(sheet: Sheet, areas: Sequence[Area]) -> Iterator[tuple[Row, int]]:
    """-1 stands for a cell outside, so that the caller can count all the work."""
    for top, left, bottom, right in areas:
        start = bisect_left(sheet.rows, top, key=lambda row: row.number)
        for row in sheet.rows[start : bisect_right(sheet.rows, bottom, key=lambda row: row.number)]:
            yield from ((row, at if left <= at <= right else -1) for at in row.cells)


def _is_met(test: re.Match[str], cell: Cell | None) -> bool:
    """As in a spreadsheet, letter case does not count, and an empty cell is "", 0 and FALSE."""
    if cell is None:
        is_equal = not (test["text"] or float(test["amount"] or 0) or test["truth"] == "TRUE")
    elif cell.kind is Kind.BROKEN:
        return False
    elif test["amount"]:
        is_equal = cell.number == float(test["amount"])
    else:
        wanted = test["truth"] or test["text"]
        is_equal = cell.kind is Kind.TEXT and cell.text.casefold() == wanted.casefold()
    return is_equal == (test["operator"] == "=")
