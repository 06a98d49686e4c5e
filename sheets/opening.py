"""Tells what kind of file some bytes are, by their content and never by their name."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from zipfile import ZipFile

from .cells import Sheet
from .encoding import decode
from .formats import unread
from .formats.markup import root_element, text_events
from .formats.ods import read_ods
from .formats.package import Package
from .formats.spreadsheetml import read_spreadsheetml
from .formats.web_pages import read_html, read_mhtml
from .formats.xls import OLD_OFFICE, read_xls
from .formats.xlsb import read_xlsb
from .formats.xlsx import read_xlsx
from .inputs import InputFile, data_files, is_visible, too_big
from .limits import LIMITS, megabytes
from .problems import UnreadableError
from .report import Place, Report, shown

# The root elements of XML that holds a model. Such a file is handed on as text.
MODEL_ROOTS = {
    "featureModel": "FeatureIDE",
    "extendedFeatureModel": "FeatureIDE",
    "feature_model": "SXFM",
}

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_BARE_XLS = re.compile(rb"\x09[\x00\x02\x04\x08][\x04-\x14]\x00")  # as Excel 2 to 4 wrote it
_MIME = re.compile(rb"(?:\xef\xbb\xbf)?\s*+(?:[\w-]++:.*+\n(?:[ \t].*+\n)*+)*?MIME-Version:", re.I)
# A web page may begin with bare text, such as a title.
_TITLE_THEN_TAG = re.compile(r"[^<,;|\t]{0,500}+<[A-Za-z]")
_HTML_END = re.compile(r"</(?:table|body|html)>\s*$", re.IGNORECASE)
_HTML = re.compile(r"<(?:!doctype html|html|body|table|meta|div)[\s>]", re.IGNORECASE)


def unpack(file: InputFile) -> list[InputFile]:
    """The files in a ZIP archive. Any other file is returned as it is."""
    if len(file.content) > LIMITS.file_bytes:
        raise UnreadableError(too_big())
    if not file.content.startswith(_ZIP):
        return [file]
    with _undamaged(), ZipFile(io.BytesIO(file.content)) as archive:
        if any(each.flag_bits & 1 for each in archive.infolist()):
            raise UnreadableError("The archive has a password. Unpack it, and give its files.")
        if _is_document(Package(archive)):
            return [file]
        members = {each: each.filename.replace("\\", "/") for each in archive.infolist()}
        wanted = data_files(members.values())
        sizes = [each.file_size for each, name in members.items() if name in wanted]
        if not 0 < len(sizes) <= LIMITS.files:
            raise UnreadableError(f"An archive must hold 1 to {LIMITS.files} data files.")
        _require_size(sum(sizes), LIMITS.file_bytes)
        return [
            InputFile(shown(name, 255), archive.read(each), file.role, file.name)
            if name in wanted
            else InputFile(shown(name, 255), b"", file.role, file.name, unread=True)
            for each, name in members.items()
            if is_visible(name) and not name.endswith("/")
        ]


def open_file(file: InputFile, report: Report) -> list[Sheet] | str:
    """The sheets of a workbook, or else the file's text."""
    content = file.content
    if content.startswith(_ZIP):
        with _undamaged(), ZipFile(io.BytesIO(content)) as archive:
            _require_size(sum(each.file_size for each in archive.infolist()), LIMITS.unpacked_bytes)
            return _open_package(Package(archive), file.name)
    if content.startswith(OLD_OFFICE) or _BARE_XLS.match(content):
        return _open_old_office(content, file.name)
    if refusal := unread.refusal_by_start(content):
        raise UnreadableError(refusal)
    if _MIME.match(content[:4096]):
        with _undamaged():
            return read_mhtml(content, file.name, report)
    text = decode(content, Place(file.name), report)
    if text is None:
        return []
    if not text.strip():
        raise UnreadableError("The file is empty.")
    if _MIME.match(text[:4096].encode(errors="replace")):  # saved again, as UTF-16
        with _undamaged():
            return read_mhtml(text.encode(), file.name, report)
    is_page = _HTML_END.search(text[-200:]) and _TITLE_THEN_TAG.match(text)
    if root := root_element(text) or ("html" if is_page else None):
        with _undamaged():
            return _open_markup(text, root, file.name, report)
    return text


def _is_document(package: Package) -> bool:
    marks = ("_rels/.rels", "[content_types].xml", "xl/workbook.xml", "content.xml", "mimetype")
    return any(each in package for each in marks) or bool(unread.refusal_of_package(package))


def _open_package(package: Package, file: str) -> list[Sheet]:
    if refusal := unread.refusal_of_package(package):
        raise UnreadableError(refusal)
    if "content.xml" in package:
        parts = [each for each in ("styles.xml", "content.xml") if each in package]
        return read_ods(map(package.events, parts), file)
    if path := package.main_part():
        return (read_xlsb if path.endswith(".bin") else read_xlsx)(package, path, file)
    raise UnreadableError("This ZIP file holds no workbook. Unpack it, and give its files.")


def _open_old_office(content: bytes, file: str) -> list[Sheet]:
    with _undamaged():
        try:
            return read_xls(content, file)
        except Exception as error:
            refusal = unread.ENCRYPTED if "encrypted" in str(error) else None
            if refusal := refusal or unread.refusal_of_old_office(content):
                raise UnreadableError(refusal) from error
            raise


def _open_markup(text: str, root: str, file: str, report: Report) -> list[Sheet] | str:
    if root in MODEL_ROOTS:
        return text
    if root == "Workbook":
        return read_spreadsheetml(text_events(text), file)
    if root == "document" and "opendocument" in text[:10_000]:
        return read_ods([text_events(text)], file)
    if _HTML.search(text):
        return read_html(text, file, report)
    if text.lstrip().startswith("<?xml") or f"</{root}>" in text:
        raise UnreadableError(
            f"This is XML of an unknown kind, with the root element {shown(root, 60)}. "
            "Export a table as CSV or XLSX, and a model as UVL or DIMACS."
        )
    return text  # a table whose first cell looks like a tag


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
            f"The file is damaged, or is not a workbook. {unread.SAVE_AGAIN}"
        ) from error
