"""Excel 97-2003 workbooks."""

import io

import xlrd

from .cells import (
    NO_STORED_VALUE,
    Cell,
    CellBudget,
    Row,
    Sheet,
    broken_cell,
    number_cell,
    text_cell,
)
from .report import Place, shown


def read_xls(content: bytes, file: str) -> list[Sheet]:
    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    # Libraries that cannot calculate store an empty text for a formula, and write no summary.
    calculated = "SummaryInformation".encode("utf-16-le") in content
    sheets, budget = [], CellBudget()
    for source in book.sheets():
        sheet = Sheet(Place(file, shown(source.name)), hidden=bool(source.visibility))
        for index, row in enumerate(source.get_rows()):
            if cells := {
                at: cell for at, each in enumerate(row) if (cell := _cell(book, each, calculated))
            }:
                budget.spend(len(cells))
                sheet.rows.append(Row(index + 1, cells))
        for top, below, left, beyond in source.merged_cells:
            sheet.merge(top + 1, left, below, beyond - 1, budget)
        sheets.append(sheet)
    return sheets


def _cell(book: xlrd.Book, cell: xlrd.sheet.Cell, calculated: bool) -> Cell | None:
    match cell.ctype:
        case xlrd.XL_CELL_TEXT if not (cell.value or calculated):
            return broken_cell("=", NO_STORED_VALUE)
        case xlrd.XL_CELL_TEXT:
            return text_cell(cell.value)
        case xlrd.XL_CELL_NUMBER | xlrd.XL_CELL_DATE:
            number_format = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            fallback = "d" if cell.ctype == xlrd.XL_CELL_DATE else ""
            return number_cell(float(cell.value), number_format or fallback, bool(book.datemode))
        case xlrd.XL_CELL_BOOLEAN:
            return Cell("TRUE" if cell.value else "FALSE")
        case xlrd.XL_CELL_ERROR:
            return broken_cell(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
    return None
