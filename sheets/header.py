"""Finds a table's header row, and which column is which."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

from .cells import Cell, Row, Sheet, column_letter
from .report import Place, Report

IGNORE = "ignore"
HEADER_ROWS = 50  # how far down a header is looked for

_UNITS = re.compile(
    r"(\bin )?(%|\b(percent(age)?|per cent|pct|fraction|decimal|pcs)\b)"
    r"|\bper (car|vehicle)\b|[(\[](units?|optional|required|0-1|0-100|y/n|e/l)[)\]]"
)


@lru_cache(maxsize=4096)
def header_key(text: str) -> str:
    """A column or sheet name without case, accents, punctuation, unit and plural."""
    text = unicodedata.normalize("NFKD", text[:100]).casefold().replace("_", " ")
    text = text.replace("#", " no").replace("‰", " per mille")
    return (re.sub(r"[\W_]", "", _UNITS.sub("", text)) or re.sub(r"[^\w%]", "", text)).rstrip("s")


@dataclass(frozen=True)
class Schema:
    """The columns of a table, with their other names, separated by commas.

    Names after a semicolon are vague: they count only where no clearer column exists.
    """

    name: str
    titles: str  # other names for the table
    fields: Mapping[str, str]
    required: tuple[str, ...]

    @cached_property
    def names(self) -> dict[str, tuple[str, bool]]:
        """The field behind each header key, and whether that name for it is clear."""
        names: dict[str, tuple[str, bool]] = {}
        for name, synonyms in self.fields.items():
            clear, _, vague = f"{name},{synonyms}".partition(";")
            names |= {header_key(each): (name, False) for each in vague.split(",")}
            names |= {header_key(each): (name, True) for each in clear.split(",")}
        names.pop("", None)
        return names

    @cached_property
    def title_keys(self) -> frozenset[str]:
        return frozenset(map(header_key, [self.name, *self.titles.split(",")]))

    @property
    def alternatives(self) -> tuple[str, ...]:
        return (*self.fields, IGNORE)


@dataclass
class Header:
    position: int  # in the sheet's rows
    row: Row
    columns: dict[str, list[int]] = field(default_factory=dict)  # several are rivals for a field
    clear: set[str] = field(default_factory=set)  # fields that a clear name, or the user, gave
    ignored: set[int] = field(default_factory=set)  # by the user's choice

    @property
    def merit(self) -> int:
        return 2 * len(self.columns) + len(self.clear)


def distinct_cells(row: Row) -> Iterator[tuple[int, Cell]]:
    """The cells from left to right, a merged range only once."""
    return (
        (at, row.cells[at])
        for at in sorted(row.cells)
        if row.cells.get(at - 1) is not row.cells[at]
    )


def column_place(sheet: Sheet, header: Row, index: int) -> Place:
    cell = header.cells.get(index)
    return replace(sheet.place, letter=column_letter(index), header=cell.text if cell else "")


def find_header(sheet: Sheet, schema: Schema, report: Report) -> Header | None:
    """The row that names most columns of the schema. It may still lack a required one."""
    best: Header | None = None
    chosen: dict[int, str] = {}
    for position, row in enumerate(sheet.rows[:HEADER_ROWS]):
        header = _match(Header(position, row), schema, chosen)
        # Of equal rows the first is the header, unless it is a title just above the next.
        if header.columns and (
            best is None
            or header.merit > best.merit
            or (header.merit == best.merit and position == best.position + 1)
        ):
            best = header
    if not report.options.choices or not sheet.rows:
        return best
    best = best or widest_row(sheet)
    for index in best.row.cells:
        place = column_place(sheet, best.row, index)
        if choice := report.chosen("column", place):
            chosen[index] = choice
    best = _match(Header(best.position, best.row), schema, chosen)
    return best if best.columns else None


def widest_row(sheet: Sheet) -> Header:
    """The likeliest header where no column name is known."""
    rows = sheet.rows[:HEADER_ROWS]
    position = max(range(len(rows)), key=lambda at: len(set(rows[at].cells.values())))
    return Header(position, rows[position])


def _match(header: Header, schema: Schema, chosen: Mapping[int, str]) -> Header:
    ranks: dict[str, int] = {}
    for index, cell in distinct_cells(header.row):
        name, clear = schema.names.get(header_key(cell.text), ("", False))
        rank = int(clear)
        if chosen.get(index) in schema.alternatives:
            name, rank = chosen[index], 2
        if name == IGNORE:
            header.ignored.add(index)
        elif name and rank > ranks.get(name, -1):
            ranks[name], header.columns[name] = rank, [index]
        elif name and rank == ranks[name]:
            header.columns[name].append(index)
    header.clear = {name for name, rank in ranks.items() if rank}
    return header
