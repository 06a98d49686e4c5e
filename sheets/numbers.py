"""Numbers as people type them: with a decimal point or comma, grouped digits, a percent sign."""

import math
import re
from collections.abc import Iterable

from .cells import Cell, Kind
from .problems import UnreadableError

EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,250 is a thousand times 1.250

_POINT = re.compile(r"[+-]?(?:(?:[1-9]\d{0,2}(?:,\d{3})+|\d+)(?:\.\d*)?|\.\d+)(?:e[+-]?\d{1,3})?")
_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}(?:[\s'’]\d{3})+(?:[.,]\d*)?")
_SWAP_MARKS = str.maketrans(",.", ".,")
_LOOKALIKES = str.maketrans("−E", "-e")


def parse_number(cell: Cell, decimal: str | None = None) -> tuple[float, bool]:
    """The value, and whether it was given as a percentage (12.5% is 0.125).

    `decimal`, point or comma, matters only for the likes of 1,250. Left out, a mark is decimal.
    """
    if cell.kind in (Kind.NUMBER, Kind.PERCENT):
        return cell.number, cell.kind is Kind.PERCENT
    if cell.day:
        raise UnreadableError(
            "The spreadsheet has turned this into a date. Format it as a number and type it again."
        )
    text = plainly_signed(cell.text)
    percent = text.endswith("%") or text.startswith("%")
    if percent:
        text = plainly_signed((text[:-1] if text.endswith("%") else text[1:]).strip())
    if _SPACED.fullmatch(text):
        text, decimal = re.sub(r"[\s'’]", "", text), None
    if EITHER_MARK.fullmatch(text):
        swap = decimal == "comma" if decimal else "," in text
    else:
        swap = not _POINT.fullmatch(text)
    text = text.translate(_SWAP_MARKS) if swap else text
    if len(text) > 400 or not _POINT.fullmatch(text):
        raise UnreadableError("This is not a number.")
    number = float(text.replace(",", ""))
    if not math.isfinite(number):
        raise UnreadableError("This number is too large.")
    return (from_percent(number) if percent else number), percent


def plainly_signed(text: str) -> str:
    """The number with an ASCII minus in front, where SAP writes 2- and a typesetter −2."""
    text = text.translate(_LOOKALIKES).removeprefix("'")
    return "-" + text[:-1].rstrip() if text.endswith("-") else text


def from_percent(number: float) -> float:
    """Moves the decimal point, so that 1.1% is the very float that 0.011 is."""
    digits, _, exponent = repr(number).partition("e")
    return float(f"{digits}e{int(exponent or 0) - 2}")


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks proven by those numbers that can be read in only one way."""
    marks = set()
    for text in texts:
        point, comma = _POINT.fullmatch(text), _POINT.fullmatch(text.translate(_SWAP_MARKS))
        if bool(point) != bool(comma):
            marks.add("point" if point else "comma")
    return marks
