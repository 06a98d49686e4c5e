"""What a spreadsheet's number format says about the number that it shows."""

import operator
import re
from collections.abc import Callable
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

_PIECE = re.compile(r'"[^"]*"?|[\\_*].?|\[[^\]]*\]?|general|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<>|[<>]=?|=)\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?)\s*\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_DIGIT = "\0"  # stands for a placeholder among the text that a format prints
_SIGN_BESIDE_DIGITS = re.compile(rf"{_DIGIT}[\s.,)]*%|^[\s(+-]*%[\s-]*{_DIGIT}")


class Shows(Enum):
    NUMBER = auto()
    PERCENT = auto()  # a hundred times the number, with a percent sign
    PERCENT_SIGN = auto()  # the number itself, with a percent sign as text
    PADDED = auto()
    SCIENTIFIC = auto()
    DATE = auto()
    MONTH = auto()
    TIME = auto()


class Look(NamedTuple):
    shows: Shows
    width: int = 0  # of a number that is padded with zeros


_Condition = tuple[Callable[[float, float], bool], float]
_PLAIN = Look(Shows.NUMBER)


def look_of(number: float, number_format: str) -> Look:
    """A format has up to four sections, and the value decides which of them applies."""
    conditional, otherwise = _sections(number_format)
    for (holds, bound), look in conditional:
        if holds(number, bound):
            return look
    return otherwise


@lru_cache(maxsize=1024)
def _sections(number_format: str) -> tuple[list[tuple[_Condition, Look]], Look]:
    sections: list[list[str]] = [[]]
    for piece in _PIECE.findall(number_format[:255]):
        if piece == ";":
            sections.append([])
        else:
            sections[-1].append(piece)
    sections = [each for each in sections[:3] if "@" not in each] or [[]]
    own = [_look(each) for each in sections]
    # A section of text alone, such as "<1%" or a dash for zero, hides a number like the others.
    usual = next(filter(None, own), _PLAIN)
    looks = [each or usual for each in own]
    if len(set(looks)) == 1:
        return [], usual
    by_sign: list[_Condition] = [(operator.gt if len(looks) == 3 else operator.ge, 0)]
    by_sign.append((operator.lt, 0))
    conditions = [_condition(each) or sign for each, sign in zip(sections, by_sign, strict=False)]
    return list(zip(conditions, looks, strict=False)), looks[-1]


def _condition(pieces: list[str]) -> _Condition | None:
    match = next(filter(None, map(_CONDITION.fullmatch, pieces)), None)
    return (_COMPARISONS[match[1]], float(match[2])) if match else None


def _look(pieces: list[str]) -> Look | None:
    """None for a section that shows nothing of the number."""
    codes = printed = ""
    for piece in pieces:
        if piece[0] in '"\\':
            printed += piece[1:].removesuffix('"')
        elif piece.startswith("[$"):
            printed += re.split(r"[-\]]", piece[2:])[0]
        elif re.fullmatch(r"\[(h+|m+|s+)\]", piece, re.IGNORECASE):
            codes += "h"
        elif piece[0] not in "_*[":  # padding, fill, colours and conditions print nothing
            code = "#" if len(piece) > 1 else piece.lower()
            codes += code
            printed += _DIGIT if code in "0#?" else piece
    codes = re.sub(r"am/pm|a/p|(?<=s)[.,]0+", "", codes)
    if not re.search("[0#?]", codes):
        return _date_look(codes)
    if "%" in codes:
        return Look(Shows.PERCENT)
    if _SIGN_BESIDE_DIGITS.search(printed):
        return Look(Shows.PERCENT_SIGN)
    if re.fullmatch("00+", codes.strip()):
        return Look(Shows.PADDED, len(codes.strip()))
    return Look(Shows.SCIENTIFIC) if re.search("e[+-]", codes) else _PLAIN


def _date_look(codes: str) -> Look | None:
    has_time = re.search("[hs]", codes)
    if "d" in codes or (has_time and "y" in codes):
        return Look(Shows.DATE)
    if has_time:
        return Look(Shows.TIME)
    return Look(Shows.MONTH) if re.search("[my]", codes) else None


def format_showing(number: float, text: str) -> str:
    """A format that would show the number as this text, for files that keep only the two."""
    if text.endswith("%"):
        digits = re.fullmatch(r"[+-]?\d+(?:[.,]\d+)?", text[:-1].strip())
        shown = float(digits[0].replace(",", ".")) if digits else 100 * number
        rounding = 0 if shown else 0.5  # 0.004 as a percentage shows as 0%
        is_unscaled = abs(shown - 100 * number) > max(rounding, abs(shown - number))
        return '0"%"' if is_unscaled else "0%"
    if text.isdigit() and text.startswith("0"):
        return "0" * len(text)
    return "0E+0" if "E+" in text else ""
