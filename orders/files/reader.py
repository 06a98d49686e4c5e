"""The table `orders`: a list of options in one column, or a column for each family."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_
from typing import IO

import numpy as np

from forecasting.files.periods import date_order, in_year, read_period
from forecasting.files.slices import Labels, SliceKey
from sheets import Decision, ReadOptions
from sheets.cells import Cell, column_letter, tidy
from sheets.problems import UnreadableError
from sheets.records import name_fault
from sheets.report import Place, Report, listed, shown
from sheets.words import says_total
from solver.engine import Orders, RuleSet, period_span
from solver.engine.numerics.bitsets import words_for

from .cars import CarReader, TooManyCodesError
from .rows import Rows, open_rows
from .schemas import ORDERS

MOST_ROWS = 2_000_000
MOST_SLICES = 2000
_COUNT = re.compile(r"(\d{1,9})(?:[.,]0{1,2})?")

Written = tuple[str, str, str]  # market, period and year, as written


@dataclass(frozen=True)
class ReadOrders:
    orders: tuple[Orders, ...]  # one for each market and period
    decisions: tuple[Decision, ...]

    @property
    def notes(self) -> list[Decision]:
        return [each for each in self.decisions if each.is_note]


def read_orders(
    name: str, file: IO[bytes], rules: RuleSet, options: ReadOptions | None = None
) -> ReadOrders:
    """Raises one `FileError` with every problem. An order that does not fit the rules is none."""
    report, cars = Report(options or ReadOptions()), CarReader(rules)
    place, orders = Place(shown(name, 255)), []

    def is_header(text: str) -> bool:
        return bool(ORDERS.field_of(text)[0] or cars.options_under(tidy(text)))

    try:
        table = _Table(open_rows(place.file, file, report, is_header), cars, report)
        orders = table.read()
    except UnreadableError as error:
        if not any(each.choose for each in report.problems):  # that question is the cause
            report.reject(place, str(error))
    if not (orders or report.total):
        report.reject(place, "The table orders has a header, but no orders.")
    return ReadOrders(tuple(orders), report.finish())


class _Table:
    def __init__(self, rows: Rows, cars: CarReader, report: Report) -> None:
        self._rows, self._cars, self._report = rows, cars, report
        self._headers = [tidy(each) for each in rows.header[1]]
        self._fields: dict[str, int] = {}
        self._families: dict[int, str] = {}
        self._first_rows: dict[Written, int] = {}
        self._sort_columns()

    def read(self) -> list[Orders]:
        found = self._count_cars()
        by_slice: dict[SliceKey, Counter[int]] = {}
        for written, key in self._slice_keys().items():
            if key in by_slice:
                by_slice[key].update(found.pop(written))
            else:
                by_slice[key] = found.pop(written)
        if len(by_slice) > MOST_SLICES:
            raise UnreadableError(f"The orders name over {MOST_SLICES:,} markets and periods.")
        covered = self._covered(reduce(or_, (car for x in by_slice.values() for car in x), 0))
        keys = sorted(by_slice, key=lambda key: (key[0] or "", key[1] or ""))
        orders = (self._packed(by_slice.pop(key), *key).only(covered) for key in keys)
        return [each for each in orders if each.total]

    def _place(self, at: int) -> Place:
        return replace(self._rows.place, letter=column_letter(at), header=self._headers[at])

    def _sort_columns(self) -> None:
        """A family's name wins over the other names of a field, but not over the field's own."""
        ranked, covered, unread = defaultdict(list), set[str](), []
        for at, header in enumerate(self._headers):
            name, clear = ORDERS.field_of(header)
            own = self._cars.options_under(header)
            if own and header not in ORDERS.fields:
                if covered.intersection(own):
                    self._refuse_column(at, "An earlier column is about these options too.")
                covered.update(own)
                self._families[at] = header
            elif name:
                ranked[name].append((not clear, at))
            elif header:
                unread.append(header)
        for name, rivals in ranked.items():
            (rank, self._fields[name]), *others = sorted(rivals)
            for other_rank, at in others:
                if other_rank == rank:
                    first = self._place(self._fields[name]).column
                    self._refuse_column(at, f"This and column {first} could both be {name}.")
                unread.append(self._headers[at])
        if self._families and "options" in self._fields:
            message = "There are columns for families too. Keep either those or this one."
            self._refuse_column(self._fields["options"], message)
        if not (self._families or "options" in self._fields):
            raise UnreadableError(
                "The table orders needs a column options, or a column for each family that the "
                f"orders cover, named as in the model. It has: {listed(self._headers, 10)}."
            )
        if unread:
            text = f"These columns name no family or option, and are ignored: {listed(unread, 15)}."
            self._report.leave_out(self._rows.place, text, warning=True)

    def _refuse_column(self, at: int, message: str) -> None:
        self._report.reject(self._place(at), message, self._rows.header[0])

    def _count_cars(self) -> dict[Written, Counter[int]]:
        fields, width, place = self._fields, len(self._headers), self._rows.place
        car_of: Callable[[list[str]], int] = (
            self._cars.of_columns(self._families)
            if self._families
            else self._cars.of_list(fields["options"])
        )
        # A column that the table lacks is the empty cell that is put after each row.
        market, period, year, order = (
            fields.get(name, width) for name in ("market", "period", "year", "order")
        )
        found: dict[Written, Counter[int]] = defaultdict(Counter)
        numbers, repeats, totals = set[int](), 0, []
        for seen, (number, cells) in enumerate(self._rows.body):
            if seen == MOST_ROWS:
                raise UnreadableError(f"The table has over {MOST_ROWS:,} rows, the limit.")
            if not any(cells):
                continue
            if len(cells) > width and any(each.strip() for each in cells[width:]):
                message = "The row has more cells than the header. Put a list of codes in quotes."
                self._report.reject(place, message, number)
                continue
            if says_total(cells[0]) and cells[0] not in self._cars.codes:
                totals.append(str(number))
                continue
            cells += [""] * (width + 1 - len(cells))
            try:
                car = car_of(cells)
            except TooManyCodesError:
                raise
            except UnreadableError as error:
                self._report.reject(place, str(error), number)
                continue
            written = cells[market], cells[period], cells[year]
            self._first_rows.setdefault(written, number)
            found[written][car] += self._count(cells, number)
            if cells[order]:
                repeats += hash(cells[order]) in numbers
                numbers.add(hash(cells[order]))
        if totals:
            self._report.leave_out(place, f"Rows of totals are skipped: {listed(totals)}.")
        if repeats:
            text = f"Rows that repeat an order's number count as further orders: {repeats:,}."
            self._report.warn(self._place(order), text)
        return found

    def _count(self, cells: list[str], number: int) -> int:
        if (at := self._fields.get("count")) is None or cells[at] == "1":
            return 1
        if match := _COUNT.fullmatch(cells[at].strip()):
            return int(match[1])
        message = "A count is a whole number of cars, written in digits only."
        self._report.reject(self._place(at), message, number, cells[at])
        return 0

    def _slice_keys(self) -> dict[Written, SliceKey]:
        labels, order, days = Labels(), None, False
        if "period" in self._fields:
            periods = (Cell(tidy(period)) for _, period, _ in self._first_rows)
            order = date_order(periods, self._place(self._fields["period"]), self._report)
        keys = {}
        for written, number in self._first_rows.items():
            market, period, year = (
                self._label(name, text, order, number)
                for name, text in zip(("market", "period", "year"), written, strict=True)
            )
            period = in_year(period, year) if period and year else period or year
            if (span := period_span(period)) and span.days == 1:
                period, days = period[:7], True
            keys[written] = labels.market(market) or None, labels.period(period) or None
        if days:
            self._report.warn(self._rows.place, "Orders with a date are kept by their month.")
        for side, name in enumerate(("market", "period")):
            if len({key[side] is None for key in keys.values()}) > 1:
                self._report.warn(self._rows.place, f"Some orders have no {name}, and others do.")
        return keys

    def _label(self, name: str, written: str, order: str | None, number: int) -> str:
        text = " ".join(tidy(written).split())
        try:
            if text and (fault := name_fault(text)):
                raise UnreadableError(fault)
            if not text or name == "market":
                return text
            header = self._headers[self._fields[name]]
            if name == "period" and text.isdecimal() and len(text) <= 2:
                return read_period(Cell(f"{header} {text}")) or text  # 3 under Month
            day = re.sub(r"(?<=\d)[ T]\d\d?:\d\d.*", "", text)
            return read_period(Cell(day), order) or text
        except UnreadableError as error:
            self._report.reject(self._place(self._fields[name]), str(error), number, text)
            return ""

    def _covered(self, used: int) -> list[str]:
        """The codes that the orders say something about, in the order of their bits."""
        known: Iterable[str]
        if self._families:
            known = (x for each in self._families.values() for x in self._cars.options_under(each))
        else:
            known = self._cars.covered_by_lists(used)
        kept = set(known)
        covered = [code for code, at in self._cars.codes.items() if code in kept or used >> at & 1]
        if not covered and not self._report.total and self._first_rows:
            raise UnreadableError("No order names any option.")
        if not self._families and (left := len(self._cars.codes) - len(covered)):
            text = (
                "No order names some of the families that every car needs. So the orders are "
                f"taken to cover only the families that they name. {left:,} options are unknown."
            )
            self._report.warn(self._rows.place, text)
        return covered

    def _packed(self, cars: Counter[int], market: str | None, period: str | None) -> Orders:
        codes = tuple(self._cars.codes)
        size = 8 * words_for(len(codes))
        counts, rows = np.fromiter(cars.values(), np.int64, len(cars)), bytearray()
        for car in cars:
            rows += car.to_bytes(size, "little")
        cars.clear()
        bits = np.frombuffer(rows, "<i8").reshape(len(counts), size // 8)
        return Orders(codes, market=market, period=period).holding(bits, counts)
