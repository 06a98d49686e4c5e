"""Option codes and formulas, checked against a model's options."""

import re
from collections.abc import Iterable

from sheets.cells import Cell, Kind, Row, number_cell
from sheets.matching import Matcher
from sheets.problems import UnreadableError
from sheets.records import Field
from sheets.report import shown
from solver.engine import Formula, FormulaSyntaxError, parse_formula


class Codes:
    """With no `options`, as when the model cannot be read, only the syntax is checked."""

    def __init__(self, options: Iterable[str] | None, notation: str = "standard") -> None:
        self._matcher = Matcher(options or (), "option")
        self._lenient = options is None
        self._notation = notation
        self._parsed: dict[str, Formula] = {}

    def __contains__(self, code: object) -> bool:
        return bool(self._matcher.find(str(code)))

    def read(self, field: Field, row: Row) -> Formula | None:
        """None for an empty cell, and for a faulty one, which is reported."""
        cell = field.cell(row)
        if cell is None:
            return None
        try:
            formula = self.formula(cell)
        except UnreadableError as error:
            field.reject(row, str(error))
            return None
        disguised = cell.kind is not Kind.TEXT or cell.text[0].isdigit()
        if disguised and formula.code and formula.code.casefold() not in cell.text.casefold():
            text = f"{shown(cell.text)} is read as {formula.code}, the only code that it can be."
            field.report.decide("code", field.place, formula.code, text, warning=True)
        return formula

    def formula(self, cell: Cell) -> Formula:
        if cell.kind is Kind.TEXT:
            if cell.text not in self._parsed:
                self._parsed[cell.text] = self._from_text(cell)
            return self._parsed[cell.text]
        if self._notation != "standard" and cell.number < 0:  # -494 was stored as a number
            return ~self.formula(number_cell(-cell.number))
        if code := self._matcher.match(cell) or (self._lenient and cell.text):
            return Formula.option(code)
        if cell.day:
            raise UnreadableError(
                "The spreadsheet has turned this into a date, and no option code fits it. "
                "Format the column as text and type the code again."
            )
        raise UnreadableError(self._matcher.unknown(cell.text))

    def _from_text(self, cell: Cell) -> Formula:
        """An odd code needs no quotes where it fills the cell, unless it is a formula too."""
        whole = self._matcher.find(cell.text)
        try:
            formula = parse_formula(cell.text, self._notation)
        except FormulaSyntaxError as error:
            if code := self._matcher.match(cell):
                return Formula.option(code)
            is_plain_text = not self._lenient and re.fullmatch(r"[\w .,']{1,200}", cell.text)
            if is_plain_text and not any(word in self for word in re.split("[ ,]", cell.text)):
                raise UnreadableError(self._matcher.unknown(cell.text)) from None
            raise UnreadableError(str(error)) from None
        found = {code: self._matcher.find(code) for code in formula.options}
        unknown = [code for code, name in found.items() if name is None]
        if unknown and not self._lenient:
            if code := self._matcher.match(cell):
                return Formula.option(code)
            raise UnreadableError(" ".join(map(self._matcher.unknown, unknown[:10])))
        if whole and found and found.get(formula.code or "") != whole:
            raise UnreadableError(
                f'This is both an option code and a formula. Write "{whole}" in double quotes '
                "for the code, or put the formula in parentheses."
            )
        if any(name not in (code, None) for code, name in found.items()):
            return formula.renamed(lambda code: found[code] or code)
        return formula
