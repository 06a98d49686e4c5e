"""Web pages (HTML) and web archives (MHTML) as workbooks: each table is a sheet."""

import email
import html
import posixpath
import re
from dataclasses import replace

from ..cells import CellBudget, Sheet
from ..encoding import decode
from ..limits import LIMITS
from ..problems import UnreadableError
from ..report import Place, Report, shown
from .html_tables import TableParser

_SHEET_ENTRY = re.compile(
    r'<x:Name>([^<]{1,200})</x:Name>\s*+<x:WorksheetSource HRef="([^"]{1,500})"', re.IGNORECASE
)
_WITHOUT_SHEETS = (
    "This is a web page from Excel, whose sheets are in a folder beside it. "
    "Open it in a spreadsheet program and save it as XLSX."
)
_WITHOUT_TABLE = (
    "This is a web page without a table. If it was meant to be a download, fetch it again."
)


def read_html(text: str, file: str, report: Report) -> list[Sheet]:
    if _SHEET_ENTRY.search(text) and "<frameset" in text.lower():
        raise UnreadableError(_WITHOUT_SHEETS)
    return _named(_sheets(text, file, CellBudget(), report), file, report)


def read_mhtml(content: bytes, file: str, report: Report) -> list[Sheet]:
    pages: list[tuple[str, str]] = []
    style_sheets = ""
    for part in email.message_from_bytes(content.lstrip(b"\xef\xbb\xbf \t\r\n")).walk():
        payload, kind = part.get_payload(decode=True), part.get_content_type()
        if isinstance(payload, bytes) and kind == "text/css":
            style_sheets += f"<style>{payload.decode('latin-1')}</style>"
        elif isinstance(payload, bytes) and kind == "text/html":
            text = decode(payload, Place(file), report, part.get_content_charset())
            if text is None:
                return []
            pages.append((posixpath.basename(str(part.get("Content-Location", ""))), text))
    if len(pages) > LIMITS.files:
        raise UnreadableError(f"The web archive has more than {LIMITS.files} pages, the limit.")
    # Excel's first page lists the pages that are sheets. The others are frames and tabs.
    entries = _SHEET_ENTRY.findall(pages[0][1]) if pages else []
    names = {posixpath.basename(path): html.unescape(name) for name, path in entries}
    sheets, budget = [], CellBudget()
    for location, text in pages:
        if location in names or not names:
            found = _sheets(style_sheets[: 2**20] + text, file, budget, report)
            if found and location in names:
                found[0].place = Place(file, shown(names[location]))
            sheets += found
    return _named(sheets, file, report, keep_names=bool(names))


def _sheets(text: str, file: str, budget: CellBudget, report: Report) -> list[Sheet]:
    parser = TableParser(budget)
    parser.read(text)
    if parser.unclosed and not re.search("</(body|html)", text[-2000:], re.IGNORECASE):
        report.warn(Place(file), "The page ends inside a table. Check that it is complete.")
    sheets: list[Sheet] = []
    for table in parser.tables:
        sheet = table.grid.sheet(file, table.name)
        if sheets and sheet.rows and _continues(sheets[-1], sheet):
            _append(sheets[-1], sheet)
        elif sheet.rows:
            sheets.append(sheet)
    return sheets


def _continues(earlier: Sheet, later: Sheet) -> bool:
    """Whether a table is the next page of a list: it repeats the header, under no new name."""
    first, second = (
        [cell.text for cell in each.rows[0].cells.values()] for each in (earlier, later)
    )
    return first == second and later.place.sheet in ("", earlier.place.sheet)


def _append(earlier: Sheet, later: Sheet) -> None:
    offset = earlier.rows[-1].number
    earlier.rows += [replace(row, number=row.number + offset) for row in later.rows[1:]]
    earlier.hidden_columns |= later.hidden_columns
    earlier.merges += [
        (top + offset, left, bottom + offset, right) for top, left, bottom, right in later.merges
    ]


def _named(sheets: list[Sheet], file: str, report: Report, keep_names: bool = False) -> list[Sheet]:
    """A single table goes by the file's name, like a CSV file. Several need names of their own."""
    if not sheets:
        raise UnreadableError(_WITHOUT_TABLE)
    report.decide("format", Place(file), "", "This is a web page, and only its tables are read.")
    taken = set()
    for at, sheet in enumerate(sheets, 1):
        name = sheet.place.sheet
        if len(sheets) == 1 and not keep_names:
            name = ""
        elif not name or name in taken:
            name = f"{name or 'Table'} {at}"
        taken.add(name)
        sheet.place = Place(file, name)
    return sheets
