"""What the text formats of a model share: numbered lines, and the options met on them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from sheets import LIMITS
from sheets.cells import tidy
from sheets.matching import Matcher
from sheets.problems import UnreadableError
from sheets.records import name_fault
from sheets.report import Place, Report
from solver.engine import Formula


@dataclass
class ModelText:
    text: str
    place: Place
    report: Report

    @property
    def lines(self) -> list[str]:
        return [tidy(line) for line in self.text.split("\n")]

    def statements(self) -> Iterator[tuple[int, str]]:
        """The numbered lines that are neither empty nor a comment."""
        for number, line in enumerate(self.lines, 1):
            if line and not line.startswith(("#", "//")):
                yield number, line

    def reject(self, number: int | None, message: str, value: str = "") -> None:
        self.report.reject(self.place, message, number, value)

    def resolved(self, formula: Formula, known: Matcher, number: int, line: str) -> Formula | None:
        """The formula over the known names. None if it has another, which is reported."""
        if all(code in known.names for code in formula.options):
            return formula
        if unknown := [code for code in formula.options if not known.find(code)]:
            self.reject(number, " ".join(map(known.unknown, unknown[:10])), line)
            return None
        return formula.renamed(lambda code: known.find(code) or code)


class OptionList:
    """Options in order of first mention. Letter case tells codes apart only if `exact`."""

    def __init__(self, exact: bool = False) -> None:
        self._codes: dict[str, str] = {}
        self._exact = exact

    def __contains__(self, code: str) -> bool:
        code = " ".join(code.split())
        return (code if self._exact else code.casefold()) in self._codes

    def __iter__(self) -> Iterator[str]:
        return iter(self._codes.values())

    def add(self, code: str, source: ModelText, number: int | None) -> str:
        code = " ".join(code.split())
        key = code if self._exact else code.casefold()
        if key not in self._codes:
            require_within(len(self._codes) + 1, LIMITS.options, "options")
            if fault := name_fault(code):
                source.reject(number, fault, code)
        elif self._codes[key] != code:
            text = f"{code} is read as {self._codes[key]}: letter case does not count here."
            source.report.warn(source.place, text)
        return self._codes.setdefault(key, code)


def case_twins(codes: Iterable[str]) -> list[list[str]]:
    """The sets of codes that differ only in letter case."""
    alike = defaultdict(list)
    for code in codes:
        alike[code.casefold()].append(code)
    return [each for each in alike.values() if len(each) > 1]


def require_within(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise UnreadableError(f"The model has more than {limit:,} {what}, the limit.")
