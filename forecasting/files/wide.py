"""Wide forecasts: one column of rates per period, market or source."""

import re
from contextlib import suppress
from dataclasses import dataclass, field

from sheets.cells import Cell, Kind, Row
from sheets.header import header_key
from sheets.numbers import parse_number
from sheets.problems import UnreadableError
from sheets.records import Field, Records
from sheets.report import listed

from .periods import date_order, in_year, read_period
from .schemas import FORECAST

_OTHER_COLUMNS = (
    "total, grand total, sum, average, avg, mean, overall, ytd, delta, change, diff, difference, "
    "id, no, nr, index, row, order, sort order, price, cost, comment, note, remark, description, "
    "name, family, volume, units, quantity, qty"
)
_NOT_A_SLICE = frozenset(map(header_key, _OTHER_COLUMNS.split(",")))
_UNIT = re.compile(r"[(\[]?\s*(\bin\s+)?%\s*[)\]]?")
_WORD = re.compile(r"[^\s_|:]+")


@dataclass
class Series:
    """A column of rates, and what its header says of their market, period or source."""

    rates: Field
    labels: dict[str, str] = field(default_factory=dict)


def holds_rates(rows: list[Row], index: int, header: str) -> bool:
    """Whether most of the column is numbers, under a header that could name a slice."""
    cells = [row.cells[index] for row in rows[:2000] if index in row.cells]
    numbers = sum(cell.kind is Kind.BROKEN or _is_number(cell) for cell in cells)
    name = header_key(header)
    return 2 * numbers >= len(cells) > 0 and name not in _NOT_A_SLICE and name[:7] != "unnamed"


def wide_series(table: Records) -> list[Series]:
    """The columns of a wide forecast, which leave `table.others`. None in a long forecast."""
    if "rate" in table.header.clear:
        return []
    upper, lower = _tiers(table)
    columns = [table.at(at) for at in sorted(lower) if at not in table.header.ignored]
    named = {table[name].index for name in FORECAST.fields}
    columns = [each for each in columns if each.index not in named]
    order = date_order(lower.values(), table.place, table.report)
    labels = {each.index: _labels(lower[each.index], order) for each in columns}
    columns = [
        each
        for each in columns
        if "period" in labels[each.index]
        or holds_rates(table.rows, each.index, lower[each.index].text)
    ]
    dated = [each for each in columns if "period" in labels[each.index]]
    chosen = table.report.chosen("wide", table.place)
    # A month without a year proves little: MAR is also Morocco.
    has_year = any(re.search(r"\d{4}", labels[each.index]["period"]) for each in dated)
    by_period = 2 * len(dated) + has_year > len(columns) and chosen in (None, "period")
    if not columns or (not by_period and (table["rate"] or table["low"] or table["high"])):
        return []
    if by_period and not chosen:
        if skipped := [each.place.header for each in columns if each not in dated]:
            table.report.warn(table.place, f"Not periods, so ignored: {listed(skipped)}.")
        columns = dated
    kind = chosen or ("period" if by_period else _free_dimension(table))
    if not (chosen or by_period or len(columns) > 1 or _is_market_code(columns[0].place.header)):
        return []
    series = []
    for each in columns:
        cell = lower[each.index]
        said = labels[each.index] if by_period else {}
        series.append(Series(each, said or {kind: _name(cell) or cell.text}))
    _add_upper_labels(series, upper, order, always=upper is table.header.row.cells)
    _reject_unclear_headers(series, lower, table)
    taken = {each.rates.index for each in series}
    table.others = [each for each in table.others if each.index not in taken]
    names = dict.fromkeys(each.labels[kind] for each in series)
    text = f"Each column of rates is a {kind}: {listed(names, 12)}."
    table.report.decide("wide", table.place, kind, text, warning=not (chosen or by_period))
    return series


def _reject_unclear_headers(series: list[Series], titles: dict[int, Cell], table: Records) -> None:
    for each in series:
        cell = titles[each.rates.index]
        if each.labels.get("period") == "" or cell.fault:
            message = cell.fault or (
                "This header is not a clear period. Write it like 2026-03, or choose whether "
                "dates start with the day or the month."
            )
            table.report.reject(each.rates.place, message, table.header.row.number, cell.text)


def _tiers(table: Records) -> tuple[dict[int, Cell], dict[int, Cell]]:
    """The two rows of a header such as markets over periods. The upper one may be a mere title."""
    header = table.header
    below = table.rows[0] if table.rows else None
    if below and not table["option"].filled(below):
        cells = below.cells.values()
        dated = any(_labels(cell, "day-first") for cell in (*cells, *header.row.cells.values()))
        if dated and all(
            _labels(c, "day-first") or (_name(c) and not _is_number(c)) for c in cells
        ):
            table.rows.pop(0)
            return header.row.cells, below.cells
    above = table.sheet.rows[header.position - 1] if header.position else None
    upper = above.cells if above and above.number == header.row.number - 1 else {}
    titles = header.row.cells
    return upper, {at: cell for at, cell in titles.items() if titles.get(at - 1) is not cell}


def _add_upper_labels(
    series: list[Series], upper: dict[int, Cell], order: str | None, *, always: bool
) -> None:
    """The row above may give the year of each month, or tell repeated headers apart."""
    needed = always or len({tuple(each.labels.items()) for each in series}) < len(series)
    cell = None
    for each in series:
        if cell := upper.get(each.rates.index, cell):
            if re.fullmatch(r"20\d\d", cell.text) and each.labels.get("period"):
                each.labels["period"] = in_year(each.labels["period"], cell.text)
            elif needed:
                free = "source" if "market" in each.labels else "market"
                each.labels = (_labels(cell, order) or {free: _name(cell)}) | each.labels


def _labels(cell: Cell, order: str | None) -> dict[str, str]:
    """The period in a header, and any market beside it, as in "DE 2026-03".

    The period is empty where the header is meant as one but cannot be read.
    """
    try:
        if cell.kind is not Kind.TEXT:
            return {"period": period} if (period := read_period(cell, order)) else {}
        text = _name(cell)
        splits = [(text, "")]
        words = list(_WORD.finditer(text))[:8]
        splits += [(text[word.start() :], text[: word.start()]) for word in words[1:]]
        splits += [(text[: word.end()], text[word.end() :]) for word in reversed(words[:-1])]
        for candidate, rest in splits:
            if period := read_period(Cell(candidate), order):
                market = rest.strip(" _|:/-\n")
                key = header_key(market)
                if key in _NOT_A_SLICE:
                    return {}
                is_market = market and key not in FORECAST.names
                return {"period": period, "market": market} if is_market else {"period": period}
    except UnreadableError:
        return {"period": ""}
    return {}


def _name(cell: Cell) -> str:
    return _UNIT.sub("", cell.text[:300]).strip()


def _free_dimension(table: Records) -> str:
    return next((name for name in ("market", "period") if not table[name]), "source")


def _is_market_code(header: str) -> bool:
    return bool(re.fullmatch("[A-Z]{2,3}", header))


def _is_number(cell: Cell) -> bool:
    with suppress(UnreadableError):
        return bool(parse_number(cell))
    return False
