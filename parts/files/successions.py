"""Lines of one part and condition whose dates suggest that one replaces the other."""

from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

from sheets.cells import Row
from sheets.records import Records
from sheets.report import row_numbers
from solver.engine import ConditionCode

from .schemas import OWN_COLUMNS

_CHOICES = ("replaces", "adds")

Line = tuple[Row, ConditionCode]


def settle_successions(table: Records, lines: list[Line]) -> list[Line]:
    """Some systems end a line only by starting the next, or on the day that the next starts."""
    # The answer to an earlier question, as about a column of end dates, may settle this one.
    if table.report.total or not (pairs := _overlapping(table, lines)):
        return lines
    report, place = table.report, table["valid from"].place
    rows = row_numbers(lines[at][0] for pair in pairs for at in pair)
    text = f"A line starts before an earlier one of its part and condition has ended: rows {rows}."
    choice = report.chosen("later", place, _CHOICES)
    if choice is None and not (table["valid to"] or table.starts_with(*OWN_COLUMNS)):
        question = f"{text} Choose whether the later line replaces the earlier one, or adds to it."
        report.ask("later", place, question, _CHOICES, lines[pairs[0][1]][0].number)
        return lines
    fate = "The later one replaces it." if choice == "replaces" else "Both count on those days."
    report.decide("later", place, choice or "adds", f"{text} {fate}", _CHOICES, warning=True)
    settled = list(lines)
    for earlier, later in pairs if choice == "replaces" else ():
        row, line = lines[earlier]
        last = lines[later][1].validity.span.first - timedelta(1)
        settled[earlier] = row, replace(line, validity=replace(line.validity, valid_to=last))
    return settled


def _overlapping(table: Records, lines: list[Line]) -> list[tuple[int, int]]:
    """Each line that still holds when the next date starts, with a line of that date."""
    if not table["valid from"]:
        return []
    needs: dict[object, dict[object, list[int]]] = {}
    by_start = sorted(range(len(lines)), key=lambda at: lines[at][1].validity.span.first)
    for at in by_start:
        row, line = lines[at]
        names = (table[name].text(row).casefold() for name in ("part", "parent", "assembly"))
        key = *names, line.formula, line.position, line.validity.markets
        needs.setdefault(key, {}).setdefault(line.validity.valid_from, []).append(at)
    return [
        (at, later[0])
        for starts in needs.values()
        for earlier, later in pairwise(starts.values())
        for at in earlier
        if lines[at][1].validity.intersection(lines[later[0]][1].validity)
    ]
