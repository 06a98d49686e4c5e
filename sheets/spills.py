"""Numbers that an unquoted comma has cut in two, as in `SUN,0,25` under `option,rate,comment`."""

import re
from typing import TYPE_CHECKING

from .cells import Cell, Row
from .words import REMARK, plain

if TYPE_CHECKING:
    from .records import Field, Records

_HEAD = re.compile(r"-?\d{1,9}")
_TAIL = re.compile(r"\d+ ?%?")
_CHOICES = ("join", "apart")


def settle_spills(table: "Records", field: "Field") -> None:
    at, report = field.index, table.report
    rows = [
        row
        for row in table.rows
        if (tail := row.cells.get(at + 1))
        and _TAIL.fullmatch(tail.text)
        and at in row.cells
        and _HEAD.fullmatch(row.cells[at].text)
    ]
    if not (rows := rows and _suspects(table, at, rows)):
        return
    example = f"{rows[0].cells[at].text},{rows[0].cells[at + 1].text}"
    choice = report.chosen("comma", field.place, _CHOICES)
    if choice is None:
        question = (
            f"Is {example} one number? Its decimal comma or thousands comma also separates the "
            "cells. Put such numbers in quotes, or choose to join the two cells or keep them apart."
        )
        report.ask("comma", field.place, question, _CHOICES, rows[0].number, example)
    else:
        text = f"{example} is read as {'one number' if choice == 'join' else 'two cells'}."
        report.decide("comma", field.place, choice, text, _CHOICES)
    for row in rows if choice != "apart" else ():
        joined = Cell(f"{row.cells[at].text},{row.cells.pop(at + 1).text}")
        row.cells = {index - (index > at): cell for index, cell in row.cells.items()} | {at: joined}


def _are_all_below_one(table: "Records", at: int, rows: list[Row]) -> bool:
    """Whether each row that fills the next cell has a 0 before it, as 0,25 and 0,1 would."""
    filled = sum(at + 1 in row.cells for row in table.rows)
    has_decimals = any(set(text) & set(".%") for text in table.texts(table.at(at)))
    return (
        filled == len(rows)
        and len({row.cells[at + 1].text for row in rows}) > 1
        and not has_decimals
        and all(row.cells[at].text == "0" and len(row.cells[at + 1].text) < 4 for row in rows)
    )


def _suspects(table: "Records", at: int, rows: list[Row]) -> list[Row]:
    """Of the rows with digits in both cells, those where the second is out of place."""
    following, width = table.at(at + 1), table.header.row.width
    name = next((name for name in table.schema.fields if table[name].index == at + 1), "")
    if any(row.width <= width for row in table.rows) and (
        too_long := [row for row in rows if row.width > width]
    ):
        return too_long
    if name in ("weight", "period", "level") and _are_all_below_one(table, at, rows):
        return rows
    if name in (*table.schema.numbers, "period", "year", "option", "condition", "part", "level"):
        return []
    title = plain(following.place.header)
    spilled = {row.number for row in rows}
    rest = [
        following.text(row)
        for row in table.rows
        if following.filled(row) and row.number not in spilled
    ]
    holds_numbers = any(text[0].isdigit() for text in rest)
    is_text = (
        not following.place.header
        or name == "source"
        or REMARK.search(title)
        or (rest and not holds_numbers)
    )
    if not is_text and (rest or any(row.cells[at].text != "0" for row in rows)):
        return []
    if name in ("market", "source"):
        return [
            row
            for row in rows
            if len(row.cells[at + 1].text) <= 2 or row.cells[at + 1].text.endswith("%")
        ]
    # A description or a supplier may be a number, but hardly a short one.
    longest = 2 if name and at + 2 < width else 3
    return [
        row
        for row in rows
        if row.cells[at].text == "0" or len(row.cells[at + 1].text.rstrip(" %")) <= longest
    ]
