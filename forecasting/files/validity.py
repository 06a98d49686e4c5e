"""The columns valid from, valid to and market of rules and part lines."""

import re
from collections.abc import Collection, Iterable
from datetime import date, timedelta

from sheets.cells import Cell, Kind, Row
from sheets.problems import UnreadableError
from sheets.records import Field, Records, name_fault
from sheets.report import Place, Report, listed
from sheets.words import phrases, plain
from solver.engine import ALWAYS, InputError, Slice, Span, Validity, period_span

from .blocks import settle_blocks
from .periods import DAY_AND_MONTH, date_order, read_period

_TIME = re.compile(r"[ T]\d\d?:\d\d(:\d\d(\.\d+)?)? ?(Z|[AP]M|[+-]\d\d:?\d\d)?$")
_NO_DATE = re.compile(r"[-–—*∞0./ ]+|.*\b9999\b.*|9999\d*|\d{4}9999|2958465|99[./]99[./]99")
_OPEN = phrases(
    "open, open end, none, null, nat, n/a, unlimited, offen, unbegrenzt, unbefristet, ouvert, "
    "illimité"
)
_OPEN_BY_END = (phrases("sop, start"), phrases("eop, end"))
_SERIAL = re.compile(r"([2-7]\d{4})([.,]\d+)?")  # a date that has lost its format
_LAST_CENTURY = re.compile(r"(?<=[-/. ])[7-9]\d$")
_EVERY_MARKET = phrases("all, all markets, any, global, worldwide, alle, weltweit, tous, tout")
_NEGATION = re.compile(
    r"(?i)[!~¬-]\s*\w|<>|.*\b(not|except|excl\w*|without|w/o|non|nicht|au[ßs]+er|ohne|sauf|hors)\b"
)


class ValidityColumns:
    """`markets` are the forecast's, casefolded. They settle a name that looks like a list."""

    def __init__(self, table: Records, markets: Collection[str]) -> None:
        self.fields = table["valid from"], table["valid to"], table["market"]
        self._present = any(self.fields)
        self._markets = markets
        self._known: dict[tuple[object, ...], Validity] = {}
        settle_blocks(table, table["market"], "market", "every market")
        # Who writes 12/31/2027 may still take 01.02.2027 from a colleague, and mean February.
        self._orders = [_settle_order(table, self.fields[:2], dots=each) for each in (False, True)]

    def read(self, row: Row) -> Validity | None:
        """None for faulty cells, which are reported."""
        if not self._present:
            return ALWAYS
        key = tuple(
            [(cell := row.cells.get(f.index)) and (cell.text, cell.kind) for f in self.fields]
        )
        if key not in self._known:
            report = self.fields[0].report
            before = report.total
            first, last = (self._day(row, end) for end in (0, 1))
            try:
                validity = Validity(first, last, self._read_markets(row))
            except InputError as error:
                self.fields[1].reject(row, str(error))
            if report.total > before:
                return None
            self._known[key] = validity
        return self._known[key]

    def _day(self, row: Row, end: int) -> date | None:
        cell = self.fields[end].cell(row)
        if cell is None or _NO_DATE.fullmatch(cell.text):
            return None
        if plain(cell.text) in _OPEN | _OPEN_BY_END[end]:
            return None
        try:
            order = self._orders["." in _TIME.sub("", cell.text)]
            return _span(cell, order, is_start=not end)[end]
        except UnreadableError as error:
            self.fields[end].reject(row, str(error))
            return None

    def _read_markets(self, row: Row) -> tuple[str, ...]:
        field = self.fields[2]
        text = cell.text if (cell := field.cell(row)) else ""
        if text.casefold() in self._markets:
            return (text,)
        if text in ("", "*", "-", "–") or plain(text) in _EVERY_MARKET:
            return ()
        if _NEGATION.match(text):
            field.reject(row, "List the markets where the row holds, not those where it does not.")
        names = re.split(";" if ";" in text else r"[,/|+\n]", text)
        words = [word for word in text.split() if word not in ("&", "and", "und", "et")]
        if len(names) == 1 and all(
            word.casefold() in self._markets or re.fullmatch("[A-Z]{2,3}", word) for word in words
        ):
            names = words or names
        names = [" ".join(name.split()) for name in names if name.strip()]
        if fault := next(filter(None, map(name_fault, names)), ""):
            field.reject(row, fault)
        return tuple(names)


def _settle_order(table: Records, fields: Iterable[Field], *, dots: bool) -> str | None:
    """Whether the dates with or without dots start with the day, going by both columns together."""
    dated = {_TIME.sub("", text): field for field in fields for text in table.texts(field)}
    matches = [
        match
        for text in dated
        if ("." in text) == dots and (match := DAY_AND_MONTH.fullmatch(text))
    ]
    pairs = [
        m[0] for m in matches if m[1] != m[2] and int(m[1]) and int(m[2]) and "99" not in m.groups()
    ]
    if not pairs:
        return None
    field, report = dated[pairs[0]], table.report
    shows_order = any(int(each) > 12 for text in pairs for each in re.findall(r"\d+", text)[:2])
    if dots and not (shows_order or report.chosen("dates", field.place)):
        text = "Dates are read day-first, as is usual for dates with dots."
        report.decide("dates", field.place, "day-first", text, warning=True)
        return "day-first"
    order = date_order(map(Cell, pairs), field.place, report)
    if order is None:
        row = next((row for row in table.rows if field.text(row).startswith(pairs[0])), None)
        question = "Do the dates start with the day or the month? Choose, or write 2026-03-15."
        report.ask("dates", field.place, question, row=row.number if row else None, value=pairs[0])
    return order or "day-first"


def _span(cell: Cell, order: str | None, *, is_start: bool) -> Span:
    if cell.day and cell.kind is not Kind.MONTH:
        return Span(cell.day, cell.day)
    text = _TIME.sub("", cell.text)
    if serial := _SERIAL.fullmatch(text):
        day = date(1899, 12, 30) + timedelta(int(serial[1]))
        return Span(day, day)
    if is_start and not re.search(r"\d{4}", text):
        text = _LAST_CENTURY.sub(r"19\g<0>", text)
    label = read_period(cell if cell.day else Cell(text), order)
    if label and _names_a_day(text) and not cell.day and len(label) == len("2026-03"):
        label += "-01"  # as a period, the first of a month stands for all of it
    if span := period_span(label):
        return span
    raise UnreadableError("This is no date. Write it like 2026-03-15, 2026-03 or 2026-Q1.")


def _names_a_day(text: str) -> bool:
    pieces = re.findall(r"\d+|[^\W\d_]+", text)
    has_unit = any(re.fullmatch("(?i)m|month|[qht].*", piece) for piece in pieces)
    return (len(pieces) == 3 and not has_unit) or (text.isdecimal() and len(text) == 8)


def warn_of_mismatches(
    validities: Collection[Validity],
    slices: Collection[Slice],
    table: str,
    place: Place,
    report: Report,
) -> None:
    """Where the forecast's markets and periods may not be what the rows of `table` expect."""
    days = [
        each.period or ""
        for each in slices
        if (span := period_span(each.period)) and span.days == 1
    ]
    if days and any(each.dated for each in validities):
        text = (
            f"A period such as {days[0]} is a single day, so it uses the {table} that hold on that "
            "day. If it stands for a month or a week, write it like 2026-03 or 2026-W11."
        )
        report.warn(place, text)
    known = {each.market.casefold(): each.market for each in slices if each.market}
    named = {market for each in validities for market in each.markets}
    if known and (stray := sorted(each for each in named if each.casefold() not in known)):
        text = (
            f"The forecast has no market {listed(stray, 20)}, which the {table} name, so what "
            f"holds only there is not used. Its markets are {listed(known.values(), 20)}."
        )
        report.warn(place, text)
