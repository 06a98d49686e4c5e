"""Wide forecasts: one column of rates per period, market or source."""

import re
from contextlib import suppress
from dataclasses import dataclass, field

from sheets.cells import Cell, Kind, Row
from sheets.contents import is_running_number
from sheets.header import IGNORE, header_key
from sheets.numbers import parse_number
from sheets.problems import UnreadableError
from sheets.records import Field, Records
from sheets.report import listed
from sheets.words import COUNTER, INCIDENTAL, REMARK, phrases, plain, sums_up_slices

from .countries import is_market_code, names_a_market
from .order_guide import offer_of
from .periods import date_order, in_year, read_period
from .schemas import FORECAST

_OTHER_COLUMNS = (
    "total, grand total, sum, average, avg, mean, overall, ytd, delta, change, diff, difference, "
    "id, no, nr, index, row, order, sort order, price, cost, comment, note, remark, description, "
    "name, family, volume, units, quantity, qty, durchschnitt, mittelwert, schnitt, ø, moyenne, "
    "differenz, écart, preis, prix, bemerkung, kommentar, commentaire, familie, famille"
)
_NO_RATE = phrases(
    "n/a, na, n.v., k.a., tbd, tbc, tba, ?, x, yes, no, none, null, nan, open, offen"
)
SLICE = "slice"  # the choice that makes a column one of the wide ones
_NOT_A_SLICE = frozenset(map(header_key, _OTHER_COLUMNS.split(",")))
_UNIT = re.compile(r"[(\[]?\s*(\bin\s+)?%\s*[)\]]?|[*†]+$")  # and a footnote's mark
_YEAR = re.compile(r"^(20\d\d|[^\W\d]+ ?\d+)(\D.*)?$")
_COUNTRIES_OR_COUNTERS = ("NO", "ID", "NR")
# What stands beside a period to say how firm its numbers are, and names no market.
_FIRMNESS = phrases(
    "actual, actuals, act, plan, planned, budget, fc, fcst, estimate, prelim, preliminary, "
    "ist, soll, vorläufig, réel, prévu"
)
_AMOUNT = re.compile(r"\b(price|cost|msrp|margin|prix)\b|preis\b")
_COMPARISON = re.compile(
    r"\b(vs|delta|diff\w*|var\w*|trend|growth|yoy|min|max|avg|average|ø|confidence)\b"
    r"|^(target|actual|budget|plan)$"
)
_COUNTED = re.compile(r"(?i)[ _(]+(units|volume|vol\.?|qty|stück|stk\.?|anzahl|unités|abs\.?)\)?$")
_WORD = re.compile(r"[^\s_|:]+")


@dataclass
class Series:
    """A column of rates, and what its header says of their market, period or source."""

    rates: Field
    labels: dict[str, str] = field(default_factory=dict)
    trim: str = ""  # the option that heads it
    is_slice: bool = False  # whether that trim is a slice of its own

    def key(self, of_row: tuple[str | None, str | None]) -> tuple[str | None, str | None]:
        """The market and period of a cell."""
        if not self.labels:
            return of_row
        period, own = of_row[1], self.labels.get("period")
        if period and own and re.fullmatch(r"\d{4}", period):  # a column year beside the months
            period = in_year(own, period)
        return of_row[0] or self.labels.get("market"), period or own


def holds_rates(rows: list[Row], index: int, header: str) -> bool:
    """Whether most of the column is numbers, under a header that could name a slice."""
    cells = [row.cells[index] for row in rows[:2000] if index in row.cells]
    numbers = sum(
        cell.kind is Kind.BROKEN or is_number(cell) or bool(offer_of(cell.text)) for cell in cells
    )
    sums_up = bool(cells) and all(cell.marks.sums_columns for cell in cells)
    is_slice = _may_name_a_slice(header, index, cells)
    return 2 * numbers >= len(cells) > 0 and is_slice and not sums_up


def _may_name_a_slice(header: str, index: int, cells: list[Cell]) -> bool:
    texts, title = [cell.text for cell in cells], plain(header)
    if header in _COUNTRIES_OR_COUNTERS:
        return index > 0 and not is_running_number(texts)
    if title and (COUNTER.fullmatch(title) or title in ("pos", "position", "rank", "sort")):
        return False
    return not (
        header_key(header) in _NOT_A_SLICE or sums_up_slices(header) or _AMOUNT.search(title)
    )


def _with_odd_columns(
    table: Records, columns: list[Field], sure: set[int], titles: dict[int, Cell]
) -> list[Field]:
    """A column that may be a slice stays one despite its cells, which are then refused."""

    def belongs(column: Field) -> bool:
        header = titles[column.index].text
        cells = [row.cells[column.index] for row in table.rows if column.filled(row)]
        if (
            not (cells and _may_name_a_slice(header, column.index, cells))
            or cells[0].marks.sums_columns
        ):
            return False
        if REMARK.search(plain(header)) or INCIDENTAL.search(plain(header)):
            return False
        if min(sure) < column.index < max(sure) or names_a_market(header):
            return True
        meant = sum(map(_is_meant_as_rate, cells))
        if column.index > min(sure) or any(_has_percent_sign(cell) for cell in cells):
            return meant > 0
        return 2 * meant >= len(cells)

    return [each for each in columns if each.index in sure or (sure and belongs(each))]


def _has_percent_sign(cell: Cell) -> bool:
    return cell.text.endswith("%") and is_number(cell)


def _is_meant_as_rate(cell: Cell) -> bool:
    text = cell.text
    return is_number(cell) or "%" in text or bool(offer_of(text)) or plain(text) in _NO_RATE


def names_a_slice(header: Cell) -> bool:
    return names_a_market(header.text) or set(_labels(header, "day-first")) == {"period"}


def periods_in_header(table: Records) -> set[str]:
    cells = [table.header.row.cells[each.index] for each in table.others]
    return {_labels(cell, "day-first").get("period", "") for cell in cells} - {""}


def wide_series(table: Records) -> list[Series]:
    """The columns of a wide table, which leave `table.others`. None in a long one."""
    if "rate" in table.header.clear:
        return []
    _skip_year_of_totals(table)
    upper, lower = _tiers(table)
    columns = [table.at(at) for at in sorted(lower) if at not in table.header.ignored]
    named = {table[name].index for name in table.schema.fields}
    choices = {each.index: table.report.chosen("column", each.place) for each in columns}
    columns = [
        each for each in columns if each.index not in named and choices[each.index] in (None, SLICE)
    ]
    order = date_order(lower.values(), table.place, table.report)
    labels = {each.index: _labels(lower[each.index], order) for each in columns}
    candidates = columns
    columns = [
        each
        for each in columns
        if "period" in labels[each.index]
        or choices[each.index]
        or holds_rates(table.rows, each.index, lower[each.index].text)
    ]
    dated = [each for each in columns if "period" in labels[each.index]]
    chosen = table.report.chosen("wide", table.place)
    # A month without a year proves little: MAR is also Morocco.
    has_year = any(re.search(r"\d{4}", labels[each.index]["period"]) for each in dated)
    by_period = 2 * len(dated) + has_year > len(columns) and chosen in (None, "period")
    if not columns and not (table["rate"] or table["low"] or table["high"]):
        columns = [each for each in candidates if names_a_market(each.place.header)]
    if not columns or (not by_period and (table["rate"] or table["low"] or table["high"])):
        return []
    if by_period and not chosen:
        odd = [each for each in columns if each not in dated and not choices[each.index]]
        for each in odd if not table["rate"] else ():
            _ask_about_period(table, each, dated[0])
        columns = [each for each in columns if each not in odd]
    else:
        columns = _with_odd_columns(table, candidates, {each.index for each in columns}, lower)
    kind = chosen or ("period" if by_period else _free_dimension(table))
    if not (chosen or by_period or len(columns) > 1 or is_market_code(columns[0].place.header)):
        return []
    series = []
    for each in columns:
        cell = lower[each.index]
        said = labels[each.index] if by_period else {}
        series.append(Series(each, said or {kind: _name(cell) or cell.text}))
    _add_upper_labels(series, upper, order, always=upper is table.header.row.cells)
    _reject_unclear_headers(series, lower, table)
    series = _without_counts_beside_rates(_without_totals(series, table), table)
    taken = {each.rates.index for each in series}
    table.untitled = [each for each in table.untitled if each.index not in taken]
    table.others = [each for each in table.others if each.index not in taken]
    _ask_about_untitled(table, [each for each in table.untitled if each.index not in lower], taken)
    for column in (one.rates for one in series):
        if choices[column.index]:
            text = f"Read as a {kind}."
            table.report.decide("column", column.place, SLICE, text, (SLICE, IGNORE))
    found = dict.fromkeys(each.labels[kind] for each in series)
    text = f"Each column of numbers is a {kind}: {listed(found, 12)}."
    table.report.decide("wide", table.place, kind, text, warning=not (chosen or by_period))
    return series


def _skip_year_of_totals(table: Records) -> None:
    """Beside months, a column Year that holds no years sums them up."""
    year = table["year"]
    texts = table.texts(year) if "year" not in table.header.chosen else []
    if 2 * sum(bool(_YEAR.match(text)) for text in texts) < len(texts) and periods_in_header(table):
        table.release("year")
        table.others.remove(year)
        table.header.ignored.add(year.index)
        table.report.leave_out(year.place, "This column of totals is skipped.")


def _ask_about_period(table: Records, column: Field, first: Field) -> None:
    """Numbers among or after the periods may be one more period, under an unknown spelling."""
    title = plain(column.place.header)
    if column.index < first.index or INCIDENTAL.search(title) or _COMPARISON.search(title):
        return
    table.others = [each for each in table.others if each.index != column.index]
    question = (
        "This column stands among periods, but its header is none. Write it like 2026-03, or "
        "choose whether it is a slice of its own or is to be ignored."
    )
    table.ask_column(column, question, (SLICE, IGNORE))


def _ask_about_untitled(table: Records, untitled: list[Field], taken: set[int]) -> None:
    """Numbers without a header, among or after the slices, may be one that has lost its name."""
    first = min(taken)
    for column in (each for each in untitled if each.index > first):
        is_chosen = table.report.chosen("column", column.place)
        if not is_chosen and holds_rates(table.rows, column.index, ""):
            table.untitled.remove(column)
            question = "This column of numbers has no header. Give it one, or choose to ignore it."
            table.ask_column(column, question, (IGNORE,))


def _without_counts_beside_rates(series: list[Series], table: Records) -> list[Series]:
    """A column DE units beside DE % is hardly a market of its own."""
    labels = {tuple(each.labels.values()) for each in series}
    kept = []
    for each in series:
        bare = tuple(_COUNTED.sub("", text) for text in each.labels.values())
        is_twin = bare != tuple(each.labels.values()) and bare in labels
        if is_twin and not table.report.chosen("column", each.rates.place):
            table.others = [other for other in table.others if other.index != each.rates.index]
            question = (
                f"This column may count the cars of {' '.join(bare)} again. Choose whether it is a "
                "slice of its own or is to be ignored."
            )
            table.ask_column(each.rates, question, (SLICE, IGNORE))
        else:
            kept.append(each)
    return kept


def _without_totals(series: list[Series], table: Records) -> list[Series]:
    """Such as the months under a Total in the row above."""
    totals = [
        each
        for each in series
        if any(map(sums_up_slices, each.labels.values()))
        and not table.report.chosen("column", each.rates.place)
    ]
    if not 0 < len(totals) < len(series):
        return series
    letters = listed((each.rates.place.letter for each in totals), 30)
    table.report.leave_out(table.place, f"Columns of totals are skipped: {letters}.", warning=True)
    return [each for each in series if each not in totals]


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
    label = table["option"] or table["market"]
    if below and label and not label.filled(below):
        cells = below.cells.values()
        dated = any(_labels(cell, "day-first") for cell in (*cells, *header.row.cells.values()))
        if dated and all(
            _labels(c, "day-first") or (plain(_name(c)) and not is_number(c)) for c in cells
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
    starts: dict[tuple[Cell, str, str], str] = {}
    for each in series:
        if cell := upper.get(each.rates.index, cell):
            if re.fullmatch(r"20\d\d", cell.text) and each.labels.get("period"):
                own = each.labels["period"]
                key = cell, own[0], each.labels.get("market", "")
                first = starts.setdefault(key, own)
                # A Jan after a Dec belongs to a fiscal year, or to the year after.
                wraps = bool(re.fullmatch(r"M\d\d", own)) and own < first
                each.labels["period"] = "" if wraps else in_year(own, cell.text)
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
                if market in _COUNTRIES_OR_COUNTERS:
                    return {"period": period, "market": market}
                if key in _NOT_A_SLICE or (sums_up_slices(market) and key not in FORECAST.names):
                    return {}
                is_market = plain(market) and key not in FORECAST.names
                is_market = is_market and plain(market) not in _FIRMNESS
                return {"period": period, "market": market} if is_market else {"period": period}
    except UnreadableError:
        return {"period": ""}
    return {}


def _name(cell: Cell) -> str:
    return _UNIT.sub("", cell.text[:300]).strip()


def _free_dimension(table: Records) -> str:
    return next((name for name in ("market", "period") if not table[name]), "source")


def is_number(cell: Cell) -> bool:
    with suppress(UnreadableError):
        return bool(parse_number(cell))
    return False
