"""Markets and periods, and the cells that say something of a slice."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from sheets.cells import Cell, Row
from sheets.problems import UnreadableError
from sheets.quantities import NumberColumn
from sheets.records import Field, Records, name_fault
from sheets.spellings import Spellings
from solver.engine import Slice

from .codes import Codes
from .order_guide import Offer, offer_of
from .periods import PeriodColumn, read_period

SliceKey = tuple[str | None, str | None]  # market and period

_THOUSANDS = re.compile(
    r"(?i)\b(thousands?|tausend|tsd|milliers?|k ?units|in 1[.,]?000s?|x ?1[.,]?000)\b|[('’]000s?\)"
)
_YES = "yes y true 1 x ✓ ✔ on always locked lock fixed standard ja j wahr oui vrai si"
_NO = "no n false 0 off never unlocked free - nein falsch non faux"
_FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)


@dataclass
class Labels:
    """One spelling for each market, period and source across the tables of an import."""

    market: Spellings = field(default_factory=Spellings)
    period: Spellings = field(default_factory=Spellings)
    source: Spellings = field(default_factory=Spellings)

    def spelled(self, labels: dict[str, str], column: Field) -> dict[str, str]:
        """What a column's header or its table's name says, in those spellings."""
        spelled = {}
        for kind, text in labels.items():
            try:
                if text and (fault := name_fault(text)):
                    raise UnreadableError(fault)
                period = read_period(Cell(text)) if kind == "period" else None
                spelled[kind] = getattr(self, kind)(period or " ".join(text.split()))
            except UnreadableError as error:
                column.report.reject(column.place, str(error), value=text)
        return spelled


def slice_reader(table: Records, labels: Labels) -> Callable[[Row], SliceKey]:
    market = table["market"]
    for name in ("market", "year", "period"):
        table.fill_down(table[name], name)
    periods = PeriodColumn(table, labels.period)
    columns = [table[name].index for name in ("market", "year", "period")]
    known: dict[tuple[Cell | None, ...], SliceKey] = {}

    def read(row: Row) -> SliceKey:
        cells = tuple(map(row.cells.get, columns))
        if key := known.get(cells):
            return key
        before = table.report.total
        key = labels.market(market.name(row)) or None, periods.read(row)
        # Only a text file's rows share cells. A faulty cell is reported in each of its rows.
        if table.sheet.separator and table.report.total == before:
            known[cells] = key
        return key

    return read


def read_flag(field: Field, row: Row, words: str) -> bool | None:
    """None for an empty cell, and for a faulty one, which is reported."""
    cell = field.cell(row)
    flag = _FLAGS.get(cell.text.casefold()) if cell else None
    if cell and flag is None:
        field.reject(row, f"Write {words}.")
    return flag


def read_volume(
    column: NumberColumn, row: Row, known: dict[SliceKey, float], key: SliceKey
) -> None:
    volume = column.read(row)
    if volume is None:
        return
    if not 0 <= volume <= 1e12:
        column.field.reject(row, "A volume is a number of cars, from 0 to a trillion.")
    elif known.setdefault(key, volume) != volume:
        column.field.reject(row, f"An earlier row gives {slice_name(key)} {known[key]:g} cars.")


def speaks_of_thousands(table: Records) -> str:
    """A title, a header or a cell of the first row that does."""
    rows = [*table.sheet.rows[: table.header.position + 1], *table.rows[:1]]
    said = (cell.text for row in rows for cell in row.cells.values())
    return next(filter(_THOUSANDS.search, said), "")


def state_offer(text: str) -> Offer | None:
    return Offer.OPTIONAL if text.casefold() in ("free", "frei", "libre") else offer_of(text)


def is_state(text: str) -> bool:
    return text.casefold() in _FLAGS or bool(state_offer(text))


def read_forced(
    option: Field, state: Field, row: Row, codes: Codes, known: dict[str, bool]
) -> None:
    formula, offer = codes.read(option, row), state_offer(state.text(row))
    if offer is None:
        on = read_flag(state, row, "on or off, or S, O or a dash as in an order guide")
    else:
        on = None if offer is Offer.OPTIONAL else offer is Offer.STANDARD
    if formula and not formula.code:
        option.reject(row, "A market forces single options. Write a rule for anything else.")
    elif formula and formula.code and on is not None and known.setdefault(formula.code, on) != on:
        state.reject(row, f"An earlier row forces {formula.code} the other way.")


def slice_name(key: SliceKey) -> str:
    return " ".join(filter(None, key)) or "the forecast"


def in_order(slices: Iterable[Slice]) -> tuple[Slice, ...]:
    return tuple(sorted(slices, key=lambda each: (each.market or "", each.period or "")))
