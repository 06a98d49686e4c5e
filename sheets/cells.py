"""Cells as a spreadsheet stored them, whatever the file format."""

import math
import re
import string
import unicodedata
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from enum import Enum, auto

from .limits import LIMITS
from .number_formats import Shows, look_of
from .problems import UnreadableError
from .report import Place

NO_STORED_VALUE = "This formula has no stored value. Open the workbook, recalculate and save it."
SPREADSHEET_ERROR = "The cell holds a spreadsheet error. Mend the formula behind it."
LOST_DIGITS = (
    "A spreadsheet keeps only 15 digits of a number, so the last digits of this one may be lost. "
    "Format the column as text and enter it again."
)

_PLAIN = {
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad"), ""),
    **dict.fromkeys(map(ord, "\u00a0\u2007\u202f"), " "),
    **{ord(each) + 0xFEE0: each for each in string.ascii_letters + string.digits + ".%"},
}
_ODD = re.compile(f"[{''.join(map(chr, _PLAIN))}]")
_DAY_ZERO = datetime(1899, 12, 30)


class Kind(Enum):
    TEXT = auto()
    NUMBER = auto()
    PERCENT = auto()  # a fraction, shown as a percentage
    DATE = auto()
    MONTH = auto()  # a date, shown without its day
    BROKEN = auto()


@dataclass(frozen=True, slots=True)
class Marks:
    """What a spreadsheet shows of a cell besides its value."""

    struck: bool = False  # all of it is struck through
    partly_struck: bool = False  # some of its text is, and the cell's text includes that
    indent: int = 0
    sums_rows: bool = False  # a SUM or SUBTOTAL of cells in other rows, as in a row of totals
    sums_columns: bool = False  # one of cells in its own row, as in a column of totals


UNMARKED = Marks()


@dataclass(slots=True, eq=False)
class Cell:
    """A cell that is not empty. The cells of a merged range are one and the same object.

    So are the equal cells of a column in a text file. To change a cell, replace it in its row.
    """

    text: str
    kind: Kind = Kind.TEXT
    number: float = math.nan
    day: date | None = None
    fault: str = ""
    marks: Marks = UNMARKED
    spaces: int = 0  # that stood before the text

    def copy(self) -> "Cell":
        return Cell(
            self.text, self.kind, self.number, self.day, self.fault, self.marks, self.spaces
        )

    @property
    def has_lost_digits(self) -> bool:
        """Whether this number is too long to stand for a code."""
        return self.kind is Kind.NUMBER and abs(self.number) >= 1e15


@dataclass(slots=True)
class Row:
    number: int
    cells: dict[int, Cell]  # by column, from 0
    hidden: bool = False  # also by a filter, a folded outline or a height of zero
    level: int = 0  # in the outline; 0 is outside every group
    width: int = 0  # in a text file, with the empty cells


@dataclass
class Sheet:
    """The rows that are not empty. A CSV file is one sheet, with a separator and no name."""

    place: Place
    rows: list[Row] = field(default_factory=list)
    hidden: bool = False
    separator: str = ""
    hidden_columns: set[int] = field(default_factory=set)
    merges: list[tuple[int, int, int, int]] = field(default_factory=list)  # as given to `merge`
    may_strike: bool = False  # by conditional formatting that is not evaluated

    def merge(self, top: int, left: int, bottom: int, right: int, budget: "CellBudget") -> None:
        """Give the whole range the value of its first cell, in the rows that hold anything."""
        start = bisect_left(self.rows, top, key=lambda row: row.number)
        end = bisect_right(self.rows, bottom, key=lambda row: row.number)
        if start < end and self.rows[start].number == top and left in self.rows[start].cells:
            first = self.rows[start].cells[left]
            budget.spend((end - start) * max(1, right - left + 1), first.text)
            self.merges.append((top, left, bottom, right))
            cells = dict.fromkeys(range(left, right + 1), first)
            for row in self.rows[start:end]:
                row.cells.update(cells)


class CellBudget:
    """Counts the cells of one file, as a small file can describe very many."""

    def __init__(self) -> None:
        self._left = LIMITS.cells

    def spend(self, cells: int, text: str = "") -> None:
        """A long text counts as several cells, since any number of them can share it."""
        self._left -= cells * (1 + len(text) // 100)
        if self._left < 0:
            raise UnreadableError(f"The file has more than {LIMITS.cells:,} cells, the limit.")

    def require(self, cells: int, text: str = "") -> None:
        """Refuse now what could not be spent later, before any of it is made."""
        left = self._left
        self.spend(cells, text)
        self._left = left


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def tidy(text: str) -> str:
    """The text without stray spaces, invisible marks, full-width forms and carriage returns."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_PLAIN) if _ODD.search(text) else text)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.strip()


def text_cell(text: str) -> Cell | None:
    if not (tidied := tidy(text)):
        return None
    if not text[0].isspace():
        return Cell(tidied)
    indent = text[: len(text) - len(text.lstrip())].rpartition("\n")[2]
    return Cell(tidied, spaces=len(indent.expandtabs(4)))


def broken_cell(text: str, fault: str = SPREADSHEET_ERROR) -> Cell:
    return Cell(text, Kind.BROKEN, fault=fault)


def number_cell(number: float, number_format: str = "", from_1904: bool = False) -> Cell:
    """A stored number, understood by the way that its format shows it."""
    if not math.isfinite(number):
        return broken_cell(str(number))
    plain = str(int(number)) if number.is_integer() and abs(number) < 1e15 else repr(number)
    if not number_format:
        return Cell(plain, Kind.NUMBER, number)
    shows, width = look_of(number, number_format)
    match shows:
        case Shows.PERCENT:
            return Cell(f"{number * 100:.12g}%", Kind.PERCENT, number)
        case Shows.PERCENT_SIGN:
            return Cell(f"{plain}%")
        case Shows.PADDED if plain.isdigit():
            return Cell(plain.zfill(width))
        case Shows.SCIENTIFIC:
            return Cell(f"{number:.2E}", Kind.NUMBER, number)
        case Shows.DATE | Shows.MONTH | Shows.TIME if 0 <= number < 2_900_000:
            start = datetime(1904, 1, 1) if from_1904 else _DAY_ZERO
            return _moment_cell(start + timedelta(seconds=round(number * 86_400)), shows)
    return Cell(plain, Kind.NUMBER, number)


def iso_cell(text: str, number_format: str = "") -> Cell | None:
    """A date or a time that is stored as ISO 8601 text. Anything else stays text."""
    text = text.strip()
    is_time = bool(re.match(r"T?\d\d:", text))
    try:
        moment = datetime.fromisoformat(f"1899-12-30T{text.lstrip('T')}" if is_time else text)
    except ValueError:
        return text_cell(text)
    return _moment_cell(moment, Shows.TIME if is_time else look_of(1, number_format).shows)


def _moment_cell(moment: datetime, shows: Shows) -> Cell:
    day = moment.date()
    if shows is Shows.TIME and day.year <= 1904:
        return Cell(f"{moment:%H:%M:%S}", Kind.DATE, day=day)
    return Cell(day.isoformat(), Kind.MONTH if shows is Shows.MONTH else Kind.DATE, day=day)
