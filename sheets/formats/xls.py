"""Excel 97-2003 workbooks."""

import io
import struct

import xlrd
from xlrd.compdoc import CompDoc

from ..cells import (
    NO_STORED_VALUE,
    Cell,
    CellBudget,
    Row,
    Sheet,
    broken_cell,
    number_cell,
    text_cell,
)
from ..report import Place, shown

_BEGIN, _FORMULA, _SHARED_FORMULA = 0x0809, 0x0006, 0x04BC
_EMPTY_TEXT = (b"\x17\x00\x00", b"\x17\x00\x01")  # "" inside a formula
_ZERO_OR_EMPTY = (
    "LibreOffice stores a formula's empty result as 0 in an XLS file, so this may be either. "
    "Save the workbook as XLSX or ODS."
)


def read_xls(content: bytes, file: str) -> list[Sheet]:
    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    # Libraries that cannot calculate store an empty text for a formula, and write no summary.
    calculated = "SummaryInformation".encode("utf-16-le") in content
    sheets, budget = [], CellBudget()
    doubtful = _doubtful_zeros(content) if book.user_name == "Calc" else set()
    for source in book.sheets():
        sheet = Sheet(Place(file, shown(source.name)), hidden=bool(source.visibility))
        for index, row in enumerate(source.get_rows()):
            cells = {}
            for at, stored in enumerate(row):
                if (source.number, index, at) in doubtful:
                    cells[at] = broken_cell("0", _ZERO_OR_EMPTY)
                elif cell := _cell(book, stored, calculated):
                    budget.spend(1, cell.text)
                    cells[at] = cell
            if cells:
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


def _doubtful_zeros(content: bytes) -> set[tuple[int, int, int]]:
    """Sheet, row and column of the formulas that stored 0, if any formula mentions empty text."""
    stream = CompDoc(content, logfile=io.StringIO()).get_named_stream("Workbook") or b""
    zeros, mentions_empty, sheet, position = set(), False, -1, 0
    while position + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, position)
        record = stream[position + 4 : position + 4 + size]
        position += 4 + size
        sheet += kind == _BEGIN and record[2:4] == b"\x10\x00"  # a worksheet begins
        if kind in (_FORMULA, _SHARED_FORMULA):
            tokens = record[22:] if kind == _FORMULA else record[10:]
            mentions_empty |= any(mark in tokens for mark in _EMPTY_TEXT)
        if kind == _FORMULA and record[6:14] == bytes(8):
            zeros.add((sheet, *struct.unpack_from("<HH", record)))
    return zeros if mentions_empty else set()
