"""Cells as a spreadsheet stored them, whatever the file format."""

import math
import re
import string
import unicodedata
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from datetime import date, timedelta
from enum import Enum, auto
from functools import lru_cache

from .limits import LIMITS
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
_LITERALS = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]')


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
    """A cell that is not empty. The cells of a merged range are one and the same object."""

    text: str
    kind: Kind = Kind.TEXT
    number: float = math.nan
    day: date | None = None
    fault: str = ""
    marks: Marks = UNMARKED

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


@dataclass
class Sheet:
    """The rows that are not empty. A CSV file is one sheet, with a separator and no name."""

    place: Place
    rows: list[Row] = field(default_factory=list)
    hidden: bool = False
    separator: str = ""
    widths: dict[int, int] = field(default_factory=dict)  # of CSV rows, with their empty cells
    hidden_columns: set[int] = field(default_factory=set)
    merges: list[tuple[int, int, int, int]] = field(default_factory=list)  # as given to `merge`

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


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def tidy(text: str) -> str:
    """The text without stray spaces, invisible marks, full-width forms and carriage returns."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_PLAIN))
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.strip()


def text_cell(text: str) -> Cell | None:
    return Cell(text) if (text := tidy(text)) else None


def broken_cell(text: str, fault: str = SPREADSHEET_ERROR) -> Cell:
    return Cell(text, Kind.BROKEN, fault=fault)


def number_cell(number: float, number_format: str = "", from_1904: bool = False) -> Cell:
    """A stored number, understood by the way that its format shows it."""
    if not math.isfinite(number):
        return broken_cell(str(number))
    plain = str(int(number)) if number.is_integer() and abs(number) < 1e15 else repr(number)
    match _style(number_format):
        case "percent":
            return Cell(f"{number * 100:.12g}%", Kind.PERCENT, number)
        case "percent sign":
            return Cell(f"{plain}%")
        case "padded" if plain.isdigit():
            return Cell(plain.zfill(len(_LITERALS.sub("", number_format))))
        case "scientific":
            return Cell(f"{number:.2E}", Kind.NUMBER, number)
        case "date" | "month" as style if 0 <= number < 2_900_000:
            day = (date(1904, 1, 1) if from_1904 else date(1899, 12, 30)) + timedelta(int(number))
            kind = Kind.DATE if style == "date" else Kind.MONTH
            return Cell(day.isoformat(), kind, day=day)
    return Cell(plain, Kind.NUMBER, number)


@lru_cache(maxsize=1024)
def _style(number_format: str) -> str:
    section = number_format.split(";")[0]
    codes = _LITERALS.sub("", section).lower().replace("general", "")
    if "%" in section:
        return "percent" if "%" in codes else "percent sign"
    if re.fullmatch("00+", codes):
        return "padded"
    if re.search("e[+-]", codes):
        return "scientific"
    if re.search("[dhs]", codes):
        return "date"
    return "month" if re.search("[my]", codes) else ""
