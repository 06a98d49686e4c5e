"""Markets and periods: the volume of each slice, and the options that a market forces."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

from sheets.cells import Row
from sheets.quantities import NumberColumn
from sheets.records import Field, Records
from sheets.report import listed
from sheets.spellings import Spellings
from solver.engine import Slice

from .codes import Codes
from .periods import PeriodColumn

SliceKey = tuple[str | None, str | None]  # market and period

_YES = "yes y true 1 x ✓ ✔ on always locked lock fixed standard ja j wahr oui vrai si"
_NO = "no n false 0 off never unlocked free - nein falsch non faux"
_FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)


@dataclass
class Labels:
    """One spelling for each market, period and source across the tables of an import."""

    market: Spellings = field(default_factory=Spellings)
    period: Spellings = field(default_factory=Spellings)
    source: Spellings = field(default_factory=Spellings)


def slice_reader(table: Records, labels: Labels) -> Callable[[Row], SliceKey]:
    market = table["market"]
    for name in ("market", "year", "period"):
        table.fill_down(table[name], name)
    periods = PeriodColumn(table, labels.period)
    return lambda row: (labels.market(market.name(row)) or None, periods.read(row))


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


def read_forced(
    option: Field, state: Field, row: Row, codes: Codes, known: dict[str, bool]
) -> None:
    formula, on = codes.read(option, row), read_flag(state, row, "on or off")
    if formula and not formula.code:
        option.reject(row, "A market forces single options. Write a rule for anything else.")
    elif formula and formula.code and on is not None and known.setdefault(formula.code, on) != on:
        state.reject(row, f"An earlier row forces {formula.code} the other way.")


def slice_name(key: SliceKey) -> str:
    return " ".join(filter(None, key)) or "the forecast"


def with_volumes(slices: Sequence[Slice], table: Records, labels: Labels) -> list[Slice]:
    """A volume that names no market, or no period, holds for each of them."""
    table.ignore_others()
    named = {name.casefold() for each in slices for name in (each.market, each.period) if name}
    for label in (table["market"], table["period"] or table["year"]):
        table.drop_totals(label, names=named)
    key_of = slice_reader(table, labels)
    column = NumberColumn(table, table["volume"], whole=True)
    volumes: dict[SliceKey, float] = {}
    for row in table.rows:
        read_volume(column, row, volumes, key_of(row))
    result, used, lacking = [], [], []
    for each in slices:
        keys = (each.market, each.period), (each.market, None), (None, each.period), (None, None)
        if found := next((key for key in keys if key in volumes), None):
            used.append(found)
        elif each.volume is None:
            lacking.append(slice_name(keys[0]))
        result.append(replace(each, volume=volumes[found]) if found else each)
    if len(set(used)) < len(used):
        text = "A volume without a market or period counts in full for each one, and is not split."
        table.report.warn(table.place, text)
    spare = sorted(map(slice_name, volumes.keys() - set(used))) if slices else []
    notes = [f"There is no volume for {listed(lacking)}."] * bool(lacking)
    notes += [f"The forecast has no slice {listed(spare)}."] * bool(spare)
    if lacking and spare:
        table.report.reject(table.place, " ".join([*notes, "Are they spelled alike?"]))
    elif notes:
        table.report.warn(table.place, notes[0])
    return result


def with_forced(
    slices: Sequence[Slice], table: Records, codes: Codes, labels: Labels
) -> list[Slice]:
    table.ignore_others()
    market, option, state = table["market"], table["option"], table["state"]
    table.fill_down(market, "market")
    forced: dict[str | None, dict[str, bool]] = {}
    rows: dict[str, Row] = {}
    for row in table.rows:
        name = labels.market(market.name(row))
        rows.setdefault(name, row)
        if all([option.needed(row, "option"), state.needed(row, "state")]):
            read_forced(option, state, row, codes, forced.setdefault(name or None, {}))
    markets = {each.market for each in slices}
    if slices and None in forced.keys() - markets:
        market.reject(rows[""], "The market is missing.")
    spare = [name for name in forced if name and name not in markets] if slices else []
    unforced = [name for name in markets - forced.keys() if name]
    for name in spare[:100]:
        if near := get_close_matches(name, unforced, 1, 0.8):
            market.reject(rows[name], f"The forecast has no such market. Did you mean {near[0]}?")
    if spare:
        text = f"The forecast has no market {listed(spare)}, so those options are not forced."
        table.report.warn(table.place, text)
    return [replace(each, forced=forced.get(each.market, {})) for each in slices]


def in_order(slices: Iterable[Slice]) -> tuple[Slice, ...]:
    return tuple(sorted(slices, key=lambda each: (each.market or "", each.period or "")))
