"""Gathers a sheet from cells, rows and ranges that a file gives in any order."""

from ..cells import Cell, CellBudget, Row, Sheet
from ..limits import LIMITS
from ..problems import UnreadableError
from ..report import Place, shown
from .conditional import StrikeRule, apply_strikes


class Grid:
    """Rows count from 1 and columns from 0, as in `Sheet`."""

    def __init__(self, budget: CellBudget) -> None:
        self._budget = budget
        self._rows: dict[int, dict[int, Cell]] = {}
        self._outline: dict[int, tuple[bool, int]] = {}
        self._hidden_columns: list[tuple[int, int]] = []
        self._merges: list[tuple[int, int, int, int]] = []
        self._strikes: list[StrikeRule] = []

    def put(self, number: int, column: int, cell: Cell) -> None:
        self._budget.spend(1, cell.text)
        if number in self._rows:
            self._rows[number][column] = cell
        else:
            self._rows[number] = {column: cell}

    def mark_row(self, number: int, hidden: bool, level: int = 0) -> None:
        if hidden or level:
            self._budget.spend(1)
            self._outline[number] = hidden, level

    def hide_columns(self, first: int, last: int) -> None:
        self._budget.spend(1)
        self._hidden_columns.append((first, last))

    def merge(self, top: int, left: int, bottom: int, right: int) -> None:
        if (top, left) != (bottom, right):
            self._budget.spend(1)
            self._merges.append((top, left, bottom, right))

    def strike_if(self, rule: StrikeRule) -> None:
        self._budget.spend(len(rule.areas))
        self._strikes.append(rule)

    def sheet(self, file: str, name: str, hidden: bool = False) -> Sheet:
        sheet = Sheet(Place(file, shown(name)), hidden=hidden)
        sheet.rows = [
            Row(number, self._rows[number], *self._outline.get(number, (False, 0)))
            for number in sorted(self._rows)
        ]
        width = max(map(max, self._rows.values()), default=-1) + 1
        if width > LIMITS.columns:
            raise UnreadableError(f"A sheet has over {LIMITS.columns:,} columns, the limit.")
        for first, last in self._hidden_columns:
            columns = range(max(first, 0), min(last + 1, width))
            self._budget.spend(len(columns))
            sheet.hidden_columns.update(columns)
        apply_strikes(sheet, self._strikes)
        for merge in self._merges:
            sheet.merge(*merge, self._budget)
        return sheet
