"""Alternates: lines that share one need, each with its usage share."""

from collections import Counter
from collections.abc import Iterable

from forecasting.files.rates import RateColumn
from sheets.cells import Row
from sheets.records import Records
from sheets.report import listed, row_numbers

_GROUP = ("alternate group", "parent", "assembly")
_WITHOUT_SHARES = ("first", "equal", "all")
_ROUNDING = 0.011  # three alternates of 33% each are whole


def read_shares(table: Records) -> dict[int, float]:
    """The usage share of each row that has one, by its number."""
    share, group, report = table["share"], table["alternate group"], table.report
    if not (share or group):
        return {}
    sets = _groups(table)
    groups = [rows for rows in sets if len(rows) > 1]
    numbers = [[row.number for row in rows] for rows in groups]
    # The setting unit is about a forecast's rates, and only a choice for this column counts here.
    own_unit = report.chosen("unit", share.place) if share else None
    own_unit = None if own_unit == report.options.unit else own_unit
    column = RateColumn(share, table.rows, numbers, own_unit)
    column.settle(beside_percent=False)
    shares = {row.number: rate for row in table.rows if (rate := column.read(row)) is not None}
    for row in table.rows if group else ():
        if not group.filled(row) and shares.get(row.number) == 0:
            del shares[row.number]  # SAP writes 0 for a line that has no alternates
    uneven, bare = [], []
    for rows in groups:
        if not any(map(share.filled, rows)):
            bare.append(rows)
        elif gaps := [row for row in rows if not share.filled(row)]:
            share.reject(gaps[0], "The usage share of this alternate is missing.")
        elif abs(sum(shares.get(row.number, 0) for row in rows) - 1) > _ROUNDING:
            uneven.append(group.text(rows[0]))
    alone = [rows[0] for rows in sets if len(rows) == 1]
    uneven += [group.text(row) for row in alone if 0 < shares.get(row.number, 1) < 1]
    _point_out_strays(table, [row for row in alone if not share.filled(row)])
    if uneven:
        report.warn(share.place, f"The shares do not add up to 100% in: {listed(uneven)}.")
    if shares:
        text = "Each quantity is multiplied by its usage share."
        report.decide("note", share.place, "", text, warning=share.place.header != "share")
    return shares | _settle_bare_groups(table, bare)


def _groups(table: Records) -> list[list[Row]]:
    """Alternates have the same group, parent, condition and validity."""
    group = table["alternate group"]
    names = *_GROUP, "condition", "valid from", "valid to", "market"
    groups: dict[tuple[str, ...], list[Row]] = {}
    for row in table.rows:
        if group.text(row) not in ("", "-"):
            groups.setdefault(_key(table, row, names), []).append(row)
    return list(groups.values())


def _key(table: Records, row: Row, names: Iterable[str]) -> tuple[str, ...]:
    return tuple("".join(table[name].text(row).casefold().split()) for name in names)


def _point_out_strays(table: Records, alone: list[Row]) -> None:
    """Lines of one group without shares may be meant as alternates where both hold."""
    keys = [_key(table, row, _GROUP) for row in alone]
    counts = Counter(keys)
    if rows := [row for row, key in zip(alone, keys, strict=True) if counts[key] > 1]:
        text = (
            "These lines share a group, but differ in their condition, dates or markets. They are "
            f"not read as alternates, so each counts in full: rows {row_numbers(rows)}."
        )
        table.report.warn(table["alternate group"].place, text)


def _settle_bare_groups(table: Records, groups: list[list[Row]]) -> dict[int, float]:
    place, report = table["alternate group"].place, table.report
    if not groups:
        return {}
    choice = report.chosen("alternates", place, _WITHOUT_SHARES)
    if choice is None:
        question = (
            "These alternates have no usage shares. Add a column share, or choose whether a car "
            "takes the first of a group, each equally often, or all of them."
        )
        report.ask("alternates", place, question, _WITHOUT_SHARES, groups[0][0].number)
        return {}
    taken = {"first": "the first", "equal": "each equally often", "all": "all"}[choice]
    text = f"Of alternates without shares, a car takes {taken}."
    report.decide("alternates", place, choice, text, _WITHOUT_SHARES, warning=True)
    return {
        row.number: 1 / len(rows) if choice == "equal" else float(row is rows[0])
        for rows in (groups if choice != "all" else ())
        for row in rows
    }
