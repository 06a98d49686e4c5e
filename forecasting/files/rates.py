"""Columns of take rates, and whether their bare numbers are fractions or percentages."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from sheets.cells import Row
from sheets.numbers import from_percent, parse_number
from sheets.problems import UnreadableError
from sheets.records import Field, Records

PERCENT_HEADER = re.compile(r"%|percent|per cent|prozent|(?<![a-z])pct", re.IGNORECASE)
_IN_PERCENT = re.compile(r"(?i)(^|\b[ie]n |[(\[])(%|percent|per cent|prozent)([)\]]|$)")
_ROUNDING = 1e-9  # what a spreadsheet's arithmetic may leave beyond 0 and 1


def as_rate(number: float, unit: str) -> float:
    rate = from_percent(number) if unit == "percent" else number
    if not -_ROUNDING <= rate <= 1 + _ROUNDING:
        raise UnreadableError(f"A rate lies between 0% and 100%, and this is {rate * 100:.10g}%.")
    return min(1.0, max(0.0, rate))


def chosen_unit(table: Records, field: Field) -> str | None:
    """What was chosen for the column, or else for its table, or else for every file."""
    report = table.report
    own = report.chosen("unit", field.place) if field else None
    return report.chosen("unit", table.place) if own == report.options.unit else own


def is_titled_percent(table: Records) -> bool:
    """Whether a title says "in %", or the first row has that sign in a cell of its own."""
    rows = [
        row for row in table.sheet.rows[: table.header.position + 2] if row is not table.header.row
    ]
    return any(_IN_PERCENT.search(cell.text) for row in rows for cell in row.cells.values())


class RateColumn:
    """`families` lists, for each fully forecast exactly-one family, the numbers of its rows."""

    def __init__(
        self,
        field: Field,
        rows: Iterable[Row],
        families: Iterable[list[int]],
        unit: str | None = None,
        *,
        is_titled_percent: bool = False,
    ) -> None:
        self.field, self._is_titled_percent = field, is_titled_percent
        self._signed: dict[int, float] = {}
        self._bare: dict[int, float] = {}
        for row in rows if field else ():
            if cell := field.cell(row):
                try:
                    number, has_sign = parse_number(cell)
                    (self._signed if has_sign else self._bare)[row.number] = number
                except UnreadableError as error:
                    field.reject(row, f"{error} Leave the cell empty for 'not forecast'.")
        totals = [
            sum(self._bare[number] for number in family)
            for family in families
            if all(number in self._bare for number in family)
        ]
        self._votes = Counter(
            "fraction" if total <= 2 else "percent"
            for total in totals
            if 0.5 <= total <= 2 or 50 <= total <= 200
        )
        self.positive = [number for number in self._bare.values() if number > 0]
        self._chosen = unit if field and unit != "count" else None
        self.unit, self._reason = self._own_unit()

    def number(self, row: Row) -> float | None:
        """The cell's number, if it has no percent sign."""
        return self._bare.get(row.number)

    def read(self, row: Row) -> float | None:
        """None for an empty cell, and for a faulty one, which is reported."""
        try:
            if row.number in self._signed:
                return as_rate(self._signed[row.number], "fraction")
            if row.number in self._bare and (self.unit or not self._bare[row.number]):
                return as_rate(self._bare[row.number], self.unit)
        except UnreadableError as error:
            could_be_percent = self.unit == "fraction" and 1 < self._bare.get(row.number, 0) <= 100
            advice = " If the column is in percent, choose that unit." * could_be_percent
            if self._bare.get(row.number, 0) > 100:
                advice = " If the column counts cars, choose the unit count."
            self.field.reject(row, f"{error}{advice}")
        return None

    def _own_unit(self) -> tuple[str, str]:
        """The unit and the reason for it; or no unit, and the doubt."""
        above_one = sum(number > 1 + _ROUNDING for number in self.positive)
        says_percent = PERCENT_HEADER.search(self.field.place.header)
        if self._chosen:
            return self._chosen, "as chosen"
        if not self.positive:
            return ("percent", "as each rate says") if self._signed else ("fraction", "")
        if len(self._votes) > 1:
            return "", "Some families add up to about 1, and others to about 100"
        if self._votes:
            unit = next(iter(self._votes))
            return unit, f"as families add up to about {1 if unit == 'fraction' else 100}"
        if says_percent:
            if above_one:
                return "percent", "as the header says"
            return "", "The header says percent, but no number is above 1"
        # One slip in a column of fractions must not shrink all the others a hundredfold.
        if 2 * above_one > len(self.positive) and max(self.positive) > 2:
            return "percent", "as most numbers are above 1"
        if self._is_titled_percent and not above_one:
            return "", "A title or a column of units says percent, but no number is above 1"
        return "fraction", ""

    def settle(self, beside_percent: bool) -> None:
        report, place = self.field.report, self.field.place
        if self.unit == "fraction" and self.positive and beside_percent and not self._reason:
            self.unit, self._reason = "", "Other columns are in percent, but this may not be"
        if not self.unit:
            report.ask("unit", place, f"{self._reason}. Choose the unit, or add percent signs.")
        elif self._bare or self._signed:
            example = "0.125" if self.unit == "fraction" else "12.5"
            text = f"Unit: {self.unit}, {self._reason or 'as the numbers suggest'}"
            text += f" ({example} means 12.5%)." if self.positive else "."
            mixed = bool(self._signed and self.positive)
            text += " Rates with a percent sign are read as they stand." * mixed
            report.decide("unit", place, self.unit, text, warning=mixed and not self._chosen)


def settle_units(columns: Sequence[RateColumn]) -> None:
    """Record the unit of each column, or ask where a column and its neighbours leave doubt."""
    in_percent = any(column.unit == "percent" and column.positive for column in columns)
    for column in columns:
        column.settle(in_percent)
