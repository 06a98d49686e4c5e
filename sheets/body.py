"""The rows under a header that hold data."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from .cells import Cell, Row

if TYPE_CHECKING:
    from .records import Records

_UNITS = ("pcs", "units", "cars", "stück", "stk", "%", "in %")


def data_rows(table: "Records", named: set[int], headings: list[Row]) -> Iterator[Row]:
    """`named` are the known columns. Rows that are one merged cell go to `headings`."""
    sheet, header = table.sheet, table.header
    titles = {at: cell.text for at, cell in header.row.cells.items()}
    width = header.row.width
    first = table.key.index
    above: dict[int, Cell] = {}
    for row in sheet.rows[header.position + 1 :]:
        cells = row.cells
        if width and max(cells) >= width:
            table.has_refused_rows = True
            table.at(max(cells)).reject(
                row,
                "The row has more cells than the header. Put quotes around a value that "
                f"holds the separator ({sheet.separator}), such as a decimal comma.",
            )
        elif len(cells) > 1 and all(titles.get(at) == cells[at].text for at in cells):
            continue  # the header again, as on each page of a report
        elif not sheet.separator and all(above.get(at) is cells[at] for at in cells):
            continue  # the lower part of merged cells
        elif not sheet.separator and first in cells and _spans(row, first, named):
            headings.append(row)
        else:
            yield row
        above = cells


def _spans(row: Row, first: int, named: set[int]) -> bool:
    """Whether the row is a single cell, merged across several of the table's columns."""
    cell = row.cells[first]
    return len(named & row.cells.keys()) > 1 and all(each is cell for each in row.cells.values())


def drop_units_row(table: "Records") -> None:
    """Some reports put a line of dashes or of units under the header."""
    first = table.rows[:1]
    if first and (len(first[0].cells) > 1 or not table.key.filled(first[0])):
        texts = [cell.text.strip("[]() ").casefold() for cell in first[0].cells.values()]
        if all(text in _UNITS or not text.strip("-–=") for text in texts):
            table.skip("headings", first, "Headings and rows of units")


def settle_marked_rows(table: "Records") -> None:
    """Struck rows are withdrawn. Hidden ones count, since a filter hides rows that still hold."""
    key = table.key.index
    struck = [row for row in table.rows if key in row.cells and row.cells[key].marks.struck]
    table.skip("struck", struck, "Struck-through rows", withdrawn=True)
    if table.sheet.may_strike:
        text = (
            "Conditional formatting may strike through some cells. Its rule is not evaluated, so "
            "they are read like the others. Delete any such rows that no longer hold."
        )
        table.report.warn(table.place, text)
    hidden = [row for row in table.rows if row.hidden]
    table.skip("hidden", hidden, "Hidden rows", "read", withdrawn=True)
