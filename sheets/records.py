"""The rows under a header, read through columns that know their place."""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass
from difflib import get_close_matches

from .cells import SPREADSHEET_ERROR, Cell, Kind, Row, Sheet
from .header import IGNORE, Header, Schema, column_place, distinct_cells, header_key
from .limits import LIMITS
from .report import Place, Report, listed
from .writer import CONTINUED

CONTROL_CHARACTER = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")

# Error values as a CSV file keeps them, in the languages of the larger car makers.
_ERROR_TEXT = re.compile(
    r"#(N/?[AVD]|NV|#{2,}|[¡¿]?[A-ZÀ-Ý/]{3,}0?[!?])|Err:\d{3}",
)
# Distinct long part numbers all end up as the likes of 1.23E+11.
_EXPONENT = re.compile(r"-?\d([.,]\d+)?[Ee][+-]\d{2,3}")
_TOTALS = frozenset({"total", "grand total", "subtotal", "sum", "summe"})
_FILL = ("above", "none")


def says_total(text: str) -> bool:
    return text.casefold().rstrip("s:") in _TOTALS


def name_fault(name: str) -> str:
    """Why a code or name cannot be kept, if it cannot."""
    if not 0 < len(name) <= LIMITS.name_length:
        return f"A name must have 1 to {LIMITS.name_length} characters."
    return "A name cannot hold a control character." if CONTROL_CHARACTER.search(name) else ""


@dataclass
class Field:
    """One column. A column that the table lacks has only empty cells."""

    index: int
    place: Place
    report: Report

    def __bool__(self) -> bool:
        return self.index >= 0

    def reject(self, row: Row, message: str) -> None:
        cell = row.cells.get(self.index)
        self.report.reject(self.place, message, row.number, cell.text if cell else "")

    def filled(self, row: Row) -> bool:
        return self.index in row.cells

    def cell(self, row: Row, *, prose: bool = False) -> Cell | None:
        """None for an empty cell, and for a faulty one, which is reported."""
        cell = row.cells.get(self.index)
        if cell is None:
            return None
        if cell.kind is Kind.BROKEN:
            self.reject(row, cell.fault)
        elif not prose and cell.text[0] in "#E" and _ERROR_TEXT.fullmatch(cell.text):
            self.reject(row, SPREADSHEET_ERROR)
        elif not cell.text.isprintable() and (found := CONTROL_CHARACTER.search(cell.text)):
            self.reject(row, f"The cell holds the control character U+{ord(found[0]):04X}.")
        else:
            return cell
        return None

    def needed(self, row: Row, what: str) -> bool:
        """Whether the cell is filled, as it must be."""
        if not self.filled(row):
            self.reject(row, f"The {what} is missing.")
        return self.filled(row)

    def prose(self, row: Row) -> str:
        cell = self.cell(row, prose=True)
        return cell.text if cell else ""

    def name(self, row: Row) -> str:
        """A code or name that the cell defines. Empty if there is none, or it is faulty."""
        cell = self.cell(row)
        if cell is None:
            return ""
        if cell.day or _EXPONENT.fullmatch(cell.text):
            what = "date" if cell.day else "number"
            self.reject(
                row,
                f"The spreadsheet has turned this into a {what}. "
                "Format the column as text and type it again.",
            )
        elif fault := name_fault(cell.text):
            self.reject(row, fault)
        else:
            return " ".join(cell.text.split())
        return ""


class Records:
    """A table whose header has every required column."""

    def __init__(self, sheet: Sheet, schema: Schema, header: Header, report: Report) -> None:
        self.sheet, self.schema, self.header, self.report = sheet, schema, header, report
        self.place = sheet.place
        self._fields = {name: self.at(each[0]) for name, each in header.columns.items()}
        named = {field.index for field in self._fields.values()}
        self.rows = list(self._body(named))
        self._join_continued(named)
        self.others = [self.at(at) for at, _ in distinct_cells(header.row) if at not in named]
        self._check_columns()

    def __getitem__(self, name: str) -> Field:
        return self._fields.get(name) or Field(-1, self.place, self.report)

    def at(self, index: int) -> Field:
        return Field(index, column_place(self.sheet, self.header.row, index), self.report)

    def ignore_others(self) -> None:
        """Say which columns go unread. One that looks like a misspelling stops the import."""
        absent = {key: name for key, (name, clear) in self.schema.names.items() if clear}
        absent = {key: name for key, name in absent.items() if not self[name]}
        for field in self.others:
            near = get_close_matches(header_key(field.place.header), absent, 1, 0.82)
            if near and field.index not in self.header.ignored:
                question = (
                    f"Is this the column {absent[near[0]]}? Rename it, or choose to ignore it."
                )
                self._ask_column(field, question)
            else:
                text = "This column is ignored."
                self.report.decide("column", field.place, IGNORE, text, self.schema.alternatives)

    def drop_totals(
        self, field: Field, names: Container[str] = (), beside: Field | None = None
    ) -> None:
        """Skip the rows that say Total in this column.

        Such a row is data after all if the word is among the casefolded `names`, or if it has a
        value in the column `beside`.
        """
        totals = dict.fromkeys(
            row.number
            for row in self.rows
            if (cell := row.cells.get(field.index))
            and says_total(cell.text)
            and cell.text.casefold() not in names
            and not (beside and beside.filled(row))
        )
        if totals:
            self.rows = [row for row in self.rows if row.number not in totals]
            self.report.warn(self.place, f"Rows of totals are skipped: {listed(map(str, totals))}.")

    def fill_down(self, field: Field, what: str) -> None:
        """Settle the gaps in a column that must be full, as merged cells leave in a CSV file."""
        gaps = [row for row in self.rows if not field.filled(row)]
        if not 0 < len(gaps) < len(self.rows):
            return
        choice = self.report.chosen("blanks", field.place, _FILL)
        if choice is None:
            question = (
                f"The {what} is empty in {len(gaps):,} of {len(self.rows):,} rows. Fill it in, or "
                f"choose whether an empty cell means the {what} above, or none."
            )
            self.report.ask("blanks", field.place, question, _FILL, gaps[0].number)
        else:
            text = f"An empty cell means {f'the {what} above' if choice == 'above' else 'none'}."
            self.report.decide("blanks", field.place, choice, text, _FILL)
        if choice != "none":
            for above, row in zip(self.rows, self.rows[1:], strict=False):
                if field.filled(above):
                    row.cells.setdefault(field.index, above.cells[field.index])

    def _body(self, named: set[int]) -> Iterator[Row]:
        titles = {at: cell.text for at, cell in self.header.row.cells.items()}
        width = self.sheet.widths.get(self.header.row.number, 0)
        first = self[self.schema.required[0]].index
        above: dict[int, Cell] = {}
        headings = []
        for row in self.sheet.rows[self.header.position + 1 :]:
            cells = row.cells
            if width and max(cells) >= width:
                self.at(max(cells)).reject(
                    row,
                    "The row has more cells than the header. Put quotes around a value that "
                    f"holds the separator ({self.sheet.separator}), such as a decimal comma.",
                )
            elif len(cells) > 1 and all(titles.get(at) == cells[at].text for at in cells):
                continue  # the header again, as on each page of a report
            elif all(above.get(at) is cells[at] for at in cells):
                continue  # the lower part of merged cells
            elif first in cells and len(named) > 1 and _spans(row, first, named):
                headings.append(str(row.number))
            else:
                yield row
            above = cells
        if headings:
            text = f"Merged rows are taken as headings and skipped: {listed(headings)}."
            self.report.decide("header", self.place, "", text)

    def _join_continued(self, named: set[int]) -> None:
        titles = self.header.row.cells
        for field in self._fields.values():
            at = field.index + 1
            while at in titles and titles[at].text == field.place.header + CONTINUED:
                named.add(at)
                for row in self.rows:
                    if at in row.cells and field.filled(row):
                        row.cells[field.index] = Cell(
                            row.cells[field.index].text + row.cells[at].text
                        )
                at += 1

    def _check_columns(self) -> None:
        report, number = self.report, self.header.row.number
        above = ", and what stands above it is skipped" * (self.header.position > 0)
        report.decide("header", self.place, str(number), f"Row {number} is the header{above}.")
        for name, field in self._fields.items():
            if header_key(field.place.header) != header_key(name):
                text = f"Read as the column {name}."
                vague = name not in (*self.header.clear, *self.schema.required, "description", "id")
                report.decide(
                    "column", field.place, name, text, self.schema.alternatives, warning=vague
                )
            for index in self.header.columns[name][1:]:
                rival = self.at(index)
                self.others = [other for other in self.others if other.index != index]
                question = f"This and column {field.place.column} could both be the column {name}."
                self._ask_column(rival, f"{question} Rename one, or choose.")
        untitled = {at for row in self.rows for at in row.cells} - self.header.row.cells.keys()
        if untitled:
            letters = listed(self.at(index).place.letter for index in sorted(untitled))
            report.warn(self.place, f"Columns without a header are ignored: {letters}.")

    def _ask_column(self, field: Field, question: str) -> None:
        place, number = field.place, self.header.row.number
        self.report.ask("column", place, question, self.schema.alternatives, number, place.header)


def _spans(row: Row, first: int, named: set[int]) -> bool:
    """Whether the row is a single cell, merged across several of the table's columns."""
    cell = row.cells[first]
    return len(named & row.cells.keys()) > 1 and all(each is cell for each in row.cells.values())
