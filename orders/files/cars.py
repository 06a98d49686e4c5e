"""From the cells of an order to its options, as the bits of one integer."""

import re
from collections.abc import Callable, Sequence
from operator import itemgetter

from sheets.cells import Cell, tidy
from sheets.matching import Matcher
from sheets.problems import UnreadableError
from sheets.records import name_fault
from solver.engine import RuleSet

MOST_UNKNOWN_CODES = 5000
_NONE = frozenset({"", "-", "–", "none"})
_YES = frozenset({"1", "x", "y", "yes", "true", "ja", "oui"})
_NO = _NONE | {"0", "n", "no", "false", "nein", "non"}
_LISTED = re.compile(r'"((?:[^"]|"")*)"|([^\s,;]+)')


class _Bits(dict[str, int]):
    """Each distinct text is looked at once."""

    def __init__(self, read: Callable[[str], int]) -> None:
        self._read = read

    def __missing__(self, text: str) -> int:
        self[text] = bit = self._read(tidy(text))
        return bit


class CarReader:
    """Bit k stands for `codes[k]`: the model's options, then the unknown codes as they are met."""

    def __init__(self, rules: RuleSet) -> None:
        self._rules, self._matcher = rules, Matcher(rules.options, "option")
        self.codes = dict(rules.index)
        self._families = Matcher((each.name for each in rules.families), "family")
        self._members = {each.name: each.options for each in rules.families}

    def options_under(self, header: str) -> tuple[str, ...]:
        """What a column with this header covers: a family, one option, or nothing."""
        if family := self._families.find(header):
            return self._members[family]
        return (code,) if (code := self._matcher.find(header)) else ()

    def of_list(self, at: int) -> Callable[[list[str]], int]:
        bits = _Bits(lambda text: self._bit(self._match(text)))
        needs_care = re.compile('[",;]').search

        def read(cells: list[str]) -> int:
            text = cells[at]
            if not needs_care(text):
                if text in self._rules.index:  # one code, which may hold a space
                    return bits[text]
                codes = text.split()
            else:
                codes = [plain or own.replace('""', '"') for own, plain in _LISTED.findall(text)]
            car = sum(map(bits.__getitem__, codes))
            return car if car.bit_count() == len(codes) else sum({bits[each] for each in codes})

        return read

    def of_columns(self, headers: dict[int, str]) -> Callable[[list[str]], int]:
        columns = [_Bits(self._cell_reader(header)) for header in headers.values()]
        pick = itemgetter(*headers, *headers)  # twice, so that one column gives a tuple too
        return lambda cells: sum(map(_Bits.__getitem__, columns, pick(cells)))

    def covered_by_lists(self, used: int) -> Sequence[str]:
        """All options, unless no order names a family that every car needs.

        Then the lists are about some families only, and the others are unknown.
        """
        named = {code for code, at in self._rules.index.items() if used >> at & 1}
        families = [each for each in self._rules.families if named.intersection(each.options)]
        if sum(x.exactly_one for x in families) == sum(x.exactly_one for x in self._rules.families):
            return self._rules.options
        return [*named, *(code for each in families for code in each.options)]

    def _cell_reader(self, header: str) -> Callable[[str], int]:
        members, is_option = self.options_under(header), not self._families.find(header)

        def read(text: str) -> int:
            code = self._match(text) if text else ""
            if code in members:
                return self._bit(code)
            if is_option and text.casefold() in _YES:
                return self._bit(members[0])
            if text.casefold() in (_NO if is_option else _NONE):
                return 0
            return self._bit(f"{text} (under {header})")

        return read

    def _match(self, text: str) -> str:
        return self._matcher.match(Cell(text)) or text

    def _bit(self, code: str) -> int:
        if code not in self.codes:
            if code.casefold() in _NONE:
                return 0
            if fault := name_fault(code):
                raise UnreadableError(f"This cannot be an option code. {fault}")
            if len(self.codes) - len(self._rules.options) >= MOST_UNKNOWN_CODES:
                raise TooManyCodesError(
                    f"The orders name over {MOST_UNKNOWN_CODES:,} codes that the model lacks. "
                    "They are probably of another car line."
                )
            self.codes[code] = len(self.codes)
        return 1 << self.codes[code]


class TooManyCodesError(UnreadableError):
    """No row after this one is worth reading."""
