"""Tells what kind of file some bytes are, by their content and never by their name."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from zipfile import ZipFile

from .cells import Sheet
from .encoding import decode
from .formats.ods import read_ods
from .formats.xls import read_xls
from .formats.xlsx import read_xlsx
from .inputs import InputFile, is_data_file, too_big
from .limits import LIMITS, megabytes
from .problems import UnreadableError
from .report import Place, Report, shown

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_SAVE_AGAIN = "Open it in a spreadsheet program and save it as XLSX or CSV."


def unpack(file: InputFile) -> list[InputFile]:
    """The data files in a ZIP archive. Any other file is returned as it is."""
    if len(file.content) > LIMITS.file_bytes:
        raise UnreadableError(too_big())
    if not file.content.startswith(_ZIP):
        return [file]
    with _undamaged(), ZipFile(io.BytesIO(file.content)) as archive:
        if {"_rels/.rels", "content.xml"} & set(archive.namelist()):
            return [file]
        members = [each for each in archive.infolist() if is_data_file(each.filename)]
        if not 0 < len(members) <= LIMITS.files:
            raise UnreadableError(f"An archive must hold 1 to {LIMITS.files} data files.")
        _require_size(sum(each.file_size for each in members), LIMITS.file_bytes)
        return [
            InputFile(shown(each.filename, 255), archive.read(each), file.role, file.name)
            for each in members
        ]


def open_file(file: InputFile, report: Report) -> list[Sheet] | str:
    """The sheets of a workbook, or else the file's text."""
    content = file.content
    if content.startswith(_ZIP):
        with _undamaged(), ZipFile(io.BytesIO(content)) as archive:
            _require_size(sum(each.file_size for each in archive.infolist()), LIMITS.unpacked_bytes)
            if "xl/workbook.bin" in archive.namelist():
                raise UnreadableError(f"Binary workbooks (XLSB) cannot be read. {_SAVE_AGAIN}")
            reader = read_ods if "content.xml" in archive.namelist() else read_xlsx
            return reader(archive, file.name)
    if content.startswith(_OLD_OFFICE):
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise UnreadableError("The workbook is encrypted. Save a copy without a password.")
        with _undamaged():
            return read_xls(content, file.name)
    if content.startswith(b"%PDF"):
        raise UnreadableError("This is a PDF file. Upload the spreadsheet that it was made from.")
    text = decode(content, Place(file.name), report)
    if text is None:
        return []
    if not text.strip():
        raise UnreadableError("The file is empty.")
    if text.lstrip()[:9].lower().startswith(("<?xml", "<html", "<!doctype", "<table")):
        raise UnreadableError(f"This is a web page or XML, not a workbook. {_SAVE_AGAIN}")
    return text


def _require_size(size: int, limit: int) -> None:
    # The stated sizes can be trusted, as zipfile never reads past them.
    if size > limit:
        raise UnreadableError(
            f"The file unpacks to {megabytes(size)}, and the limit is {megabytes(limit)}."
        )


@contextmanager
def _undamaged() -> Iterator[None]:
    try:
        yield
    except UnreadableError:
        raise
    except Exception as error:  # zipfile, expat and xlrd raise many kinds on damaged bytes
        raise UnreadableError(
            f"The file is damaged, protected by a password, or not a workbook. {_SAVE_AGAIN}"
        ) from error
