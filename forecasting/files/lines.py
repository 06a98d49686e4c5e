"""What the text formats of a model share: numbered lines, and the options met on them."""

from collections.abc import Iterator
from dataclasses import dataclass

from sheets import LIMITS
from sheets.cells import tidy
from sheets.problems import UnreadableError
from sheets.records import name_fault
from sheets.report import Place, Report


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


class OptionList:
    """Options in order of first mention. Letter case does not tell codes apart."""

    def __init__(self) -> None:
        self._codes: dict[str, str] = {}

    def __contains__(self, code: str) -> bool:
        return code.casefold() in self._codes

    def __iter__(self) -> Iterator[str]:
        return iter(self._codes.values())

    def add(self, code: str, source: ModelText, number: int | None) -> str:
        code = " ".join(code.split())
        if code not in self:
            require_within(len(self._codes) + 1, LIMITS.options, "options")
            if fault := name_fault(code):
                source.reject(number, fault, code)
        return self._codes.setdefault(code.casefold(), code)


def require_within(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise UnreadableError(f"The model has more than {limit:,} {what}, the limit.")
