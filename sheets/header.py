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
    r"(\bin )?(%|\b(percent(age)?|per cent|prozent|pct|fraction|decimal|pcs)\b)"
    r"|^(sum|average|summe|mittelwert|somme|moyenne) (of|von|de) "  # as a pivot table heads them
    r"|\b(per (car|vehicle)|(pro|je) fahrzeug|par ve\W?hicule)\b|(/|\b(pro|je) ) ?(fzg|car|veh)\b"
    r"|[(\[](units?|optional|required|0-1|0-100|y/n|e/l|in[ck]l\.?|inclusive)[)\]]"
    r"|[(\[](yyyy|jjjj|aaaa)-mm-(dd|tt|jj)[)\]]|[(\[](dd|tt|jj)\.mm\.(yyyy|jjjj|aaaa)[)\]]"
)
_AMOUNT = re.compile(r"\d[\d.,' ]*%?")
_DATED = re.compile(r"^20\d\d|20\d\d$|^\d\d\.\d\d\.\d\d$")


@lru_cache(maxsize=4096)
def header_key(text: str) -> str:
    """A column or sheet name without case, accents, punctuation, unit and plural."""
    text = unicodedata.normalize("NFKD", text[:100]).casefold().replace("_", " ")
    text = text.replace("#", " no").replace("‰", " per mille")
    return (re.sub(r"[\W_]", "", _UNITS.sub("", text)) or re.sub(r"[^\w%]", "", text)).rstrip("s")


def _spelling(text: str) -> str:
    return re.sub(r"[^\w%]", "", text[:100].casefold())


@dataclass(frozen=True)
class Schema:
    """The columns of a table, with their other names, separated by commas.

    Names after a semicolon are vague: they count only where no clearer column exists. A name
    after = counts only as it is spelled, which tells `unit` from `units`.
    """

    name: str
    titles: str  # other names for the table
    fields: Mapping[str, str]
    required: tuple[str, ...]
    layouts: tuple[tuple[str, ...], ...] = ()  # other sets of columns that are enough
    numbers: tuple[str, ...] = ()  # the columns that hold numbers
    by_cells: tuple[str, ...] = ()  # those whose rivals the table's reader settles

    def layout(self, header: "Header | None") -> tuple[str, ...] | None:
        """The first set of required columns that the header has."""
        found = header.columns.keys() if header else set()
        return next((each for each in (self.required, *self.layouts) if found >= set(each)), None)

    def field_of(self, text: str) -> tuple[str, bool]:
        """The field behind a header, if any, and whether that name for it is clear."""
        if self._spelled and (name := self._spelled.get(_spelling(text))):
            return name, True
        return self.names.get(header_key(text), ("", False))

    @cached_property
    def _spelled(self) -> dict[str, str]:
        return {
            _spelling(each): name
            for name, synonyms in self.fields.items()
            for each in re.findall("=([^,;]+)", synonyms)
        }

    @cached_property
    def names(self) -> dict[str, tuple[str, bool]]:
        """The field behind each header key, and whether that name for it is clear."""
        names: dict[str, tuple[str, bool]] = {}
        for name, synonyms in self.fields.items():
            own = "" if _spelling(name) in self._spelled else name
            clear, _, vague = re.sub("=[^,;]+", "", f"{own},{synonyms}").partition(";")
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
    chosen: set[str] = field(default_factory=set)  # fields that the user gave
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
    most = False, 0
    chosen: dict[int, str] = {}
    for position, row in enumerate(sheet.rows[:HEADER_ROWS]):
        header = _match(Header(position, row), schema, chosen)
        merit = schema.layout(header) is not None, header.merit
        if best and merit[0] == most[0] and _is_data_under(best, header):
            continue
        # Of equal rows the first is the header, unless it is a title just above the next.
        if header.columns and (
            best is None or merit > most or (merit == most and _is_title(best, header))
        ):
            best, most = header, merit
    if not report.options.choices or not sheet.rows:
        return best
    best = best or widest_row(sheet)
    for index in {at for row in sheet.rows[best.position :] for at in row.cells}:
        place = column_place(sheet, best.row, index)
        if choice := report.chosen("column", place):
            chosen[index] = choice
    best = _match(Header(best.position, best.row), schema, chosen)
    return best if best.columns else None


def _is_data_under(upper: Header, lower: Header) -> bool:
    """A row of numbers is data, though a word such as Year labels it."""
    named = {at for each in lower.columns.values() for at in each}
    rest = [cell.text for at, cell in lower.row.cells.items() if at not in named]
    return (
        len(named) == 1
        and lower.row.cells.keys() <= upper.row.cells.keys()
        and all(map(_AMOUNT.fullmatch, rest))
        and any(not _DATED.search(text) for text in rest)
    )


def _is_title(upper: Header, lower: Header) -> bool:
    """The first row of data may hold a column's name too, as an order guide holds Option."""
    widths = [len(list(distinct_cells(each.row))) for each in (upper, lower)]
    is_above = lower.position == upper.position + 1
    return is_above and (widths[0] < widths[1] or upper.columns == lower.columns)


def widest_row(sheet: Sheet) -> Header:
    """The likeliest header where no column name is known."""
    rows = sheet.rows[:HEADER_ROWS]
    position = max(range(len(rows)), key=lambda at: len(set(rows[at].cells.values())))
    return Header(position, rows[position])


def explain_header(sheet: Sheet, schema: Schema, report: Report) -> None:
    """Refuse a table that lacks a column, and offer its other columns for that part."""
    header = find_header(sheet, schema, report) or widest_row(sheet)
    missing = [name for name in schema.required if name not in header.columns]
    found = ", ".join(cell.text for _, cell in distinct_cells(header.row))
    message = f"The table {schema.name} needs a header row with the column {' and '.join(missing)}."
    named = {indexes[0] for indexes in header.columns.values()}
    offers = []
    for at, _ in list(distinct_cells(header.row))[:30]:
        if at not in named:
            place = column_place(sheet, header.row, at)
            report.decide("column", place, IGNORE, "Not a known name.", schema.alternatives)
            offers.append(f"{place.key('column')}={'|'.join(missing)}")
    if offers:
        message += " If it has another name, choose which column it is."
    report.reject(sheet.place, message, header.row.number, found, next(iter(offers), ""))


def _match(header: Header, schema: Schema, chosen: Mapping[int, str]) -> Header:
    ranks: dict[str, int] = {}
    titles = {index: cell.text for index, cell in distinct_cells(header.row)}
    for index, title in sorted((dict.fromkeys(chosen, "") | titles).items()):
        name, clear = schema.field_of(title)
        rank = int(clear)
        if chosen.get(index) in schema.alternatives:
            name, rank = chosen[index], 2
        elif index in chosen:
            continue  # a choice that the table's own reader applies
        if name == IGNORE:
            header.ignored.add(index)
        elif name and rank > ranks.get(name, -1):
            ranks[name], header.columns[name] = rank, [index]
        elif name and rank == ranks[name]:
            header.columns[name].append(index)
    header.clear = {name for name, rank in ranks.items() if rank}
    header.chosen = {name for name, rank in ranks.items() if rank == 2}
    return header
