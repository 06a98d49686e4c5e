"""Bytes to text."""

import codecs
import re

from .problems import UnreadableError
from .report import Place, Report

ENCODINGS = (
    *("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257"),
    *("cp932", "gbk", "cp949", "cp950", "cp850", "mac-roman"),
)
# UTF-32 comes first, as its mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY = re.compile("[\x00-\x08\x0e-\x19]")


def decode(content: bytes, place: Place, report: Report) -> str | None:
    """The text of a file, or None where the user must name its encoding."""
    chosen = report.chosen("encoding", place)
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding:
        reason = "as its byte-order mark says"
    elif chosen:
        encoding, reason = chosen, "as chosen"
    else:
        encoding, reason = _unmarked_unicode(content), "judged by its bytes"
    guessed = encoding is None
    if encoding is None:
        if len(_BINARY.findall(content[:4096].decode("latin-1"))) > 8:
            raise UnreadableError("This is neither a workbook nor a text file.")
        if _is_mostly_utf8(content):
            encoding = "utf-8"  # so that the stray byte is pointed out
        else:
            encoding, reason = "cp1252", "a guess, as it is not UTF-8: check the accented letters"
    offered = tuple(dict.fromkeys((*ENCODINGS, encoding)))
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        question = f"This is not {encoding} text. Choose the encoding, or save the file as UTF-8."
        report.ask("encoding", place, question, offered, content.count(b"\n", 0, error.start) + 1)
        return None
    except (LookupError, ValueError):
        report.ask("encoding", place, f"There is no encoding named {encoding}.", ENCODINGS)
        return None
    if guessed and not _looks_western(content):
        question = "The file is not UTF-8, nor Western European text. Choose its encoding."
        report.ask("encoding", place, question, offered)
        return None
    if chosen or encoding != "utf-8" or not content.isascii():
        told = f"Read as {encoding}, {reason}."
        report.decide("encoding", place, encoding, told, offered, warning=guessed)
    return text.lstrip("\ufeff").rstrip("\x1a\x00")


def _unmarked_unicode(content: bytes) -> str | None:
    sample = content[:4096]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > max(len(sample) // 8, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        content.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _is_mostly_utf8(content: bytes) -> bool:
    letters = re.findall(r"[^\x00-\x7f]", content[: 2**20].decode(errors="replace"))
    return 2 * letters.count("\ufffd") <= len(letters) > 0


def _looks_western(content: bytes) -> bool:
    """Western text has its accented letters in ones and twos. Other scripts have whole words."""
    runs = [len(run) for run in re.findall(rb"[\x80-\x9f\xa1-\xff]+", content[: 2**20])]
    return 2 * sum(run for run in runs if run > 2) <= sum(runs)
