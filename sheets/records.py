"""The rows under a header, read through columns that know their place."""

import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from .body import data_rows, drop_units_row, settle_marked_rows
from .cells import LOST_DIGITS, SPREADSHEET_ERROR, Cell, Kind, Row, Sheet
from .header import Header, Schema, column_place, distinct_cells, header_key
from .limits import LIMITS
from .report import Place, Report, row_numbers
from .spills import settle_spills
from .words import says_total, total_of
from .writer import CONTINUED

CONTROL_CHARACTER = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")

# Error values as a CSV file keeps them, in the languages of the larger car makers.
_ERROR_TEXT = re.compile(
    r"#(N/?[AVD]|NV|#{2,}|[¡¿]?[A-ZÀ-Ý/]{3,}0?[!?])|Err:\d{3}",
)
# Distinct long part numbers all end up as the likes of 1.23E+11.
_EXPONENT = re.compile(r"-?\d([.,]\d+)?[Ee][+-]\d{2,3}")
_FILL = ("above", "none")
_SKIP = ("skip", "read")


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

    def text(self, row: Row) -> str:
        """What the cell shows, unchecked."""
        cell = row.cells.get(self.index)
        return cell.text if cell else ""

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
        elif cell.has_lost_digits:
            self.reject(row, LOST_DIGITS)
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
        self._absent = Field(-1, self.place, report)
        self.key = self[(schema.layout(header) or schema.required)[0]]  # says what a row is about
        self.withdrawn: list[Row] = []  # data that is not in force, unlike totals and headings
        self.has_refused_rows = False
        self._skipped: dict[str, list[Row]] = {}
        named = {field.index for field in self._fields.values()}
        self.merged_headings: list[Row] = []
        self.rows = list(data_rows(self, named, self.merged_headings))
        if self.merged_headings:
            text = "Merged rows are taken as headings and skipped"
            report.leave_out(self.place, f"{text}: {row_numbers(self.merged_headings)}.")
        for name in schema.numbers if sheet.separator == "," else ():
            if self[name]:
                settle_spills(self, self[name])
        drop_units_row(self)
        settle_marked_rows(self)
        self._join_continued(named)
        self.others = [self.at(at) for at, _ in distinct_cells(header.row) if at not in named]
        filled = {at for row in self.rows for at in row.cells}
        self.untitled = [self.at(at) for at in sorted(filled - named - header.row.cells.keys())]
        self._check_columns()

    def __getitem__(self, name: str) -> Field:
        return self._fields.get(name, self._absent)

    def at(self, index: int) -> Field:
        return Field(index, column_place(self.sheet, self.header.row, index), self.report)

    def texts(self, field: Field) -> list[str]:
        """The distinct values of a column."""
        at = field.index
        rows = self.rows if field else ()
        return list(dict.fromkeys([row.cells[at].text for row in rows if at in row.cells]))

    def starts_with(self, *names: str) -> bool:
        """Whether the sheet starts with just these headers, as our own exports do."""
        found = [cell.text for _, cell in distinct_cells(self.header.row)]
        return self.header.row.number == 1 and tuple(found[: len(names)]) == names

    def undecided(self) -> list[Field]:
        """The unread columns that the user has made no choice about."""
        return [each for each in self.others if not self.report.chosen("column", each.place)]

    def assign(self, name: str, field: Field, *, warning: bool = False) -> None:
        """Read a column as `name`, because of what it holds."""
        self.release(name)
        self._fields = {
            key: each for key, each in self._fields.items() if each.index != field.index
        }
        self._fields[name] = field
        if name in self.schema.numbers and self.sheet.separator == ",":
            settle_spills(self, field)
        self.others = [each for each in self.others if each.index != field.index]
        text = f"Read as the column {name}."
        self.report.decide(
            "column", field.place, name, text, self.schema.alternatives, warning=warning
        )

    def add_column(self, name: str, cells: Mapping[int, Cell]) -> None:
        """A column that the sheet lacks, from its cells by row number."""
        at = 1 + max(max(row.cells) for row in self.sheet.rows)
        self._fields[name] = Field(at, self.place, self.report)
        for row in (*self.rows, *self.withdrawn):
            if row.number in cells:
                row.cells[at] = cells[row.number]

    def release(self, name: str) -> None:
        """Count a column among the unread, as its cells belie its header."""
        if field := self._fields.pop(name, None):
            self.others.append(field)

    def remove(self, rows: Sequence[Row], *, withdrawn: bool = False) -> None:
        """Take rows out. The caller says so in the report."""
        if numbers := {row.number for row in rows}:
            self.rows = [row for row in self.rows if row.number not in numbers]
            self.withdrawn += rows if withdrawn else ()

    def skip(
        self,
        topic: str,
        rows: Sequence[Row],
        what: str,
        usual: str | None = "skip",
        *,
        withdrawn: bool = False,
    ) -> None:
        """Skip or read rows of one kind, as usual or as chosen. If nothing is usual, ask."""
        if not rows:
            return
        told = self._skipped.setdefault(topic, [])
        told += rows
        choice = self.report.chosen(topic, self.place, _SKIP) or usual
        if choice != "read":
            self.remove(rows, withdrawn=withdrawn)
        if choice is None:
            question = f"{what}: {row_numbers(rows)}. Choose to skip them, or to read them as data."
            self.report.ask(topic, self.place, question, _SKIP, rows[0].number)
        else:
            fate = "skipped" if choice == "skip" else "read like the others"
            text = f"{what} are {fate}: {row_numbers(told)}."
            self.report.decide(
                topic, self.place, choice, text, _SKIP, warning=True, left_out=choice == "skip"
            )

    def skip_totals(self, rows: Sequence[Row]) -> None:
        self.skip("totals", rows, "Rows of totals")

    def drop_totals(
        self, field: Field, names: Container[str] = (), beside: Field | None = None
    ) -> None:
        """Skip the rows that say Total in this column, perhaps with what they sum up.

        Such a row is data after all if its label is among the casefolded `names`, or if it has a
        value in the column `beside`.
        """
        labels = {
            text
            for text in self.texts(field)
            if total_of(text) is not None and text.casefold() not in names
        }
        rows = [row for row in self.rows if field.text(row) in labels] if labels else []
        self.skip_totals([row for row in rows if not (beside and beside.filled(row))])

    def is_labelled_total(self, row: Row) -> bool:
        return any(says_total(cell.text) for cell in row.cells.values())

    def spread_headings(self, field: Field, what: str) -> None:
        """A row with nothing but this cell heads the rows below, if they leave it empty."""
        headings = (
            [row for row in self.rows if len(row.cells) == 1 and field.filled(row)] if field else []
        )
        if not headings or not len(headings) == sum(map(field.filled, self.rows)) < len(self.rows):
            return
        if self.report.chosen("blanks", field.place, _FILL) == "none":
            self.skip("headings", headings, "Heading rows")
            return
        self._copy_down(field)
        self.remove(headings)
        text = f"Each of these rows gives the {what} of the rows below it: {row_numbers(headings)}."
        self.report.decide("blanks", field.place, "above", text, _FILL, warning=True)

    def fill_down(self, field: Field, what: str, none: str = "none") -> None:
        """Settle the gaps in a column that must be full, as merged cells leave in a CSV file."""
        gaps = [row for row in self.rows if field.index not in row.cells] if field else []
        if not 0 < len(gaps) < len(self.rows):
            return
        choice = self.report.chosen("blanks", field.place, _FILL)
        if choice is None:
            question = (
                f"The {what} is empty in {len(gaps):,} of {len(self.rows):,} rows. Fill it in, or "
                f"choose whether an empty cell means the {what} above, or {none}."
            )
            self.report.ask("blanks", field.place, question, _FILL, gaps[0].number)
        else:
            text = f"An empty cell means {f'the {what} above' if choice == 'above' else none}."
            self.report.decide("blanks", field.place, choice, text, _FILL)
        if choice != "none":
            self._copy_down(field)

    def _copy_down(self, field: Field) -> None:
        # A withdrawn row still gives its value to the rows below.
        rows = sorted([*self.rows, *self.withdrawn], key=lambda row: row.number)
        for above, row in pairwise(rows):
            if field.filled(above):
                row.cells.setdefault(field.index, above.cells[field.index])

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
        text = f"Row {number} is the header{above}."
        report.decide("header", self.place, str(number), text, left_out=bool(above))
        for name, field in self._fields.items():
            if header_key(field.place.header) != header_key(name):
                text = f"Read as the column {name}."
                vague = name not in (*self.header.clear, *self.schema.required, "description", "id")
                if name == "description" and header_key(field.place.header) in ("comment", "note"):
                    text, vague = "Read as the column description, which changes no number.", True
                report.decide(
                    "column", field.place, name, text, self.schema.alternatives, warning=vague
                )
            for index in self.header.columns[name][1:] if name not in self.schema.by_cells else ():
                self.ask_rival(name, self.at(index))

    def ask_rival(self, name: str, rival: Field) -> None:
        self.others = [other for other in self.others if other.index != rival.index]
        question = f"This and column {self[name].place.column} could both be the column {name}."
        self.ask_column(rival, f"{question} Rename one, or choose.")

    def ask_column(self, field: Field, question: str, alternatives: Sequence[str] = ()) -> None:
        place, number = field.place, self.header.row.number
        offered = alternatives or self.schema.alternatives
        self.report.ask("column", place, question, offered, number, place.header)
