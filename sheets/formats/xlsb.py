"""Binary workbooks (XLSB), by the records that [MS-XLSB] describes.

The libraries for them give values without number formats, hidden rows or fonts.
"""

from collections.abc import Iterator
from enum import IntEnum
from struct import pack, unpack, unpack_from

from xlrd import error_text_from_code

from ..cells import Cell, CellBudget, Sheet, broken_cell, number_cell, text_cell
from .conditional import StrikeRule
from .grid import Grid
from .package import Package
from .styles import BUILT_IN_FORMATS, PLAIN, Style, font_runs, style, with_runs
from .sums import token_sum, with_sum


class _Record(IntEnum):
    ROW = 0
    BLANK = 1
    SHORT_NUMBER = 2
    ERROR = 3
    BOOLEAN = 4
    NUMBER = 5
    TEXT = 6
    SHARED_TEXT = 7
    STRING = 19
    FONT = 43
    FORMAT = 44
    STYLE = 47
    COLUMNS = 60
    RICH_TEXT = 62
    END_OF_SHEET = 130
    END_OF_BOOK = 132
    PROPERTIES = 153
    SHEET = 156
    END_OF_STRINGS = 160
    MERGE = 176
    END_OF_STYLES = 279
    SHARED_FORMULA = 427
    CONDITION = 463
    CONDITIONAL_STYLE = 507
    CELL_STYLES = 617
    END_OF_CELL_STYLES = 618


# A formula's record begins like that of its value.
_FORMULAS = {8: _Record.TEXT, 9: _Record.NUMBER, 10: _Record.BOOLEAN, 11: _Record.ERROR}
_NEXT_COLUMN = range(12, 19)  # records 1 to 7 again, without their column
_NO_TEXT = 0xFFFFFFFF
_STRIKE = 0x1D  # a property of a conditional style


def read_xlsb(package: Package, path: str, file: str) -> list[Sheet]:
    book, entries = _Workbook(package, path), []
    for kind, data in _records(package, path, _Record.END_OF_BOOK):
        if kind == _Record.PROPERTIES:
            book.from_1904 = bool(data[0] & 1)
        elif kind == _Record.SHEET:
            link, end = _text(data, 8)
            entries.append((_text(data, end)[0], link, data[0] != 0))
    return [
        book.grid(part).sheet(file, name, hidden)
        for name, part, hidden in package.worksheets(path, entries)
    ]


class _Workbook:
    def __init__(self, package: Package, path: str) -> None:
        self.package, self.budget, self.from_1904 = package, CellBudget(), False
        self.styles: dict[int, Style] = {}
        self.struck_fonts: set[int] = set()
        self.striking: list[bool] = []  # whether each conditional style strikes through
        self.strings: list[tuple[str, set[bool | None]]] = []
        if styles := package.companion(path, "styles"):
            self._read_styles(styles)
        if strings := package.companion(path, "sharedstrings"):
            found = _records(package, strings, _Record.END_OF_STRINGS)
            self.strings = [self._rich(data) for kind, data in found if kind == _Record.STRING]

    def _read_styles(self, path: str) -> None:
        codes, fonts, inside = dict(BUILT_IN_FORMATS), 0, False
        for kind, data in _records(self.package, path, _Record.END_OF_STYLES):
            if kind == _Record.FORMAT:
                codes[unpack_from("<H", data)[0]] = _text(data, 2)[0]
            elif kind == _Record.FONT:
                if data[2] & 0x08:
                    self.struck_fonts.add(fonts)
                fonts += 1
            elif kind == _Record.CONDITIONAL_STYLE:
                self.striking.append(_strikes(data))
            elif kind in (_Record.CELL_STYLES, _Record.END_OF_CELL_STYLES):
                inside = kind == _Record.CELL_STYLES
            elif kind == _Record.STYLE and inside:
                code, font, indent = unpack_from("<2xHH5xB", data)
                struck = font in self.struck_fonts
                self.styles[len(self.styles)] = style(codes.get(code, ""), struck, indent)

    def _rich(self, data: bytes) -> tuple[str, set[bool | None]]:
        text, end = _text(data, 1)
        count = unpack_from("<I", data, end)[0] if data[0] & 1 else 0
        runs = [unpack_from("<HH", data, end + 4 + 4 * at) for at in range(count)]
        return text, font_runs(text, runs, self.struck_fonts)

    def grid(self, path: str) -> Grid:
        grid = Grid(self.budget)
        row, column = 0, -1
        formula = b""  # the last one, or what points to the shared formula that it uses
        cell: Cell | None = None
        shared_sums: dict[bytes, str] = {}
        for kind, data in _records(self.package, path, _Record.END_OF_SHEET):
            if kind in _NEXT_COLUMN:
                kind, data = kind - 11, pack("<I", column + 1) + data
            if kind == _Record.ROW:
                row, height, flags = unpack_from("<I4xHxB", data)
                is_hidden = bool(flags & 0x10) or (height == 0 and bool(flags & 0x20))
                grid.mark_row(row + 1, is_hidden, flags & 0x07)
                column = -1
            elif kind <= max(_FORMULAS) or kind == _Record.RICH_TEXT:
                column = unpack_from("<I", data)[0]
                cell, end = self._cell(_FORMULAS.get(kind, kind), data)
                if kind in _FORMULAS:
                    formula = data[end + 2 :]
                    direction = shared_sums.get(formula) or _sum(formula, row, column)
                    if cell:
                        cell.marks = with_sum(cell.marks, direction)
                if cell:
                    grid.put(row + 1, column, cell)
            elif kind == _Record.SHARED_FORMULA:  # it follows the first cell that uses it
                shared_sums[formula] = _sum(data[16:], row, column)
                if cell:
                    cell.marks = with_sum(cell.marks, shared_sums[formula])
            elif kind == _Record.COLUMNS:
                first, last, width, flags = unpack_from("<III4xB", data)
                if flags & 1 or not width:
                    grid.hide_columns(first, last)
            elif kind == _Record.MERGE:
                top, bottom, left, right = unpack_from("<4I", data)
                grid.merge(top + 1, left, bottom + 1, right)
            elif kind == _Record.CONDITION:
                at = unpack_from("<8xI", data)[0]
                if any(self.striking[at : at + 1]):
                    grid.strike_if(StrikeRule())
        return grid

    def _cell(self, kind: int, data: bytes) -> tuple[Cell | None, int]:
        """The cell, and where its value ends."""
        number_format, marks = self.styles.get(int.from_bytes(data[4:7], "little"), PLAIN)
        cell, end = None, 9
        if kind in (_Record.NUMBER, _Record.SHORT_NUMBER):
            number = unpack_from("<d", data, 8)[0] if kind == _Record.NUMBER else _short(data[8:12])
            cell, end = number_cell(number, number_format, self.from_1904), 16
        elif kind in (_Record.SHARED_TEXT, _Record.RICH_TEXT):
            is_shared = kind == _Record.SHARED_TEXT
            text, runs = (
                self.strings[unpack_from("<I", data, 8)[0]] if is_shared else self._rich(data[8:])
            )
            cell, marks = text_cell(text), with_runs(marks, runs)
        elif kind == _Record.TEXT:
            text, end = _text(data, 8)
            cell = text_cell(text)
        elif kind == _Record.BOOLEAN:
            cell = Cell("TRUE" if data[8] else "FALSE")
        elif kind == _Record.ERROR:
            cell = broken_cell(error_text_from_code.get(data[8], "#ERROR"))
        if cell:
            cell.marks = marks
        return cell, end


def _records(package: Package, path: str, last: _Record) -> Iterator[tuple[int, bytes]]:
    with package.open(path) as stream:
        content = stream.read()
    budget, at, is_whole = CellBudget(), 0, False
    while at < len(content):
        kind, at = _varying(content, at)
        size, at = _varying(content, at)
        if at + size > len(content):
            raise ValueError("a record is cut short")
        if kind != _Record.BLANK:
            budget.spend(1)
        yield kind, content[at : at + size]
        at, is_whole = at + size, is_whole or kind == last
    if not is_whole:
        raise ValueError("the part is cut short")


def _varying(content: bytes, at: int) -> tuple[int, int]:
    """A number of up to four bytes with seven bits in each, and where it ends."""
    number = 0
    for shift in (0, 7, 14, 21):
        number |= (content[at] & 0x7F) << shift
        at += 1
        if content[at - 1] < 0x80:
            break
    return number, at


def _text(data: bytes, at: int) -> tuple[str, int]:
    length = unpack_from("<I", data, at)[0]
    end = at + 4 + (0 if length == _NO_TEXT else 2 * length)
    return data[at + 4 : end].decode("utf-16-le", "surrogatepass"), end


def _strikes(style: bytes) -> bool:
    """Each property of a conditional style has its kind, its whole size and its value."""
    at = 6
    while at + 4 < len(style):
        kind, size = unpack_from("<HH", style, at)
        if kind == _STRIKE:
            return bool(style[at + 4])
        at += max(size, 4)
    return False


def _short(data: bytes) -> float:
    """An RK number: an integer or the top of a float, either of which may be in hundredths."""
    bits = int.from_bytes(data, "little", signed=True)
    number = float(bits >> 2) if bits & 2 else unpack("<d", pack("<4xi", bits & ~3))[0]
    return number / 100 if bits & 1 else number


def _sum(formula: bytes, row: int, column: int) -> str:
    size = int.from_bytes(formula[:4], "little")
    return token_sum(formula[4 : 4 + size], row, column, "I")
