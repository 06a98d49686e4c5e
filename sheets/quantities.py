"""Columns of quantities, in which 1,250 can mean two things."""

from collections.abc import Iterable

from .cells import Cell, Kind, Row
from .numbers import EITHER_MARK, decimal_marks, parse_number, plainly_signed
from .problems import UnreadableError
from .records import Field, Records


class NumberColumn:
    def __init__(
        self,
        records: Records,
        field: Field,
        *,
        whole: bool = False,
        rows: Iterable[Row] | None = None,
    ) -> None:
        """`whole` says that the column counts things, so three decimals are unlikely."""
        self.field = field
        rows = (records.rows if rows is None else rows) if field else ()
        cells = [(row, row.cells[field.index]) for row in rows if field.filled(row)]
        typed = [(row, plainly_signed(cell.text)) for row, cell in cells if cell.kind is Kind.TEXT]
        doubtful = next(((row, text) for row, text in typed if EITHER_MARK.fullmatch(text)), None)
        self.decimal = None
        if doubtful:
            marks = decimal_marks(text for _, text in typed)
            self.decimal = self._settle(*doubtful, marks, records.sheet.separator, whole)

    def read(self, row: Row) -> float | None:
        """None for an empty cell, and for a faulty one, which is reported."""
        if cell := self.field.cell(row):
            try:
                return parse_number(cell, self.decimal)[0]
            except UnreadableError as error:
                self.field.reject(row, str(error))
        return None

    def _settle(
        self, row: Row, text: str, marks: set[str], separator: str, whole: bool
    ) -> str | None:
        report, place = self.field.report, self.field.place
        mark, other = ("comma", "point") if "," in text else ("point", "comma")
        warning = False
        if decimal := report.chosen("decimal", place):
            reason = "as chosen"
        elif len(marks) == 1:
            decimal, reason = marks.pop(), "as in the column's other numbers"
        elif not marks and whole and (mark, separator) != ("point", ","):
            decimal, reason, warning = other, "since these are whole numbers", True
        elif not marks and not whole and (mark, separator) == ("point", ","):
            decimal, reason = "point", "as usual between commas"
        else:
            question = (
                f"The {mark} may be a decimal mark, or may group thousands. "
                "Choose the decimal mark, or write thousands without one."
            )
            report.ask("decimal", place, question, row=row.number, value=text)
            return None
        told = f"{text} is read as {parse_number(Cell(text), decimal)[0]:g}, {reason}."
        report.decide("decimal", place, decimal, told, warning=warning)
        return decimal
