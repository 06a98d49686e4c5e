"""Forecasts that count cars. A rate is then a count over the cars of its slice."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum, auto

from sheets.cells import Row
from sheets.numbers import parse_number
from sheets.problems import UnreadableError
from sheets.quantities import NumberColumn
from sheets.records import Field, Records

from .order_guide import offer_of
from .rates import PERCENT_HEADER, chosen_unit

_CLOSE = 0.02  # rounded counts miss their total by this share at most


@dataclass
class Block:
    """The rows of one slice."""

    rows: list[Row] = field(default_factory=list)
    families: list[list[Row]] = field(default_factory=list)  # exactly-one, and listed in full
    totals: list[Row] = field(default_factory=list)


class _Sign(IntEnum):
    RATES = auto()
    DOUBT = auto()
    EITHER = auto()
    COUNTS = auto()


@dataclass
class _Sums:
    """What a block's numbers in one column add up to."""

    values: list[float]
    families: list[float]
    total: float | None

    @classmethod
    def of(cls, block: Block, read: Callable[[Row], float | None]) -> "_Sums":
        def known(rows: Iterable[Row]) -> list[float]:
            return [value for row in rows if (value := read(row)) is not None]

        sums = [sum(found) for rows in block.families if len(found := known(rows)) == len(rows)]
        totals = set(known(block.totals))
        return cls(known(block.rows), sums, totals.pop() if len(totals) == 1 else None)

    @property
    def family(self) -> float | None:
        """The sum on which the families agree."""
        agree = self.families and _near(min(self.families), max(self.families))
        return max(self.families) if agree else None

    @property
    def sums_all_rows(self) -> bool:
        """A total of all rows counts a car once for each of its options."""
        return self.total is not None and math.isclose(self.total, sum(self.values))

    @property
    def cars(self) -> float | None:
        return self.family if self.total is None or self.sums_all_rows else self.total

    def sign(self) -> _Sign:
        if not self.values:
            return _Sign.RATES
        large = sum(value > 100 for value in self.values)
        cars, family = self.cars, self.family
        if large > 1 or (large and self.total and cars and max(self.values) <= cars):
            return _Sign.COUNTS if cars or 2 * large > len(self.values) else _Sign.RATES
        if large or not cars or cars <= 2 or not all(each.is_integer() for each in self.values):
            return _Sign.RATES
        if any(90 <= each <= 110 for each in (cars, *self.families)) or max(self.values) > cars:
            is_borne_out = self.total == family and not self.sums_all_rows and abs(cars - 100) > 1
            return _Sign.EITHER if is_borne_out else _Sign.RATES
        if self.total and not self.sums_all_rows:
            return _Sign.COUNTS if family and _near(family, cars) else _Sign.EITHER
        return _Sign.EITHER if self.total or len(self.families) > 1 else _Sign.DOUBT


def _near(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_CLOSE)


def count_columns(table: Records, fields: Sequence[Field], blocks: Sequence[Block]) -> set[int]:
    """The columns that count cars, by their index."""
    if table["count"] and not table["rate"]:
        return {each.index for each in fields}
    chosen = {each.index: chosen_unit(table, each) for each in fields if each}
    counted = {at for at, unit in chosen.items() if unit == "count"}
    unsettled = [
        each
        for each in fields
        if each and not chosen[each.index] and "rate" not in table.header.clear
        if not PERCENT_HEADER.search(each.place.header)
        and not any("%" in text for text in table.texts(each))
    ]
    signs = [_Sums.of(block, _peek(table, each)).sign() for each in unsettled for block in blocks]
    sign, report = max(signs, default=_Sign.RATES), table.report
    if sign is _Sign.EITHER:
        question = "These numbers may be percentages, or may count cars. Choose the unit."
        report.ask("unit", table.place, question)
    elif sign is _Sign.DOUBT:
        text = "A family is far from 100 in all. If the numbers count cars, choose the unit count."
        report.decide("unit", table.place, "percent", text, warning=True)
    return counted | {each.index for each in unsettled if sign >= _Sign.EITHER}


def _peek(table: Records, column: Field) -> Callable[[Row], float | None]:
    """Reads 1,250 as a count would be read, and reports nothing."""

    def read(row: Row) -> float | None:
        if not (cell := row.cells.get(column.index)):
            return None
        grouped = "." in cell.text and table.sheet.separator != ","
        try:
            return parse_number(cell, "comma" if grouped else "point")[0]
        except UnreadableError:
            return None

    return read


class CountColumn:
    def __init__(self, table: Records, column: Field, blocks: Iterable[Block], guide: bool) -> None:
        self.field = column
        rows = [row for block in blocks for row in (*block.rows, *block.totals)]
        numbers = NumberColumn(table, column, whole=True, rows=rows)
        self._counts = {
            row.number: numbers.read(row)
            for row in rows
            if not (guide and offer_of(column.text(row)))
        }
        self._cars: dict[int, float] = {}

    def cars_in(self, block: Block) -> float | None:
        """By the row of totals, or else by the families of which each car has one option."""
        return _Sums.of(block, lambda row: self._counts.get(row.number)).cars

    def divide(self, block: Block, cars: float | None) -> None:
        counted = [row for row in block.rows if self._counts.get(row.number) is not None]
        if cars is None and counted:
            self.field.reject(
                counted[0],
                "These numbers count cars, but nothing says how many cars there are. Add a row "
                "Total with that number (not the sum of all rows), or give the table volumes.",
            )
        elif cars is not None:
            self._cars |= dict.fromkeys((row.number for row in counted), cars)

    def read(self, row: Row) -> float | None:
        """None for an empty cell, for a slice without cars, and for a fault, which is reported."""
        count, cars = self._counts.get(row.number), self._cars.get(row.number)
        if count is None or cars is None:
            return None
        if "%" in self.field.text(row):
            return count
        if not 0 <= count <= cars:
            self.field.reject(row, f"A count lies between 0 and the slice's {cars:,.12g} cars.")
            return None
        return count / cars if cars else None
