"""What a reader has to say about a file: its problems, and the decisions it took."""

from collections.abc import Iterable
from dataclasses import dataclass


def _where(file: str, sheet: str, row: int | None, column: str) -> str:
    pieces = file, sheet and f"sheet {sheet}", row and f"row {row}", column and f"column {column}"
    return ", ".join(str(piece) for piece in pieces if piece)


@dataclass(frozen=True)
class Problem:
    """Something that the user must mend. Rows are numbered as a spreadsheet shows them.

    A question has `choose`: the key of its decision and the answers, as in `key=this|that`.
    """

    file: str = ""
    sheet: str = ""
    row: int | None = None
    column: str = ""
    value: str = ""
    message: str = ""
    choose: str = ""

    @property
    def place(self) -> str:
        return _where(self.file, self.sheet, self.row, self.column)

    def __str__(self) -> str:
        head = ", ".join(filter(None, (self.place, self.value and f'value "{self.value}"')))
        return f"{head}: {self.message}" if head else self.message


@dataclass(frozen=True)
class Decision:
    """How something was read. `ReadOptions(choices={key: alternative})` overrides it.

    An empty `choice` beside alternatives is an open question, which stopped the import.
    """

    topic: str
    file: str = ""
    sheet: str = ""
    column: str = ""
    choice: str = ""
    text: str = ""
    key: str = ""
    alternatives: tuple[str, ...] = ()
    warning: bool = False
    left_out: bool = False  # it is about a file, sheet, column or row that was not read

    @property
    def is_note(self) -> bool:
        """Whether it is told wherever the results go."""
        return self.warning or self.left_out

    @property
    def choose(self) -> str:
        return f"{self.key}={'|'.join(self.alternatives)}" if self.alternatives else ""

    @property
    def place(self) -> str:
        return _where(self.file, self.sheet, None, self.column)

    def __str__(self) -> str:
        return f"{self.place}: {self.text}" if self.place else self.text


class FileError(ValueError):
    """An import or export was refused. `total` also counts the problems too many to keep."""

    def __init__(
        self, problems: Iterable[Problem], decisions: Iterable[Decision] = (), total: int = 0
    ) -> None:
        self.problems, self.decisions = tuple(problems), tuple(decisions)
        self.total = max(total, len(self.problems))
        super().__init__(self.problems, self.decisions, self.total)

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems]
        if self.total > len(lines):
            lines.append(f"… and {self.total - len(lines):,} more.")
        return "\n".join(lines)


class UnreadableError(ValueError):
    """A file or a value cannot be read. Whoever catches this knows the place."""
