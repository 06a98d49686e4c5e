"""Periods in their usual spellings, brought to one that sorts by time."""

import re
from collections.abc import Iterable
from datetime import date

from sheets import LIMITS
from sheets.cells import Cell, Kind, Row
from sheets.months import month_number
from sheets.problems import UnreadableError
from sheets.records import Field, Records
from sheets.report import Place, Report
from sheets.spellings import Spellings

_MIDNIGHT = re.compile(r"[ T]0?0:00(:00(\.0+)?)?Z?$| 12:00(:00)? AM$")
_SERIAL = re.compile(r"[3-6]\d{4}([.,]\d+)?")  # a date that has lost its format
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th|er|e|ème)(?=[ ,])")
_EAST_ASIAN = re.compile(r"(?<=\d)[年月日년월일]")  # the words after a year, a month and a day
_ROMAN = re.compile(r"(?i)^(I{1,3}|IV)\.? (?=quartal|halbjahr|trimestre|semestre)")
_PIECE = re.compile(r"\d+|[^\W\d_]+")
DAY_AND_MONTH = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(?:\d\d|\d{4})")
_UNITS = {
    **dict.fromkeys(("q", "qtr", "quarter", "t", "quartal", "trimestre"), ("Q", 4)),
    **dict.fromkeys(("h", "hy", "half", "hj", "halbjahr", "semestre"), ("H", 2)),
    **dict.fromkeys(("w", "wk", "week", "cw", "kw", "woche", "semaine"), ("W", 53)),
    **dict.fromkeys(("m", "month", "monat", "mois"), ("", 12)),
}
_YEARS = {"my": "MY", "mj": "MY", "fy": "FY", "gj": "FY", "cy": ""}


def read_period(cell: Cell, dates: str | None = None) -> str | None:
    """None for text that is no known spelling of a period.

    The first of a month stands for that month, since spreadsheets store Mar 2026 so.
    """
    if cell.day:
        return _day(cell.day.year, cell.day.month, 1 if cell.kind is Kind.MONTH else cell.day.day)
    if _SERIAL.fullmatch(cell.text) or (cell.kind is Kind.NUMBER and not cell.number.is_integer()):
        raise UnreadableError(
            "The spreadsheet has turned this period into a number. Write it like 2026-03."
        )
    text = _ORDINAL.sub("", _MIDNIGHT.sub("", cell.text[:100]))
    if text[:4].isdecimal():
        text = _EAST_ASIAN.sub(" ", text)
    text = _ROMAN.sub(lambda match: f"{4 if 'V' in match[1].upper() else len(match[1])} ", text)
    if len(text) > 30 or re.search(r"[^\w\s/.,'’-]", text):
        return None
    pieces = _PIECE.findall(text.casefold())
    numbers = [int(piece) for piece in pieces if piece.isdecimal()]
    # y is a long number, n a short one, m a month's name, u a unit such as Q, and ? anything else.
    shape = "".join(map(_shape, pieces))
    word = next((piece for piece in pieces if not piece.isdecimal()), "")
    month = month_number(word) or 0
    match shape, numbers:
        case "y", [year] if 1900 < year < 2200:
            return str(year)
        case "y", [stamp] if 190000 < stamp < 220000:
            return _day(stamp // 100, stamp % 100, 1)
        case "y", [stamp] if 19000000 < stamp < 22000000:
            return _day(stamp // 10000, stamp // 100 % 100, stamp % 100)
        case (("?y" | "?n" | "y?"), [year]) if word in _YEARS:
            return f"{_YEARS[word]}{_year(year)}"
        case ("yn", [year, month]) | ("ny", [month, year]) if 0 < month <= 12 and year > 1900:
            return _day(year, month, 1)
        case (("my" | "ym" | "mn" | "nm"), [year]) if year > 12:  # Excel shows Mar-26 as 26-Mar
            return _day(_year(year), month, 1)
        case "m", []:
            return f"M{month:02}"
        case (("nmy" | "mny" | "nmn"), [day, year]):
            return _day(_year(year), month, day)
        case "ynn", [year, month, day]:
            return _day(year, month, day)
        case (("nny" | "nnn"), [first, second, year]):
            return _numeric_date(first, second, _year(year), dates)
        case "un", [count] if word != "t":  # without a year, T1 is more likely a trim
            return _part_of_year(None, word, count)
        case ("yun", [year, count]) | (("uny" | "unn" | "nuy"), [count, year]):
            return _part_of_year(_year(year), word, count)
        case "nun", [first, second] if (first > 12) != (second > 12):  # 26Q1 and 1Q26
            return _part_of_year(_year(max(numbers)), word, min(numbers))
    return None


def _shape(piece: str) -> str:
    if piece.isdecimal():
        return "y" if len(piece) > 2 else "n"
    return "u" if piece in _UNITS else "m" if month_number(piece) else "?"


def _year(number: int) -> int:
    return number + 2000 if number < 100 else number


def _day(year: int, month: int, day: int) -> str:
    try:
        text = date(year, month, day).isoformat()
    except (ValueError, OverflowError):
        raise UnreadableError("There is no such date.") from None
    return text[:7] if day == 1 else text


def _numeric_date(first: int, second: int, year: int, dates: str | None) -> str:
    if dates is None and first != second and max(first, second) <= 12:
        raise UnreadableError(
            "The day or the month may come first. Choose which, or write it like 2026-03."
        )
    day_first = dates == "day-first" if dates else first > 12
    return _day(year, second, first) if day_first else _day(year, first, second)


def _part_of_year(year: int | None, unit: str, count: int) -> str | None:
    letter, most = _UNITS[unit]
    if not 0 < count <= most:
        return None
    digits = str(count).zfill(len(str(most)))
    return f"{year}-{letter}{digits}" if year else f"{letter or 'M'}{digits}"


def date_order(cells: Iterable[Cell], place: Place, report: Report) -> str | None:
    """Whether dates such as 01/02/2026 start with the day, going by all of them together."""
    texts = dict.fromkeys(_MIDNIGHT.sub("", cell.text) for cell in cells)
    pairs = [(int(m[1]), int(m[2])) for text in texts if (m := DAY_AND_MONTH.fullmatch(text))]
    if all(first == second for first, second in pairs):
        return None
    firsts, seconds = ({pair[at] for pair in pairs} for at in (0, 1))
    guessed = False
    order = report.chosen("dates", place)
    if order is None and max(firsts | seconds) > 12:
        order = "day-first" if max(firsts) > 12 else "month-first"
    elif order is None and len(pairs) > 1 and {1} in (firsts, seconds):
        order, guessed = "day-first" if firsts == {1} else "month-first", True
    text = f"Dates are read {order}." if order else "Do the dates start with the day or the month?"
    report.decide("dates", place, order or "", text, warning=guessed or not order)
    return order


def in_year(period: str, year: str) -> str:
    """Q1 of 2026 is 2026-Q1. A period that has its year stays as it is."""
    if re.search(r"\d{4}", period):
        return period
    if re.fullmatch(r"[MQHW]\d\d?", period):
        return f"{year}-{period.removeprefix('M')}"
    return f"{year} {period}"[: LIMITS.name_length]


class PeriodColumn:
    """The column period, the column year, or the two together."""

    def __init__(self, table: Records, labels: Spellings) -> None:
        self._period, self._year, self._labels = table["period"], table["year"], labels
        cells = (row.cells[self._period.index] for row in table.rows if self._period.filled(row))
        self._order = date_order(cells, self._period.place, table.report)
        self._known: dict[tuple[int, str, Kind], str] = {}

    def read(self, row: Row) -> str | None:
        """None for empty cells, and for faulty ones, which are reported."""
        period, year = self._read(self._period, row), self._read(self._year, row)
        return self._labels(in_year(period, year)) if period and year else period or year

    def _read(self, field: Field, row: Row) -> str | None:
        cell = field.cell(row)
        if cell is None:
            return None
        if (key := (field.index, cell.text, cell.kind)) not in self._known:
            unit = field.place.header.casefold()
            if unit in _UNITS and cell.text.isdecimal() and len(cell.text) <= 2:
                cell = Cell(f"{unit} {cell.text}")  # 3 under Month
            try:
                self._known[key] = self._labels(read_period(cell, self._order) or field.name(row))
            except UnreadableError as error:
                field.reject(row, str(error))
        return self._known.get(key) or None
