"""The sheets of a file as its reader gives them, before any table is looked for."""

import io
from zipfile import ZipFile

from sheets import InputFile, ReadOptions
from sheets.opening import open_file
from sheets.report import Report


def sheets_of(content):
    content = content.encode() if isinstance(content, str) else content
    return open_file(InputFile("upload", content), Report(ReadOptions()))


def texts(sheet):
    return [[row.cells[at].text for at in sorted(row.cells)] for row in sheet.rows]


def marked(sheet, mark):
    """The cells that have the mark, as B2 and the like."""
    cells = ((row.number, at, cell) for row in sheet.rows for at, cell in row.cells.items())
    return {f"{chr(65 + at)}{number}" for number, at, cell in cells if getattr(cell.marks, mark)}


def zipped(parts):
    buffer = io.BytesIO()
    with ZipFile(buffer, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def unzipped(content):
    with ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}
