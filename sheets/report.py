"""The running record of one import, so that all its problems are told at once."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .limits import LIMITS
from .options import ALTERNATIVES, ReadOptions
from .problems import Decision, FileError, Problem

if TYPE_CHECKING:
    from .cells import Row

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\ud800-\udfff]")


def shown(text: str, length: int = 120) -> str:
    """The text cut to a length and made safe to print or store."""
    short = text if len(text) <= length else text[: length - 1] + "…"
    return _UNPRINTABLE.sub(lambda match: " " if match[0].isspace() else "\ufffd", short)


def listed(names: Iterable[str], most: int = 5) -> str:
    names = list(names)
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(shown(name, 60) for name in names[:most]) + more


def row_numbers(rows: "Iterable[Row]") -> str:
    """Such as 2, 5-9."""
    runs: list[list[int]] = []
    for number in sorted({row.number for row in rows}):
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return listed((f"{first}-{last}" if first < last else str(first) for first, last in runs), 50)


@dataclass(frozen=True)
class Place:
    file: str = ""
    sheet: str = ""
    letter: str = ""
    header: str = ""

    @property
    def column(self) -> str:
        return f"{self.letter} ({shown(self.header, 60)})" if self.header else self.letter

    def key(self, topic: str) -> str:
        return f"{topic}:{self.file}:{self.sheet}:{self.letter}".rstrip(":")


class Report:
    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self.problems: list[Problem] = []
        self.total = 0
        self._decisions: dict[object, Decision] = {}
        self._choices = {key.casefold(): value for key, value in options.choices.items()}
        self._unused = set(self._choices)

    def reject(
        self, place: Place, message: str, row: int | None = None, value: str = "", choose: str = ""
    ) -> None:
        self.total += 1
        if len(self.problems) < LIMITS.problems:
            where = place.file, place.sheet, row, place.column
            self.problems.append(Problem(*where, shown(value), shown(message, 1000), choose))

    @property
    def decisions(self) -> tuple[Decision, ...]:
        return tuple(self._decisions.values())

    def chosen(
        self, topic: str, place: Place, alternatives: Sequence[str] = (), *, strict: bool = False
    ) -> str | None:
        """What the user chose for this place, if anything.

        A wrong choice is refused when first met, or with `strict` in any case.
        """
        allowed = alternatives or ALTERNATIVES.get(topic)
        name = place.header if place.letter else place.sheet or place.file
        keys = [place.key(topic), f"{topic}:{name}"]
        if place.sheet and not place.letter and topic != "table":
            keys.append(f"{topic}:{place.file}")
        for key in map(str.casefold, keys):
            if choice := self._choices.get(key):
                first_use = key in self._unused
                self._unused.discard(key)
                if not allowed or choice in allowed:
                    return choice
                if alike := [each for each in allowed if each.casefold() == choice.casefold()]:
                    return alike[0]
                if first_use or strict:
                    self.reject(place, f"Choose one of {', '.join(allowed)}.", value=choice)
        return getattr(self.options, topic, None)

    def decide(
        self,
        topic: str,
        place: Place,
        choice: str,
        text: str,
        alternatives: Sequence[str] = (),
        *,
        warning: bool = False,
        left_out: bool = False,
    ) -> Decision:
        offered = tuple(alternatives or ALTERNATIVES.get(topic, ()))
        key = place.key(topic) if offered else ""
        where = place.file, place.sheet, place.column
        decision = Decision(
            topic, *where, choice, shown(text, 1000), key, offered, warning, left_out
        )
        # An open question stays, though reading goes on under a guess to find other problems.
        if not (key in self._decisions and not self._decisions[key].choice and choice):
            self._decisions[key or decision] = decision
        return decision

    def ask(
        self,
        topic: str,
        place: Place,
        question: str,
        alternatives: Sequence[str] = (),
        row: int | None = None,
        value: str = "",
    ) -> None:
        """Stop the import on a question that only the user can answer."""
        decision = self.decide(topic, place, "", question, alternatives, warning=True)
        self.reject(place, question, row, value, decision.choose)

    def forget(self, topic: str, place: Place) -> None:
        """Withdraw a decision that a later one makes void."""
        self._decisions.pop(place.key(topic), None)

    def warn(self, place: Place, text: str) -> None:
        self.decide("note", place, "", text, warning=True)

    def leave_out(self, place: Place, text: str, *, warning: bool = False) -> None:
        """Tell of something in the files that is not read."""
        self.decide("note", place, "", text, warning=warning, left_out=True)

    def trial(self) -> "Report":
        """A side record, for a file that may turn out to be none of the import's business."""
        trial = Report(self.options)
        trial._unused = self._unused
        return trial

    def adopt(self, trial: "Report") -> None:
        self.problems += trial.problems[: LIMITS.problems - len(self.problems)]
        self.total += trial.total
        self._decisions |= trial._decisions

    def finish(self) -> tuple[Decision, ...]:
        """The decisions taken. Raises `FileError` if there was any problem."""
        if self._unused and not self.total:
            self.warn(Place(), f"These choices apply to nothing: {listed(sorted(self._unused))}.")
        decisions = self.decisions
        if self.total:
            tables = dict.fromkeys((each.file, each.sheet) for each in self.problems)
            order = {table: at for at, table in enumerate(tables)}
            self.problems.sort(key=lambda each: (order[each.file, each.sheet], each.row or 0))
            raise FileError(self.problems, decisions, self.total)
        return decisions
