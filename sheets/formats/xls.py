"""Excel 97-2003 workbooks, and older ones."""

import io
import struct
from dataclasses import dataclass, field

import xlrd
from xlrd.compdoc import CompDoc

from ..cells import NO_STORED_VALUE, Cell, CellBudget, Sheet, broken_cell, number_cell, text_cell
from .conditional import StrikeRule
from .grid import Grid
from .styles import BUILT_IN_FORMATS, PLAIN, Style, font_runs, style, with_runs
from .sums import token_sum, with_sum

OLD_OFFICE = b"\xd0\xcf\x11\xe0"

_BEGIN, _FORMULA, _SHARED_FORMULA, _CONDITION = 0x0809, 0x0006, 0x04BC, 0x01B1
_WANTED = frozenset({_BEGIN, _FORMULA, _SHARED_FORMULA, _CONDITION})
_NO_VALUE = frozenset({xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK})
_EMPTY_TEXT = (b"\x17\x00\x00", b"\x17\x00\x01")  # "" inside a formula
_ZERO_OR_EMPTY = (
    "LibreOffice stores a formula's empty result as 0 in an XLS file, so this may be either. "
    "Save the workbook as XLSX or ODS."
)

_Address = tuple[int, int, int]  # sheet, row and column, all from 0


@dataclass
class _Formulas:
    """What the formulas tell, which xlrd does not keep."""

    sums: dict[_Address, str] = field(default_factory=dict)
    zeros: set[_Address] = field(default_factory=set)
    striking: set[int] = field(default_factory=set)  # sheets where a conditional format may
    mention_empty_text: bool = False


def read_xls(content: bytes, file: str) -> list[Sheet]:
    book = xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        ragged_rows=True,
        logfile=io.StringIO(),
        ignore_workbook_corruption=True,  # a flaw of many exports, which Excel overlooks too
    )
    # Libraries that cannot calculate store an empty text for a formula, and write no summary.
    calculated = "SummaryInformation".encode("utf-16-le") in content
    formulas = _formulas(content) if book.biff_version >= 80 else _Formulas()
    doubtful = formulas.zeros if book.user_name == "Calc" and formulas.mention_empty_text else ()
    struck_fonts = {at for at, font in enumerate(book.font_list) if font.struck_out}
    styles = {at: _style(book, each, struck_fonts) for at, each in enumerate(book.xf_list)}
    sheets, budget, sums, from_1904 = [], CellBudget(), formulas.sums, bool(book.datemode)
    for position, source in enumerate(book.sheets()):
        grid, rich_texts = _layout(source, budget), source.rich_text_runlist_map
        if position in formulas.striking:
            grid.strike_if(StrikeRule())
        for row in range(source.nrows):
            stored = zip(source.row_types(row), source.row_values(row), strict=True)
            for at, (kind, value) in enumerate(stored):
                if kind in _NO_VALUE:
                    continue
                number_format, marks = styles.get(source.cell_xf_index(row, at), PLAIN)
                cell = _cell(kind, value, number_format, from_1904, calculated)
                if doubtful and (position, row, at) in doubtful:
                    cell = broken_cell("0", _ZERO_OR_EMPTY)
                if cell:
                    if rich_texts and (runs := rich_texts.get((row, at))):
                        marks = with_runs(marks, font_runs(value, runs, struck_fonts))
                    if sums and (direction := sums.get((position, row, at))):
                        marks = with_sum(marks, direction)
                    cell.marks = marks
                    grid.put(row + 1, at, cell)
        sheets.append(grid.sheet(file, source.name, bool(source.visibility)))
    return sheets


def _style(book: xlrd.Book, xf: xlrd.formatting.XF, struck_fonts: set[int]) -> Style:
    known = book.format_map.get(xf.format_key)
    code = (known and known.format_str) or BUILT_IN_FORMATS.get(xf.format_key, "")
    return style(code, xf.font_index in struck_fonts, xf.alignment.indent_level)


def _layout(source: xlrd.sheet.Sheet, budget: CellBudget) -> Grid:
    grid = Grid(budget)
    for row, info in source.rowinfo_map.items():
        is_flat = info.height == 0 and info.height_mismatch
        grid.mark_row(row + 1, bool(info.hidden or is_flat), info.outline_level)
    for at, info in source.colinfo_map.items():
        if info.hidden or not info.width:
            grid.hide_columns(at, at)
    for top, below, left, beyond in source.merged_cells:
        grid.merge(top + 1, left, below, beyond - 1)
    return grid


def _cell(
    kind: int, value: str | float, number_format: str, from_1904: bool, calculated: bool
) -> Cell | None:
    if isinstance(value, str):
        return text_cell(value) if value or calculated else broken_cell("=", NO_STORED_VALUE)
    if kind == xlrd.XL_CELL_NUMBER:
        return number_cell(float(value), number_format, from_1904)
    if kind == xlrd.XL_CELL_BOOLEAN:
        return Cell("TRUE" if value else "FALSE")
    if kind == xlrd.XL_CELL_ERROR:
        return broken_cell(xlrd.error_text_from_code.get(value, "#ERROR"))
    return number_cell(float(value), number_format or "d", from_1904)


def _formulas(content: bytes) -> _Formulas:
    stream = content
    if content.startswith(OLD_OFFICE):
        document = CompDoc(content, logfile=io.StringIO(), ignore_workbook_corruption=True)
        stream = document.get_named_stream("Workbook") or b""
    found, sheet, position = _Formulas(), -1, 0
    shared_sums: dict[tuple[int, bytes], str] = {}
    row, column, own_tokens = 0, 0, b""
    read_head, last = struct.Struct("<HH").unpack_from, len(stream) - 4
    while position <= last:
        kind, size = read_head(stream, position)
        position += 4 + size
        if kind not in _WANTED:
            continue
        record = stream[position - size : position]
        if kind == _BEGIN:
            sheet += record[2:4] == b"\x10\x00"  # a worksheet
            continue
        if kind == _CONDITION:
            found.striking |= {sheet} if _strikes(record) else set()
            continue
        start = 22 if kind == _FORMULA else 10
        tokens = record[start : start + int.from_bytes(record[start - 2 : start], "little")]
        found.mention_empty_text |= any(mark in tokens for mark in _EMPTY_TEXT)
        if kind == _FORMULA:
            (row, column), own_tokens = struct.unpack_from("<HH", record), tokens
            if record[6:14] == bytes(8):
                found.zeros.add((sheet, row, column))
        else:  # it follows the first cell that points to it
            shared_sums[sheet, own_tokens] = token_sum(tokens, row, column, "H")
        if direction := shared_sums.get((sheet, own_tokens)) or token_sum(tokens, row, column, "H"):
            found.sums[sheet, row, column] = direction
    return found


def _strikes(condition: bytes) -> bool:
    """Whether the record of a conditional format has a font that is struck through."""
    flags, start = int.from_bytes(condition[6:10], "little"), 12
    if flags & 1 << 25:  # a number format comes first: its own text, or the id of one
        is_own = int.from_bytes(condition[10:12], "little") & 1
        start += int.from_bytes(condition[12:14], "little") if is_own else 2
    font = condition[start : start + 92]
    return bool(flags & 1 << 26 and len(font) == 92 and font[68] & 0x80 and not font[88] & 0x80)
