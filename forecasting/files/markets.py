"""The table markets: the options that each market forces on or off."""

from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches

from sheets.cells import Row
from sheets.header import explain_header
from sheets.records import Field, Records
from sheets.report import listed
from sheets.unread import Clues, settle_unread
from solver.engine import Slice

from .codes import Codes
from .order_guide import YIELDS, replaceable
from .slices import Labels, is_state, read_forced, state_offer

_Cell = tuple[str, Field, Row]  # a market, and the place of a state


def with_forced(
    slices: Sequence[Slice], table: Records, codes: Codes, labels: Labels, *, keep: bool
) -> list[Slice]:
    """With `keep`, the table adds to what the slices force already."""
    market, option, report = table["market"], table["option"], table.report
    cells = _cells(table, codes, labels)
    yielding = replaceable(
        (
            at,
            (name, codes.family_of.get(codes.find(option.text(row)) or "", at)),
            state_offer(state.text(row)),
        )
        for at, (name, state, row) in enumerate(cells)
    )
    if yielding:
        names = dict.fromkeys(option.text(cells[at][2]) for at in sorted(yielding))
        report.warn(table.place, f"{YIELDS}: {listed(names, 20)}.")
    forced: dict[str | None, dict[str, bool]] = {}
    rows: dict[str, Row] = {}
    for at, (name, state, row) in enumerate(cells):
        rows.setdefault(name, row)
        if all([option.needed(row, "option"), state.needed(row, "state")]) and at not in yielding:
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
        report.warn(table.place, text)
    return [
        replace(each, forced=(each.forced if keep else {}) | forced.get(each.market, {}))
        for each in slices
    ]


def _cells(table: Records, codes: Codes, labels: Labels) -> list[_Cell]:
    """The table has a column market, or like an order guide a column for each market."""
    market, state = table["market"], table["state"]
    if market and state:
        table.fill_down(market, "market")
        settle_unread(table, Clues([market, table["option"]], codes.are_named_in))
        return [(labels.market(market.name(row)), state, row) for row in table.rows]
    columns = [
        each
        for each in (table.undecided() if not (market or state) else ())
        if each.place.header.casefold() in labels.market.known
        or any(map(is_state, table.texts(each)))
    ]
    if not columns:
        explain_header(table.sheet, table.schema, table.report)
        return []
    table.others = [each for each in table.others if each not in columns]
    settle_unread(table, Clues([table["option"]], codes.are_named_in))
    names = [
        labels.spelled({"market": each.place.header}, each).get("market", "") for each in columns
    ]
    return [
        (name, column, row)
        for name, column in zip(names, columns, strict=True)
        for row in table.rows
        if column.filled(row)
    ]
