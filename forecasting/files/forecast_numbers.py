"""The cells of a forecast table as rates, whether they hold rates, counts or order-guide marks."""

from bisect import bisect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from sheets.cells import Row
from sheets.quantities import NumberColumn
from sheets.records import Field, Records
from sheets.report import row_numbers
from solver.engine import Formula

from .codes import Codes
from .counts import Block, CountColumn, count_columns
from .forecast_rows import SideRows
from .order_guide import YIELDS, Offer, is_order_guide, offer_of, replaceable
from .rates import RateColumn, chosen_unit, is_titled_percent, settle_units
from .slices import SliceKey, read_volume, speaks_of_thousands
from .wide import Series, is_number


class Subject(NamedTuple):
    """What a row is about. With a `group`, its rates are shares of that group's cars."""

    row: Row
    formula: Formula | None
    key: SliceKey
    source: str
    group: Formula | None


@dataclass
class SliceFacts:
    """What the forecast tables say of their slices, besides the rates."""

    planned: Callable[[SliceKey], float | None]  # by the table volumes
    volumes: dict[SliceKey, float] = field(default_factory=dict)
    forced: dict[SliceKey, dict[str, bool]] = field(default_factory=dict)
    met: dict[SliceKey, None] = field(default_factory=dict)  # also those without any rate


class Numbers:
    """`fixed` holds the rates that an order guide's marks give, by row number and column."""

    def __init__(
        self,
        table: Records,
        series: Sequence[Series],
        subjects: Sequence[Subject],
        side: SideRows,
        codes: Codes,
        facts: SliceFacts,
    ) -> None:
        self._table, self._facts = table, facts
        self._blocks = _blocks(subjects, codes)
        facts.met |= {each.key(key): None for each in series for key, _, _ in self._blocks}
        self._is_titled_percent = is_titled_percent(table)
        self._volume_rows = {row.number for row in side.volumes}
        _assign_totals(table, side, self._blocks)
        self._guide = is_order_guide(text for each in series for text in table.texts(each.rates))
        self._read_volumes(series, subjects, side)
        ends = [Series(table["low"]), Series(table["high"])]
        fields = [each.rates for each in (*series, *ends)]
        counted = count_columns(table, fields, list(self._blocks.values()))
        if counted or side.volumes or table["slice volume"]:
            _ask_about_thousands(table)
        columns = [
            self._counts(each)
            if each.rates and each.rates.index in counted
            else self._rates(each, each in ends)
            for each in (*series, *ends)
        ]
        settle_units([each for each in columns if isinstance(each, RateColumn)])
        *self.columns, self.low, self.high = columns
        self.fixed = _guide_rates(table, series, subjects, codes) if self._guide else {}

    def _read_volumes(
        self, series: Sequence[Series], subjects: Sequence[Subject], side: SideRows
    ) -> None:
        table, known = self._table, self._facts.volumes
        column = NumberColumn(table, table["slice volume"], whole=True)
        for each in series:
            for subject in subjects if column.field else ():
                if not subject.group:
                    read_volume(column, subject.row, known, each.key(subject.key))
            cars = NumberColumn(table, each.rates, whole=True, rows=side.volumes)
            for (key, _, group), block in self._blocks.items() if side.volumes else ():
                for row in block.totals if _is_whole_slice(each, group) else ():
                    if row.number in self._volume_rows:
                        read_volume(cars, row, known, each.key(key))
        placed = {row.number for block in self._blocks.values() for row in block.totals}
        used = [
            row for row in side.volumes if row.number in placed and _is_whole_slice(series[0], None)
        ]
        if used:
            table.report.warn(
                table.place, f"Volumes are read from these rows: {row_numbers(used)}."
            )
        table.skip_totals([row for row in side.volumes if row not in used])

    def _rates(self, series: Series, is_end: bool) -> RateColumn:
        table, column = self._table, series.rates
        rows = table.rows
        if self._guide:
            rows = [row for row in rows if not offer_of(column.text(row))]
        blocks = () if is_end else self._blocks.values()
        families = [[row.number for row in each] for block in blocks for each in block.families]
        unit = chosen_unit(table, column)
        return RateColumn(column, rows, families, unit, is_titled_percent=self._is_titled_percent)

    def _counts(self, series: Series) -> CountColumn:
        table, facts = self._table, self._facts
        column = CountColumn(table, series.rates, self._blocks.values(), self._guide)
        for (own_key, _, group), block in self._blocks.items():
            key, cars = series.key(own_key), column.cars_in(block)
            if _is_whole_slice(series, group):
                cars = facts.volumes.get(key, cars) if table["slice volume"] else cars
                cars = facts.planned(key) if cars is None else cars
                if cars is not None:
                    facts.volumes.setdefault(key, cars)
            column.divide(block, cars)
        text = "Unit: count. A rate is its count over the cars of its slice."
        table.report.decide("unit", table.place, "count", text, warning=not table["count"])
        return column


_Blocks = dict[tuple[SliceKey, str, Formula | None], Block]


def _ask_about_thousands(table: Records) -> None:
    report, choices = table.report, ("cars",)
    if not (said := speaks_of_thousands(table)):
        return
    if report.chosen("scale", table.place, choices):
        report.decide("scale", table.place, "cars", "The numbers are cars.", choices)
    else:
        question = (
            "The numbers may be thousands of cars. If so, write them out in full. "
            "If not, choose that they are cars."
        )
        report.ask("scale", table.place, question, choices, value=said)


def _is_whole_slice(series: Series, group: Formula | None) -> bool:
    return group is None and (series.is_slice or not series.trim)


def _blocks(subjects: Sequence[Subject], codes: Codes) -> _Blocks:
    sizes = {each.name: len(each.options) for each in codes.families if each.exactly_one}
    blocks: _Blocks = {}
    members: dict[tuple[int, str], tuple[Block, dict[str, Row]]] = {}
    for row, formula, key, source, group in subjects:
        block = blocks.get((key, source, group)) or blocks.setdefault((key, source, group), Block())
        block.rows.append(row)
        if formula and (code := formula.code) and codes.family_of.get(code) in sizes:
            members.setdefault((id(block), codes.family_of[code]), (block, {}))[1][code] = row
    for (_, family), (block, rows) in members.items():
        if len(rows) == sizes[family]:
            block.families.append(list(rows.values()))
    return blocks


def _assign_totals(table: Records, side: SideRows, blocks: _Blocks) -> None:
    """A total belongs to the slice that it names. If each slice is followed by one, to that."""
    fields: list[Field] = [table[name] for name in ("market", "period", "year", "source", "within")]

    def label(row: Row) -> tuple[str, ...]:
        return tuple(each.text(row).casefold() for each in fields)

    by_label = {label(block.rows[0]): block for block in blocks.values()}
    in_order = sorted(blocks.values(), key=lambda block: block.rows[-1].number)
    ends = [block.rows[-1].number for block in in_order]
    for rows in (side.volumes, side.totals):
        open_blocks = {id(block) for block in in_order if not block.totals}
        pairs = [(by_label[label(row)], row) for row in rows if label(row) in by_label]
        if not pairs:
            pairs = [(in_order[at - 1], row) for row in rows if (at := bisect(ends, row.number))]
            pairs = pairs if len({id(block) for block, _ in pairs}) == len(blocks) else []
        for block, row in pairs:
            if id(block) in open_blocks:
                block.totals.append(row)


def _guide_rates(
    table: Records, series: Sequence[Series], subjects: Sequence[Subject], codes: Codes
) -> dict[tuple[int, int], float]:
    rates, left_open = {}, set()
    for column in (each.rates for each in series):
        offers = []
        for row, formula, key, source, group in subjects:
            cell = row.cells.get(column.index)
            is_taken = cell and is_number(cell) and cell.text.strip("0.,% ")
            offer = Offer.OPTIONAL if is_taken else offer_of(column.text(row))
            family = codes.family_of.get((formula and formula.code) or "", row.number)
            offers.append((row.number, (family, key, source, group), offer))
        yielding = replaceable(offers)
        left_open |= yielding
        for number, _, offer in offers:
            if offer in (Offer.STANDARD, Offer.ABSENT) and number not in yielding:
                rates[number, column.index] = float(offer is Offer.STANDARD)
    text = "As in an order guide, S is locked at 100%, a dash at 0%, and O is not forecast."
    if rows := [each.row for each in subjects if each.row.number in left_open]:
        text += f" {YIELDS}: rows {row_numbers(rows)}."
    table.report.warn(table.place, text)
    return rates
