"""The rows of a file of orders. A large text file is streamed, as it would not fit as cells."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import IO, NamedTuple
from zipfile import BadZipFile, ZipFile, is_zipfile

from sheets import LIMITS, InputFile
from sheets.cells import Kind, Sheet
from sheets.delimited import GUARDED, read_delimited
from sheets.encoding import decode
from sheets.header import HEADER_ROWS, header_key
from sheets.inputs import is_visible, too_big
from sheets.limits import megabytes
from sheets.opening import open_file
from sheets.problems import UnreadableError
from sheets.report import Place, Report, listed

from .schemas import ORDERS

MOST_BYTES = 2**30  # of text
STREAMED_FROM = 2**20  # bytes
_LONGEST_ROW = 8 * 2**20  # characters
_TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt")

Numbered = tuple[int, list[str]]


class Rows(NamedTuple):
    place: Place
    header: Numbered
    body: Iterator[Numbered]


def open_rows(name: str, file: IO[bytes], report: Report, is_header: Callable[[str], bool]) -> Rows:
    """Raises `UnreadableError`, also while the body is read."""
    if (member := _only_text_in_archive(file)) is not None:
        name, file = member
    elif file.seek(0, io.SEEK_END) > MOST_BYTES:
        raise UnreadableError(f"The file is larger than {megabytes(MOST_BYTES)}, the limit.")
    file.seek(0)
    head = file.read(STREAMED_FROM + 1)
    if len(head) > STREAMED_FROM and _is_delimited(head):
        place, rows = Place(name), _streamed(file, head, Place(name), report, is_header)
    else:
        if len(content := head + file.read(LIMITS.file_bytes)) > LIMITS.file_bytes:
            raise UnreadableError(f"{too_big()} A CSV file of orders may be larger.")
        opened = open_file(InputFile(name, content), report)
        if isinstance(opened, str):
            opened = [read_delimited(opened, Place(name), report, is_header)]
        sheet = _sheet_of_orders(opened, report, is_header)
        place, rows = sheet.place, _texts(sheet, report)
    top = list(islice(rows, HEADER_ROWS))
    merits = [sum(map(is_header, cells)) for _, cells in top]
    if not any(merits):
        raise UnreadableError(
            "No header row of the table orders was found. It needs a column options, or a column "
            "for each family that the orders cover, named as in the model."
        )
    at = merits.index(max(merits))
    if at:
        report.leave_out(place, f"Row {top[at][0]} is the header, and what is above it is skipped.")
    return Rows(place, top[at], chain(top[at + 1 :], rows))


def _only_text_in_archive(file: IO[bytes]) -> tuple[str, IO[bytes]] | None:
    if not is_zipfile(file):
        return None
    try:
        archive = ZipFile(file)
        members = [x for x in archive.infolist() if is_visible(x.filename) and not x.is_dir()]
        texts = [each for each in members if each.filename.lower().endswith(_TEXT_SUFFIXES)]
        if not texts:
            return None
        if len(members) > 1:
            raise UnreadableError("An archive of orders must hold just one file.")
        if texts[0].file_size > MOST_BYTES:
            raise UnreadableError(f"The file unpacks to more than {megabytes(MOST_BYTES)}.")
        return texts[0].filename, _Unpacking(archive.open(texts[0]))  # type: ignore[return-value]
    except (BadZipFile, RuntimeError, NotImplementedError, OSError, ValueError) as error:
        if isinstance(error, UnreadableError):
            raise
        raise UnreadableError("The archive is damaged or has a password. Unpack it.") from error


class _Unpacking(io.RawIOBase):
    """Damage in an archive shows only as it is read."""

    def __init__(self, member: IO[bytes]) -> None:
        self._member = member

    def readable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._member.seek(offset, whence)

    def read(self, size: int = -1) -> bytes:
        try:
            return self._member.read(size)
        except Exception as error:  # zipfile and its codecs raise many kinds
            raise UnreadableError("The archive is damaged. Make it again.") from error


def _is_delimited(head: bytes) -> bool:
    start = head[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").lower()
    return not start.startswith((b"pk\x03", b"\xd0\xcf", b"<", b"mime-version", b"%pdf"))


def _streamed(
    file: IO[bytes], head: bytes, place: Place, report: Report, is_header: Callable[[str], bool]
) -> Iterator[Numbered]:
    """The encoding and the separator are judged by the start of the file."""
    end = max(head.rfind(each, 0, STREAMED_FROM) for each in (b"\n", b"\r")) + 1 or STREAMED_FROM
    end += b"\0" in head[:200] and end % 2  # the other half of a UTF-16 character
    trial = report.trial()
    text = decode(head[:end], place, trial)
    report.adopt(trial)
    if not text:
        raise UnreadableError("The file cannot be read as lines of text.")
    decided = (each.choice for each in trial.decisions if each.topic == "encoding")
    encoding = next(decided, "utf-8")
    sample = "".join(text.splitlines(keepends=True)[:HEADER_ROWS])
    separator = read_delimited(sample, place, report, is_header).separator or ","
    file.seek(0)
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_ROW))
    reader = csv.reader(_lines(file, encoding), delimiter=separator, skipinitialspace=True)
    try:
        for number, cells in enumerate(reader, 1):
            joined = "".join(cells)
            yield number, [*map(_unguarded, cells)] if "'" in joined or "=" in joined else cells
    except csv.Error as error:
        raise UnreadableError(f"Row {reader.line_num} opens a quote that is not closed.") from error
    except UnicodeError as error:
        raise UnreadableError(
            f"After row {reader.line_num}, this is not {encoding} text. "
            "Choose its encoding, or save the file as UTF-8."
        ) from error


def _unguarded(text: str) -> str:
    guarded = GUARDED.fullmatch(text)
    return guarded[1] or guarded[2] if guarded else text


def _lines(file: IO[bytes], encoding: str) -> Iterator[str]:
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(), translate=True)
    rest = ""
    while chunk := file.read(STREAMED_FROM):
        *lines, rest = (rest + decoder.decode(chunk)).lstrip("\ufeff").split("\n")
        if len(rest) > _LONGEST_ROW:
            raise UnreadableError("A row is far too long to be an order.")
        yield from (line + "\n" for line in lines)
    yield rest + decoder.decode(b"", final=True)


def _sheet_of_orders(
    sheets: list[Sheet], report: Report, is_header: Callable[[str], bool]
) -> Sheet:
    if not (sheets := [each for each in sheets if each.rows]):
        raise UnreadableError("The file holds no rows that can be read.")

    def merit(sheet: Sheet) -> tuple[bool, int]:
        known = (sum(is_header(x.text) for x in row.cells.values()) for row in sheet.rows[:10])
        return header_key(sheet.place.sheet) in ORDERS.title_keys, max(known)

    chosen = max(sheets, key=merit)
    if others := [x.place.sheet for x in sheets if x is not chosen and x.place.sheet != "About"]:
        report.leave_out(chosen.place, f"The other sheets are ignored: {listed(others)}.")
    return chosen


def _texts(sheet: Sheet, report: Report) -> Iterator[Numbered]:
    marked = sum(
        row.hidden or any(cell.marks.struck for cell in row.cells.values()) for row in sheet.rows
    )
    if marked:
        report.warn(
            sheet.place, f"Hidden or struck-through rows count like the others: {marked:,}."
        )
    for row in sheet.rows:
        texts = [""] * (max(row.cells, default=0) + 1)
        for at, cell in row.cells.items():
            if cell.kind is Kind.BROKEN:
                report.reject(sheet.place, cell.fault, row.number, cell.text)
            texts[at] = re.sub(r"-01$", "", cell.text) if cell.kind is Kind.MONTH else cell.text
        yield row.number, texts
