"""Tables to CSV and XLSX, in a form that the readers take back unchanged."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal
from zipfile import ZIP_DEFLATED, ZipFile

import xlsxwriter

from .numbers import EITHER_MARK
from .problems import FileError, Problem

CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "zip": "application/zip",
    "dimacs": "text/plain; charset=utf-8",
    "asr": "text/plain; charset=utf-8",
}
CONTINUED = " (continued)"  # heads the columns that take what one cell cannot hold
NOTE = "Note on the files"

About = Mapping[str, object]

_FORMATS = {"text": "@", "number": "General", "integer": "#,##0", "percent": "0.00%"}
_LIKE_A_FORMULA = re.compile(r"'*[=+\-@]|[\t\r]")
_CELL_LENGTH = 32_000
_SHEET_ROWS = 1_048_575


@dataclass(frozen=True)
class Column:
    name: str
    kind: Literal["text", "number", "integer", "percent"] = "text"


@dataclass(frozen=True)
class Table:
    """A percent column holds fractions. None is an empty cell."""

    name: str
    columns: Sequence[Column]
    rows: Iterable[Sequence[object]]


def write_tables(tables: Sequence[Table], extension: str, about: About | None = None) -> bytes:
    """A workbook (`xlsx`), the first table alone (`csv`), or one CSV file per table (`zip`)."""
    if extension == "xlsx":
        return write_xlsx(tables, about)
    if extension == "csv":
        return write_csv(tables[0])
    if extension != "zip":
        raise FileError([Problem(value=extension, message="Tables are xlsx, csv or zip files.")])
    buffer = io.BytesIO()
    with ZipFile(buffer, "w", ZIP_DEFLATED) as archive:
        for name, table in _named(tables).items():
            archive.writestr(f"{name}.csv", write_csv(table))
    return buffer.getvalue()


def write_csv(table: Table) -> bytes:
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(_csv_field(column.name) for column in table.columns)
    writer.writerows(map(_csv_field, row) for row in table.rows)
    text = buffer.getvalue()
    # Excel needs the mark to see UTF-8, while scripts prefer to do without.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", "replace")


def write_xlsx(tables: Iterable[Table], about: About | None = None) -> bytes:
    """`about` lists the inputs and settings behind the tables, on a last sheet."""
    facts = {"Made by": "Takerate", **(about or {})}.items()
    columns = [Column("input or setting"), Column("value", "number")]
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        for name, table in _named([*tables, Table("About", columns, facts)]).items():
            _write_sheet(book, name, table)
    return buffer.getvalue()


def numbered_notes(notes: Iterable[str]) -> dict[str, str]:
    """The reader's notes as rows of the sheet About."""
    return {f"{NOTE} {at}": note for at, note in enumerate(dict.fromkeys(notes), 1)}


def _plain(value: object) -> str | float:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else ""
    return "" if value is None else str(value)


def _csv_field(value: object) -> str:
    plain = _plain(value)
    if isinstance(plain, str):
        return "'" + plain if _LIKE_A_FORMULA.match(plain) else plain
    text = repr(plain + 0.0).removesuffix(".0")
    return text + "0" if EITHER_MARK.fullmatch(text) else text  # 1.125 could be read as 1,125


def _named(tables: Iterable[Table]) -> dict[str, Table]:
    """The tables under distinct names that suit both a sheet and a file."""
    named: dict[str, Table] = {}
    taken = {"history"}  # Excel keeps this name for itself
    for table in tables:
        name = stem = re.sub(r'[\x00-\x1f\[\]:*?/\\<>|"]', " ", table.name)[:26].strip(" '.")
        while not name or name.casefold() in taken:
            name = f"{stem} {len(taken)}".strip()
            stem += "_" * (name.casefold() in taken)
        taken.add(name.casefold())
        named[name] = table
    return named


class _Exact(float):
    """XlsxWriter rounds to 16 digits, and a float needs 17 to come back the same."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).removesuffix(".0")


def _write_sheet(book: Any, name: str, table: Table) -> None:
    rows = [[_plain(value) for value in row] for row in table.rows]
    if len(rows) > _SHEET_ROWS:
        message = f"A sheet holds {_SHEET_ROWS:,} rows, and this has {len(rows):,}. Use CSV."
        raise FileError([Problem(sheet=name, message=message)])
    sheet = book.add_worksheet(name)
    styles = {kind: book.add_format({"num_format": code}) for kind, code in _FORMATS.items()}
    heading = book.add_format({"bold": True, "bg_color": "#E8EDF3", "bottom": 1})
    at = 0
    for index, column in enumerate(table.columns):
        values = [row[index] if index < len(row) else "" for row in rows]
        longest = max((len(value) for value in values if isinstance(value, str)), default=0)
        extra = longest // _CELL_LENGTH
        width = min(60, max(10, longest, len(column.name) + 2) + 2)
        sheet.set_column(at, at + extra, width, styles[column.kind])
        for offset in range(extra + 1):
            _write_text(sheet, 0, at + offset, column.name + CONTINUED * bool(offset), heading)
        for row, value in enumerate(values, 1):
            if isinstance(value, str):
                for offset, piece in enumerate(_pieces(value)):
                    _write_text(sheet, row, at + offset, piece, styles["text"])
            else:
                kind = "number" if column.kind == "text" else column.kind
                sheet.write_number(row, at, _Exact(value), styles[kind])
        at += extra + 1
    sheet.freeze_panes(1, 0)
    if rows:
        sheet.autofilter(0, 0, len(rows), at - 1)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>"):  # XlsxWriter would take this for ready-made XML
        sheet.write_rich_string(row, column, "<", "r", style, text[2:], style)
    else:
        sheet.write_string(row, column, text, style)


def _pieces(text: str) -> Iterable[str]:
    """Pieces that fit a cell, cut away from spaces, which a reader would trim."""
    start = 0
    while start < len(text):
        end = start + _CELL_LENGTH
        while end < start + _CELL_LENGTH + 500 and re.search(r"\s", text[end - 1 : end + 1]):
            end += 1
        yield text[start:end]
        start = end
