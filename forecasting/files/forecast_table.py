"""One forecast table, long or wide, read into entries."""

from collections.abc import Iterator
from typing import NamedTuple

from sheets import LIMITS
from sheets.cells import Row
from sheets.quantities import NumberColumn
from sheets.records import Field, Records
from sheets.unread import Clues, settle_unread
from solver.engine import ForecastLine, Formula, InputError
from solver.engine.model.forecast import LEAST_WEIGHT, MOST_WEIGHT

from .codes import Codes
from .forecast_columns import ask_about_other_rates, claim_count, claim_volume, claim_within
from .forecast_numbers import Numbers, SliceFacts, Subject
from .forecast_rows import SideRows, set_rows_aside
from .notation import explain_notation
from .rates import RateColumn
from .slices import Labels, SliceKey, read_flag, read_forced, slice_reader
from .trims import are_rivals, find_trim_columns
from .wide import SLICE, Series, holds_rates, wide_series

_TRIM_READINGS = {
    "within": "Each rate is a share of its trim's cars, and the trims share one slice.",
    "slices": "Each trim is a slice of its own, with its option forced on.",
}


class Entry(NamedTuple):
    """A line and where it stands."""

    line: ForecastLine
    key: SliceKey
    field: Field
    row: Row


class ForecastTable:
    def __init__(self, table: Records, codes: Codes, labels: Labels, facts: SliceFacts) -> None:
        self._table, self._codes, self._labels, self._facts = table, codes, labels, facts
        self._report, self._side = table.report, SideRows()

    def entries(self, from_name: dict[str, str]) -> Iterator[Entry]:
        table = self._table
        series = self._find_series()
        ends = table["low"], table["high"]
        filled = [*(each.rates for each in series), *ends, table["forced"], table["locked"]]
        by_trim = any(each.trim for each in series)
        if series:
            self._side = set_rows_aside(table, filled, self._codes, by_trim=by_trim)
        self._key_of = slice_reader(table, self._labels)
        claim_within(table, self._codes)
        if not any(each.labels or each.trim for each in series):
            claim_volume(table)
            if table["rate"]:
                ask_about_other_rates(table)
        keys = [table[name] for name in ("option", "market", "period", "year", "source", "within")]
        uses = (SLICE,) if any(each.labels for each in series) else ()
        settle_unread(table, Clues(keys, self._codes.are_named_in, uses=uses))
        if len(series) * len(table.rows) > LIMITS.cells:
            self._report.reject(table.place, f"There are over {LIMITS.cells:,} rates, the limit.")
        elif series:
            for each in series:
                each.labels = self._labels.spelled(from_name | each.labels, each.rates)
            subjects = self._trims_as_slices(series, self._subjects())
            yield from self._read(series, subjects)
        explain_notation(table, table["option"], self._codes)

    def _find_series(self) -> list[Series]:
        table = self._table
        claim_count(table)
        if table["count"] and table["rate"]:
            table.release("count")
        series = [] if table["count"] else wide_series(table)
        find_trim_columns(table, series, self._codes)
        number = table.header.row.number
        for name in ("low", "high", "rate", *(series[0].labels if series else ())):
            if series and table[name] and table[name].index not in table.header.ignored:
                question = "This column does not go with a column of rates per slice. Ignore it?"
                table.ask_column(table[name], question)
        if series or any(table[name] for name in ("rate", "count", "low", "high")):
            return series or [Series(table["rate"] or table["count"])]
        likely = [f for f in table.others if holds_rates(table.rows, f.index, f.place.header)]
        if likely:
            table.others.remove(likely[0])
            table.ask_column(
                likely[0], "There is no column rate. Is this it? Rename it, or choose."
            )
        else:
            self._report.reject(table.place, "The column rate is missing.", number)
        return []

    def _subjects(self) -> list[Subject]:
        table, codes = self._table, self._codes
        option, source, within = table["option"], table["source"], table["within"]
        subjects = []
        for row in table.rows:
            formula = codes.read(option, row) if option.needed(row, "option") else None
            if formula and not formula.options:
                option.reject(row, "This names no option. Put a code like this in double quotes.")
            group = codes.read(within, row) if within.filled(row) else None
            name = self._labels.source(source.name(row))
            subjects.append(Subject(row, formula, self._key_of(row), name, group))
        return subjects

    def _trims_as_slices(self, series: list[Series], subjects: list[Subject]) -> list[Subject]:
        """Trims that have volumes, but neither rates nor markets, are slices of their own."""
        table = self._table
        if table["market"] or self._side.mix or any("market" in each.labels for each in series):
            return subjects
        if series[0].trim:
            if not self._wants_slices(series[0].trim):
                return subjects
            for each in series:
                each.labels["market"], each.is_slice = self._labels.market(each.trim), True
        elif all(each.group and each.group.code for each in subjects):
            trims = [each.group.code or "" for each in subjects if each.group]
            if not (subjects and are_rivals(trims, self._codes) and self._wants_slices(trims[0])):
                return subjects
            subjects = [
                each._replace(key=(self._labels.market(trim), each.key[1]), group=None)
                for each, trim in zip(subjects, trims, strict=True)
            ]
            for subject, trim in zip(subjects, trims, strict=True):
                for column in series:
                    self._facts.forced.setdefault(column.key(subject.key), {})[trim] = True
        else:
            return subjects
        return subjects

    def _wants_slices(self, trim: str) -> bool:
        table, side, report = self._table, self._side, self._report
        counts_cars = table["slice volume"] or table["count"] or side.volumes or side.totals
        is_planned = self._facts.planned((self._labels.market(trim), None)) is not None
        choice = report.chosen("trims", table.place, tuple(_TRIM_READINGS)) or (
            "slices" if counts_cars or is_planned else "within"
        )
        text = _TRIM_READINGS[choice]
        report.decide("trims", table.place, choice, text, tuple(_TRIM_READINGS), warning=True)
        return choice == "slices"

    def _read(self, series: list[Series], subjects: list[Subject]) -> Iterator[Entry]:
        table, report, facts = self._table, self._report, self._facts
        numbers = Numbers(table, series, subjects, self._side, self._codes, facts)
        weights = NumberColumn(table, table["weight"])
        ends = table["low"], table["high"]
        groups = [
            None if each.is_slice or not each.trim else Formula.option(each.trim) for each in series
        ]
        subjects.reverse()
        while subjects:  # each is let go once it is read, which leaves its memory to the entries
            row, formula, own_key, source, own_group = subjects.pop()
            before = report.total
            weight, locked = weights.read(row), read_flag(table["locked"], row, "yes or no")
            if weight is not None and not LEAST_WEIGHT <= weight <= MOST_WEIGHT:
                table["weight"].reject(
                    row, f"A weight lies between {LEAST_WEIGHT:f} and {MOST_WEIGHT:,.0f}."
                )
            low, high = numbers.low.read(row), numbers.high.read(row)
            for each, column, group in zip(series, numbers.columns, groups, strict=True):
                key, fixed = each.key(own_key), numbers.fixed.get((row.number, each.rates.index))
                rate = column.read(row) if fixed is None else fixed
                if each.is_slice:
                    facts.forced.setdefault(key, {})[each.trim] = True
                if formula and table["forced"].filled(row):
                    forced = facts.forced.setdefault(key, {})
                    read_forced(table["option"], table["forced"], row, self._codes, forced)
                if formula is None or report.total > before or (rate, low, high) == (None,) * 3:
                    continue
                field = each.rates if rate is not None else ends[0] or ends[1]
                name, is_locked = (
                    source or each.labels.get("source", ""),
                    bool(locked) or fixed is not None,
                )
                both = own_group & group if own_group and group else own_group or group
                try:
                    line = ForecastLine(
                        formula, rate, low, high, weight or 1.0, is_locked, name, both
                    )
                except InputError as error:
                    field.reject(row, str(error))
                else:
                    yield Entry(line, key, field, row)
            if locked and not any(f.filled(row) for f in (*(s.rates for s in series), *ends)):
                table["locked"].reject(row, "A locked line needs a rate or an interval.")
        yield from self._trim_shares(series)

    def _trim_shares(self, series: list[Series]) -> Iterator[Entry]:
        rows = self._side.mix
        columns = [RateColumn(each.rates, rows, ()) for each in series] if rows else []
        for row in rows:
            unit = "percent" if sum(each.number(row) or 0 for each in columns) > 50 else "fraction"
            for each, column in zip(series, columns, strict=True):
                column.unit = unit
                if (rate := column.read(row)) is not None:
                    line = ForecastLine(Formula.option(each.trim), rate)
                    yield Entry(line, each.key(self._key_of(row)), each.rates, row)
