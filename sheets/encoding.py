"""Bytes to text."""

import codecs
import re
from contextlib import suppress

from .code_pages import Reading, readings
from .problems import UnreadableError
from .report import Place, Report, listed

ENCODINGS = (
    *("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257"),
    *("cp932", "gbk", "cp949", "cp950", "iso8859-2", "cp850", "cp852", "mac-roman"),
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
_DECLARATION = re.compile(rb"""(?:encoding|charset)\s*=\s*["']?([\w-]{1,40})""", re.IGNORECASE)
_CODE_PAGE = re.compile("cp|iso8859|mac|koi8|gb|big5|shift_jis|euc")


def decode(content: bytes, place: Place, report: Report, declared: str | None = None) -> str | None:
    """The text of a file, or None where the user must name its encoding.

    `declared` is the encoding that a wrapper names. XML and HTML name their own.
    """
    chosen = report.chosen("encoding", place)
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    guessed = False
    if encoding:
        reason = "as its byte-order mark says"
    elif chosen:
        encoding, reason = chosen, "as chosen"
    elif encoding := _unmarked_unicode(content):
        reason = "judged by its bytes"
    elif encoding := _declared(content, declared):
        reason = "as the file says"
    elif len(_BINARY.findall(content[:4096].decode("latin-1"))) > 8:
        raise UnreadableError("This is neither a workbook nor a text file.")
    elif _is_mostly_utf8(content):
        encoding, reason = "utf-8", ""  # so that the stray byte is pointed out
    else:
        best, *others = readings(content)
        if best.odd and not _looks_latin(content):
            question = "The file is not UTF-8, nor text in Latin letters. Choose its encoding."
            report.ask("encoding", place, question, ENCODINGS)
            return None
        encoding, reason, guessed = best.encoding, _evidence(best, others), True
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
    if chosen or encoding != "utf-8" or not content.isascii():
        told = f"Read as {encoding}, {reason}."
        report.decide("encoding", place, encoding, told, offered, warning=guessed)
    return text.lstrip("\ufeff").rstrip("\x1a\x00")


def _declared(content: bytes, declared: str | None) -> str | None:
    """The code page that the file names, if it is one and fits the bytes."""
    own = _DECLARATION.search(content[:4096]) if content[:4096].lstrip()[:1] == b"<" else None
    for name in filter(None, (declared, own and own[1].decode())):
        with suppress(LookupError, ValueError):
            name = codecs.lookup(name).name
            name = "cp1252" if name == "iso8859-1" else name  # as browsers read it
            if _CODE_PAGE.match(name) and content.decode(name):
                return name
    return None


def _evidence(best: Reading, others: list[Reading]) -> str:
    """Words of the guess, and what the next best code page makes of one."""
    words = listed(best.words, 3)
    told = f"a guess from the words {words}" if words else "a guess"
    for other in others[:1]:
        for own, rival in zip(best.words, other.words, strict=True):
            if own != rival and (other.odd == best.odd or other.encoding == "cp1252"):
                return f"{told}. In {other.encoding}, {own} would be {rival}"
    return told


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


def _looks_latin(content: bytes) -> bool:
    """Latin text has its accented letters in ones and twos. Other scripts have whole words."""
    runs = [len(run) for run in re.findall(rb"[\x80-\x9f\xa1-\xff]+", content[: 2**20])]
    return 2 * sum(run for run in runs if run > 2) <= sum(runs)
