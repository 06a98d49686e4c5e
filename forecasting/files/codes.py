"""Option codes and formulas, checked against a model's options."""

import re
from collections.abc import Iterable

from sheets.cells import Cell, Kind, Row, number_cell
from sheets.matching import Matcher
from sheets.problems import UnreadableError
from sheets.records import Field
from sheets.report import shown
from solver.engine import Family, Formula, FormulaSyntaxError, parse_formula
from solver.engine.model.formula import KEYWORDS, Op

from .depth import require_shallow

_LEADING_PLUS = re.compile(r"(^|\()\s*\+")
_PLAIN_BRACKETS = re.compile(r"\([^()+]*\)")
_AROUND_A_SLASH = re.compile(r"(?<![\w.])([\w.]++)\s*/\s*(?=([\w.]+))")
_LIST_MARK = re.compile(r"\s*[,;\n]\s*|\s+")


def has_leading_plus(text: str) -> bool:
    return bool(_LEADING_PLUS.search(text))


class Codes:
    """With no `options`, as when the model cannot be read, any text may be a code."""

    def __init__(
        self,
        options: Iterable[str] | None,
        notation: str = "standard",
        families: Iterable[Family] = (),
    ) -> None:
        self._matcher = Matcher(options or (), "option")
        self._lenient = options is None
        self.notation = notation
        self.families = tuple(families)
        self.family_of = {code: each.name for each in self.families for code in each.options}
        self._parsed: dict[str, Formula] = {}

    def __contains__(self, code: object) -> bool:
        return bool(self._matcher.find(str(code)))

    @property
    def are_known(self) -> bool:
        return not self._lenient

    def find(self, text: str) -> str | None:
        return self._matcher.find(text)

    def are_named_in(self, text: str) -> bool:
        """Whether the text is a known code, or a list or formula of nothing else."""
        words = [each for each in re.findall(r"\w[\w.]*", text) if each.lower() not in KEYWORDS]
        return text in self or (bool(words) and all(word in self for word in words))

    def read_list(self, field: Field, row: Row) -> list[Formula]:
        """The codes that a cell lists, or else its one formula."""
        text = field.text(row)
        pieces = [each for each in _LIST_MARK.split(text) if each]
        if self.notation == "standard" and len(pieces) == 1:
            pieces = text.split("/")
            if text not in self and len(pieces) > 1 and all(each in self for each in pieces):
                return [
                    Formula.join(Op.OR, [Formula.option(self.find(each) or "") for each in pieces])
                ]
        elif text not in self and len(pieces) > 1 and all(each in self for each in pieces):
            return [Formula.option(self.find(each) or "") for each in pieces]
        return [formula] if (formula := self.read(field, row)) else []

    def one_of_each_family(self, options: Iterable[Formula]) -> Formula:
        """No car has two options of one family, so a list of them offers a choice."""
        choices: dict[object, list[Formula]] = {}
        for each in options:
            choices.setdefault(self.family_of.get(each.code or "", each), []).append(each)
        return Formula.join(Op.AND, [Formula.join(Op.OR, each) for each in choices.values()])

    def looks_like_vw(self, text: str) -> bool:
        """Whether the notation matters for the text, and each / joins options of one family."""
        if "/" not in _PLAIN_BRACKETS.sub("", text):
            return False
        pairs = _AROUND_A_SLASH.findall(text)
        homes = [{self.family_of.get(self.find(code) or "") for code in pair} for pair in pairs]
        if len(pairs) < text.count("/") or any(len(each) > 1 or None in each for each in homes):
            return False
        return not _reads_alike(text)

    def _parse(self, text: str) -> Formula:
        """The code notation has no leading +, so that sign marks a VW-group code."""
        is_vw = self.notation == "code" and has_leading_plus(text)
        is_vw = is_vw and (self.looks_like_vw(text) or _reads_alike(text))
        return parse_formula(text, "vw" if is_vw else self.notation)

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
        if self.notation != "standard" and cell.number < 0:  # -494 was stored as a number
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
            formula = self._parse(cell.text)
        except FormulaSyntaxError as error:
            if code := self._matcher.match(cell) or (self._lenient and cell.text):
                return Formula.option(code)
            is_plain_text = re.fullmatch(r"[\w .,']{1,200}", cell.text)
            if is_plain_text and not any(word in self for word in re.split("[ ,]", cell.text)):
                raise UnreadableError(self._matcher.unknown(cell.text)) from None
            raise UnreadableError(str(error)) from None
        require_shallow(formula)
        found = {code: self._matcher.find(code) for code in formula.options}
        unknown = [code for code, name in found.items() if name is None]
        if unknown and not self._lenient:
            if name := self._matcher.match(cell):
                return Formula.option(name)
            raise UnreadableError(" ".join(map(self._matcher.unknown, unknown[:10])))
        if whole and found and found.get(formula.code or "") != whole:
            raise UnreadableError(
                f'This is both an option code and a formula. Write "{whole}" in double quotes '
                "for the code, or put the formula in parentheses."
            )
        if any(name not in (code, None) for code, name in found.items()):
            return formula.renamed(lambda code: found[code] or code)
        return formula


def _reads_alike(text: str) -> bool:
    try:
        return parse_formula(_LEADING_PLUS.sub(r"\1", text), "code") == parse_formula(text, "vw")
    except FormulaSyntaxError:
        return False
