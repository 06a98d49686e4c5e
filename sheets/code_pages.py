"""Which code page makes words of a text that is not Unicode.

A reading is judged by its words with letters beyond ASCII. Such a word is odd if no one language
has all those letters, or if a sign stands where a letter should, as in Wroc³aw.
"""

import re
from dataclasses import dataclass
from itertools import pairwise

_USUAL = "cp1252"
# Of readings that are equally good, the earlier is taken.
_CANDIDATES = (_USUAL, "cp1250", "iso8859-2", "cp1254", "cp850", "cp852", "mac-roman")
_ALPHABETS = {
    "German": "äöüßé",
    "French": "àâæçéèêëîïôœùûüÿ",
    "Spanish and Catalan": "áéíñóúüç",
    "Italian and Catalan": "àèéìíòóùçï",
    "Portuguese": "áâãàçéêíóôõú",
    "Nordic": "åäæöøé",
    "Polish": "ąćęłńóśźż",
    "Czech": "áčďéěíňóřšťúůýž",
    "Slovak": "áäčďéíĺľňóôŕšťúýž",
    "Hungarian": "áéíóöőúüű",
    "Romanian": "ăâîşţ",
    "Croatian and Slovene": "čćđšž",
    "Turkish": "çğıİöşüâ",
}
_LETTERS = [frozenset(each + each.upper()) for each in _ALPHABETS.values()]
_WORD = re.compile(rb"[A-Za-z\x80-\xff]++")
_PUNCTUATION = re.compile(r"[\s‘’‚“”„«»–—…•·°§©±×÷€µ]|[®™]$|^[¿¡](?=[A-Z])")
_SIGNS = re.compile(r"(?!z³)(?:[cdkm]?m|in|ft|[A-Za-z])[²³]|[A-Za-z]?[ºª]|[£¥¢¼½¾²³¹]")
# Western letters where their languages never have them, and Central European ones often land.
_MISPLACED = re.compile(
    r"õ(?!e)|ã(?![oes]|$)|[ìòù][a-z]{2}|œ(?![uidns])|(?<![aeiou])ñ|ñ(?![aeiouáéíóú])|[aeiouy]æ"
    r"|[aeo]ê|ê$(?<!voc.)|ø[aeiouí]|è[aeioukn](?<!èn)|^è.|[aeo]è"
)
_SAMPLE = 2**20  # bytes
_MOST_WORDS = 2000


@dataclass(frozen=True)
class Reading:
    encoding: str
    words: tuple[str, ...]
    odd: int


def readings(content: bytes) -> list[Reading]:
    """The code pages that can decode the bytes, the likeliest first."""
    first = re.search(rb"[\x80-\xff]", content)
    start = max(0, first.start() - 100) if first else 0
    found = dict.fromkeys(_WORD.findall(content, start, start + _SAMPLE))
    words = [each[:100] for each in found if not each.isascii()][:_MOST_WORDS]
    used = bytes(each for each in range(128, 256) if each in content)
    possible = []
    for encoding in _CANDIDATES:
        if not re.search("[\x80-\x9f\ufffd]", used.decode(encoding, "replace")):
            texts = tuple(each.decode(encoding) for each in words)
            possible.append(Reading(encoding, texts, sum(map(_is_odd, texts))))
    possible.sort(key=lambda each: (each.odd, -_in_one_language(each.words)))
    usual = next((each for each in possible if each.encoding == _USUAL), None)
    if usual and not _outweighs(possible[0], usual):
        possible.sort(key=lambda each: each is not usual)
    return possible


def _outweighs(rival: Reading, usual: Reading) -> bool:
    """A stray odd word is no reason to change many good ones."""
    changed = sum(own != other for own, other in zip(rival.words, usual.words, strict=True))
    return usual.odd > 2 * rival.odd and 5 * usual.odd >= changed


def _in_one_language(words: tuple[str, ...]) -> int:
    beyond = [{each for each in word if not each.isascii()} for word in words]
    return max(sum(map(letters.issuperset, beyond)) for letters in _LETTERS)


def _is_odd(text: str) -> bool:
    return not all(map(_is_word, _PUNCTUATION.split(text))) or bool(
        re.search(r"[^\W\d][‚„…•°§©±µ“«»][^\W\d]", text)
    )


def _is_word(text: str) -> bool:
    if text.isascii() or _SIGNS.fullmatch(text):
        return True
    beyond = [each for each in text if not each.isascii()]
    in_one_language = any(letters.issuperset(beyond) for letters in _LETTERS)
    has_stray_capital = any(
        before.islower() and before != "ß" and each.isupper() and not each.isascii()
        for before, each in pairwise(text)
    )
    is_other_script = len(beyond) == len(text) > 2
    return in_one_language and not (
        has_stray_capital or is_other_script or _MISPLACED.search(text.lower())
    )
