"""Finds the known code behind a cell, also where a spreadsheet made a number or a date of it."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from difflib import get_close_matches
from functools import cached_property

from .cells import LOST_DIGITS, Cell, Kind
from .months import month_number
from .problems import UnreadableError
from .report import listed, shown

_LIKE_A_NUMBER = re.compile(r"\d+(?:[.,]\d+)?(?:e[+-]?\d+)?", re.IGNORECASE)
_WRITTEN_NUMBER = re.compile(r"(?:0|[1-9]\d*)(?:[.,]\d+)?(?:E[+-]\d\d)?")
_LIKE_A_DATE = re.compile(
    r"(\d{1,4}|[^\W\d]{3,9})[-/. ]*(\d{1,4}|[^\W\d]{3,9})(?:[-/. ]+(\d{1,4}))?\.?"
)
_HINT_COMPARISONS = 300_000  # suggestions stop here, so that a wholly wrong file fails fast


class Matcher:
    """`noun` says what the names are, for messages."""

    def __init__(self, names: Iterable[str], noun: str) -> None:
        self.names, self.noun = dict.fromkeys(names), noun
        self._by_case: dict[str, list[str]] = {}
        for name in self.names:
            self._by_case.setdefault(name.casefold(), []).append(name)
        self._hints: dict[str, str] = {}

    def find(self, text: str) -> str | None:
        """The name spelled so, in any letter case unless that leaves several."""
        if text in self.names:
            return text
        alike = self._alike(text)
        return alike[0] if len(alike) == 1 else None

    def _alike(self, text: str) -> list[str]:
        return self._by_case.get(" ".join(text.split()).casefold(), [])

    def match(self, cell: Cell) -> str | None:
        """The one name that the cell can stand for. Raises if there are several."""
        if cell.has_lost_digits:
            raise UnreadableError(LOST_DIGITS)
        if cell.kind is Kind.TEXT and (name := self.find(cell.text)):
            return name
        names = {name for key in _cell_keys(cell) for name in self._by_disguise.get(key, ())}
        if len(names) > 1:
            raise UnreadableError(
                f"The spreadsheet may have made this from any of {listed(sorted(names))}. "
                "Format the column as text and type the code again."
            )
        return names.pop() if names else self.find(cell.text)

    def unknown(self, text: str) -> str:
        """The sentence that refuses a name, with the nearest known one."""
        if len(alike := self._alike(text)) > 1:
            names = " or ".join(alike[:5])
            return f"{shown(text, 60)} could be {names}. Write it in its exact letter case."
        return f"There is no {self.noun} {shown(text, 60)}.{self.hint(text)}"

    def hint(self, text: str) -> str:
        if text not in self._hints and len(self._hints) * len(self.names) <= _HINT_COMPARISONS:
            same_number = self._by_disguise.get(_number(text), [])
            near = same_number or get_close_matches(text.casefold()[:200], self._by_case, 1)
            self._hints[text] = (
                f" Did you mean {self.find(near[0]) or self._alike(near[0])[0]}?" if near else ""
            )
        return self._hints.get(text, "")

    @cached_property
    def _by_disguise(self) -> dict[Hashable, list[str]]:
        disguises: dict[Hashable, list[str]] = defaultdict(list)
        for name in self.names:
            for key in (_number(name), tuple(sorted(_date_numbers(name)))):
                if key not in (None, ()):
                    disguises[key].append(name)
        return disguises


def _number(text: str) -> float | None:
    return float(text.replace(",", ".")) if _LIKE_A_NUMBER.fullmatch(text) else None


def _date_numbers(text: str) -> list[int]:
    """The numbers in text that a spreadsheet could take for a date, such as 3-4 or MAR4."""
    match = None if text.isdecimal() else _LIKE_A_DATE.fullmatch(text)
    pieces = [piece for piece in match.groups() if piece] if match else []
    numbers = [int(piece) if piece.isdecimal() else month_number(piece) for piece in pieces]
    return [] if None in numbers else [number or 0 for number in numbers]


def _cell_keys(cell: Cell) -> Iterator[Hashable]:
    if cell.kind is Kind.NUMBER:
        yield cell.number
    elif _WRITTEN_NUMBER.fullmatch(cell.text):
        yield _number(cell.text)
    numbers = _date_numbers(cell.text)
    if len(numbers) == 2 and re.search(r"[^\W\d]\W|\W[^\W\d]", cell.text):  # 04-Mar
        yield tuple(sorted(numbers))
    elif len(numbers) == 3 and max(numbers) > 1900:
        first, second, year = sorted(numbers)
        yield first, second
        for spelled in (year, year % 100):
            yield tuple(sorted((first, second, spelled)))
            if first == 1:  # a month and a year were typed, and the day was added
                yield tuple(sorted((second, spelled)))
