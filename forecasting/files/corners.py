"""Cross tables whose top left cell is empty, so that no header names the first column."""

from itertools import pairwise

from sheets.cells import Cell, Sheet
from sheets.header import HEADER_ROWS, Header, Schema, column_place, find_header
from sheets.problems import UnreadableError
from sheets.report import Report

from .periods import read_period


def header_with_empty_corner(sheet: Sheet, schema: Schema, report: Report) -> Header | None:
    """The rows of a forecast are options. Those of volumes are periods or markets."""
    if schema.name not in ("forecast", "volumes"):
        return None
    for row, below in pairwise(sheet.rows[:HEADER_ROWS]):
        corner = min(below.cells)
        if corner + 1 == min(row.cells) and len(below.cells) > 1 and corner + 1 in below.cells:
            name = "period" if _is_period(below.cells[corner]) else "market"
            name = "option" if schema.name == "forecast" else name
            place = column_place(sheet, row, corner)
            report.warn(place, f"This column has no header, and is read as the column {name}.")
            row.cells[corner] = Cell(name)
            return find_header(sheet, schema, report)
    return None


def _is_period(cell: Cell) -> bool:
    try:
        return bool(read_period(cell, "day-first"))
    except UnreadableError:
        return False
