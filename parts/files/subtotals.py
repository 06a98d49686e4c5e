"""Rows of a parts list that sum up other rows. Read as data, they would count for every car."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import groupby

from forecasting.files.codes import Codes
from sheets.cells import Cell, Row
from sheets.numbers import parse_number
from sheets.problems import UnreadableError
from sheets.records import Field, Records
from sheets.words import is_wordy, plain, total_of

from .schemas import OWN_COLUMNS


def drop_subtotals(table: Records, codes: Codes, restrictions: Sequence[Field]) -> None:
    condition, part = table["condition"], table["part"]
    labels = {
        text
        for text in table.texts(condition)
        if len(text) < 60 and _has_words(text) and total_of(text) is not None
        if not codes.are_named_in(text)
    }
    limiting = {each.index for each in (condition, *restrictions) if each}
    free = {row.number for row in table.rows if limiting.isdisjoint(row.cells)}
    labelled = [row for row in table.rows if condition.text(row) in labels] if labels else []
    finder = _Finder(table, free)
    table.skip_totals([*labelled, *(finder.marked() if free else ())])
    nested = table["level"] or table["parent"]
    if free and not nested and (unmarked := finder.unmarked() or finder.closing()):
        if table.starts_with(*OWN_COLUMNS) and all(map(part.filled, unmarked)):
            what = "Rows without a condition that equal the sum of their part's other rows"
            table.skip("subtotals", unmarked, what, "read")
        else:
            what = "These rows have no condition and equal the sum of others, like subtotals"
            table.skip("subtotals", unmarked, what, None)


def _has_words(text: str) -> bool:
    return not any(sign in text for sign in '&|!+/"')


class _Finder:
    """`free` are the numbers of the rows without any condition."""

    def __init__(self, table: Records, free: set[int]) -> None:
        self._table, self._free = table, free
        self._part, self._quantity = table["part"], table["quantity"]
        self._parse = cache(_parse)

    def marked(self) -> Iterator[Row]:
        """Totals that a label, a formula or the outline gives away."""
        rows, part = self._table.rows, self._part
        gaps = sum(not part.filled(row) for row in rows if row.number not in self._free)
        block = overall = same_part = 0.0
        for at, row in enumerate(rows):
            amount, name = self._amount(row), part.text(row)
            beside = [rows[each] for each in (at - 1, at + 1) if 0 <= each < len(rows)]
            if at == 0 or name != part.text(rows[at - 1]):
                earlier, same_part = same_part, 0.0
            if row.number in self._free:
                sums = (block, overall, same_part if name else earlier)
                adds_up = at > 0 and any(math.isclose(amount, each) for each in sums)
                if self._is_marked(row, beside, adds_up or self._heads_group(at)) or (
                    adds_up and not (name or gaps) and at > 1
                ):
                    block = 0.0
                    yield row
                    continue
            if not math.isnan(amount):
                block, overall, same_part = block + amount, overall + amount, same_part + amount

    def _is_marked(self, row: Row, beside: list[Row], adds_up: bool) -> bool:
        name, supplier = self._part.text(row), self._table["supplier"].index
        repeats = not name or any(self._part.text(each) == name for each in beside)
        for at, cell in row.cells.items():
            subject = "" if cell.text in ("*", "**", "***") and adds_up else total_of(cell.text)
            if subject is None or at == supplier:
                continue
            near = {
                plain(each.text)
                for other in beside
                for index, each in other.cells.items()
                if index != self._quantity.index
            }
            if at == self._part.index:
                if not subject or subject in near or (adds_up and not repeats):
                    return True
            elif plain(cell.text) not in near or not name:
                is_plain = not subject or subject in near
                if not name or (is_plain and (repeats or adds_up)) or (repeats and adds_up):
                    return True
        quantity = row.cells.get(self._quantity.index)
        if quantity and quantity.marks.sums_rows:
            return repeats or adds_up
        return repeats and adds_up and any(each.level > row.level for each in beside)

    def _heads_group(self, at: int) -> bool:
        """Whether the row is the sum of the outline group below it."""
        rows, total, end = self._table.rows, 0.0, at + 1
        while end < len(rows) and rows[end].level > rows[at].level:
            total, end = total + self._amount(rows[end]), end + 1
        return end > at + 1 and math.isclose(total, self._amount(rows[at]))

    def unmarked(self) -> list[Row]:
        """Rows that only their number gives away. That counts if most parts have such a row."""
        found: list[Row] = []
        blocks = sums = 0
        for _, run in groupby(self._table.rows, self._part.text):
            rows = list(run)
            lines = [row for row in rows if row.number not in self._free]
            blocks += len(lines) > 1
            if lines and len(lines) == len(rows) - 1:
                ends = [row for row in (rows[0], rows[-1]) if row.number in self._free]
                if ends and math.isclose(self._amount(ends[0]), sum(map(self._amount, lines))):
                    found += ends
                    sums += len(lines) > 1
        return found if 2 * sums > blocks else []

    def closing(self) -> list[Row]:
        """A last row in words, among parts in codes, that sums up or counts all the others."""
        rows, last = self._table.rows[:-1], self._table.rows[-1:]
        if len(rows) < 2 or last[0].number not in self._free:
            return []
        amount, name = self._amount(last[0]), self._part.text(last[0])
        if name.isascii() and not is_wordy(name):
            return []
        fits = amount == len(rows) or math.isclose(amount, sum(map(self._amount, rows)))
        return last if fits and not any(is_wordy(self._part.text(row)) for row in rows) else []

    def _amount(self, row: Row) -> float:
        return self._parse(self._quantity.text(row))


def _parse(text: str) -> float:
    try:
        return parse_number(Cell(text))[0]
    except UnreadableError:
        return math.nan
