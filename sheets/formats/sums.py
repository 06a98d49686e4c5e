"""Tells the formulas that are totals: a SUM or SUBTOTAL of the cell's own column or row."""

import re
import struct
from collections.abc import Iterator, Sequence
from functools import lru_cache

from ..cells import Marks
from .styles import changed

ROWS, COLUMNS = "sums_rows", "sums_columns"  # the names of the marks

_Area = tuple[int, int, int, int]  # top, bottom, left and right, counted from the formula's cell

_SUM = re.compile(r"[=+ ]*(?:SUM\(|SUBTOTAL\( *\d+ *[,;])([^()!]+)\) *", re.IGNORECASE)
_A1 = re.compile(r"\$?([A-Za-z]{1,3})\$?(\d{1,7})")
_R1C1 = re.compile(r"R(?:\[(-?\d{1,7})\]|(\d{1,7}))?C(?:\[(-?\d{1,5})\]|(\d{1,5}))?")
_TABLE_COLUMN = re.compile(r"[\w.]*\[.*\]")
_ODS_REFERENCE = re.compile(r"\[\.([\w$]++)(?:(:)\.([\w$]++))?\]")
_SUM_FUNCTIONS = (b"\x04\x00", b"\x58\x01")  # SUM and SUBTOTAL


def with_sum(marks: Marks, direction: str) -> Marks:
    return changed(marks, **{direction: True}) if direction else marks


@lru_cache(maxsize=1024)
def column_index(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError(letters)
    return sum((ord(each) - 64) * 26**at for at, each in enumerate(letters.upper()[::-1])) - 1


def a1_cells(text: str) -> list[tuple[int, int]]:
    """The row number and column index of each reference such as B2."""
    return [(int(number), column_index(letters)) for letters, number in _A1.findall(text)]


def text_sum(formula: str, number: int, column: int, r1c1: bool = False) -> str:
    """`ROWS`, `COLUMNS` or nothing, for the formula in this cell."""
    if len(formula) > 8192 or "SU" not in formula.upper():
        return ""
    formula = _ODS_REFERENCE.sub(r"\1\2\3", formula.removeprefix("of:"))
    if not (match := _SUM.fullmatch(formula)):
        return ""
    if not r1c1 and _TABLE_COLUMN.fullmatch(match[1]):
        return COLUMNS if "#This Row" in match[1] or "@" in match[1] else ROWS
    areas = []
    for argument in re.split("[,;]", match[1]):
        ends = [(_R1C1 if r1c1 else _A1).fullmatch(each.strip()) for each in argument.split(":")]
        corners = [_offsets(each, number, column) for each in ends if each]
        if len(corners) < len(ends):
            return ""
        rows, columns = zip(*corners, strict=True)
        areas.append((min(rows), max(rows), min(columns), max(columns)))
    return _direction(areas)


def _offsets(reference: re.Match[str], number: int, column: int) -> tuple[int, int]:
    if reference.re is _A1:
        return int(reference[2]) - number, column_index(reference[1]) - column
    down, row, across, col = reference.groups()
    return (
        int(row) - number if row else int(down or 0),
        int(col) - 1 - column if col else int(across or 0),
    )


def token_sum(tokens: bytes, row: int, column: int, row_code: str) -> str:
    """The same for the parsed formula of a binary workbook, whose rows count from 0.

    `row_code` is the `struct` code of a row: "H" in XLS, and "I" in XLSB.
    """
    ending = tokens[-4:]
    is_call = ending[:1] in (b"\x22", b"\x42", b"\x62") and ending[2:] in _SUM_FUNCTIONS
    if not (is_call or ending[:2] == b"\x19\x10"):
        return ""
    try:
        return _direction(list(_token_areas(tokens[:-4], row, column, row_code)))
    except (ValueError, struct.error):
        return ""


def _token_areas(tokens: bytes, row: int, column: int, row_code: str) -> Iterator[_Area]:
    rows, columns = (2**16, 2**8) if row_code == "H" else (2**20, 2**14)
    at = 0
    while at < len(tokens):
        kind, at = tokens[at], at + 1
        if kind in (0x19, 0x1E):  # a space, or the number that tells SUBTOTAL what to do
            at += 3 if kind == 0x19 else 2
            continue
        if kind < 0x20 or kind & 0x1F not in (0x04, 0x05, 0x0C, 0x0D):
            raise ValueError("more than references")
        ends, is_shared = 1 + (kind & 1), kind & 0x08
        layout = f"<{ends}{row_code}{ends}H"
        values = struct.unpack_from(layout, tokens, at)
        at += struct.calcsize(layout)
        down, across = [], []
        for stored, flags in zip(values[:ends], values[ends:], strict=True):
            down.append(_wrapped(stored - (0 if is_shared and flags & 0x8000 else row), rows))
            across.append(
                _wrapped(flags - (0 if is_shared and flags & 0x4000 else column), columns)
            )
        yield min(down), max(down), min(across), max(across)


def _wrapped(offset: int, size: int) -> int:
    return (offset + size // 2) % size - size // 2


def _direction(areas: Sequence[_Area]) -> str:
    if not areas:
        return ""
    if all(top == bottom == 0 for top, bottom, _, _ in areas):
        return COLUMNS
    return ROWS if all(left <= 0 <= right for _, _, left, right in areas) else ""
