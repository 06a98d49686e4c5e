"""Forecast tables, long or wide, read into slices."""

from collections.abc import Sequence
from pathlib import PurePosixPath

from sheets import LIMITS
from sheets.cells import Cell, Row
from sheets.problems import UnreadableError
from sheets.quantities import NumberColumn
from sheets.records import Records, name_fault, says_total
from sheets.report import Place, Report, listed
from solver.engine import ForecastLine, Formula, InputError, RuleSet, Slice, merge_sources
from solver.engine.model.forecast import LEAST_WEIGHT, MOST_WEIGHT

from .codes import Codes
from .periods import read_period
from .rates import RateColumn, settle_units
from .slices import Labels, SliceKey, read_flag, read_forced, read_volume, slice_name, slice_reader
from .wide import Series, holds_rates, wide_series

_TABLE_NAMES = ("market", "period", "source", "nothing")

# A row's option or formula, with its market and period, and its source.
_Subject = tuple[Row, Formula | None, SliceKey, str]


class ForecastReader:
    def __init__(self, rules: RuleSet | None, codes: Codes, labels: Labels, report: Report) -> None:
        self._rules, self._codes, self._labels, self._report = rules, codes, labels, report
        self._lines: dict[SliceKey, dict[tuple[Formula, str], tuple[ForecastLine, str]]] = {}
        self._volumes: dict[SliceKey, float] = {}
        self._forced: dict[SliceKey, dict[str, bool]] = {}

    def read(self, tables: Sequence[Records]) -> list[Slice]:
        report, before = self._report, self._report.total
        kind = self._meaning_of_names(tables)
        for table in tables if kind else ():
            name = table.place.sheet or PurePosixPath(table.place.file).stem
            self._read_table(table, {} if kind == "nothing" else {kind: name})
        if not self._lines and report.total == before:
            report.reject(tables[0].place, "The forecast has no rate: every rate is empty.")
        for names in (self._labels.market, self._labels.source):
            names.warn_of_lookalikes(tables[0].place, report)
        if totals := [key for key in self._lines if any(map(says_total, filter(None, key)))]:
            text = f"{slice_name(totals[0])} is a slice like the others, and adds to any total."
            report.warn(tables[0].place, text)
        slices = []
        for key, lines in self._lines.items():
            found = tuple(line for line, _ in lines.values())
            slices.append(Slice(found, *key, self._volumes.get(key), self._forced.get(key, {})))
            try:
                merge_sources(found)
            except InputError as error:
                report.reject(tables[0].place, f"In {slice_name(key)}, {error}")
        return slices

    def _meaning_of_names(self, tables: Sequence[Records]) -> str:
        """What tells several forecast tables apart, where no column does."""
        if len(tables) == 1 or all(
            each["market"] or each["period"] or each["source"] for each in tables
        ):
            return "nothing"
        names = listed(each.place.sheet or each.place.file for each in tables)
        if kind := self._report.chosen("names", Place(), _TABLE_NAMES):
            text = f"The names {names} stand for: {kind}."
            self._report.decide("names", Place(), kind, text, _TABLE_NAMES)
        else:
            question = (
                f"There are several forecasts: {names}. Keep one, or choose whether their names "
                "are markets, periods or sources, or mean nothing."
            )
            self._report.ask("names", Place(), question, _TABLE_NAMES)
        return kind or ""

    def _read_table(self, table: Records, from_name: dict[str, str]) -> None:
        series = self._series(table)
        table.ignore_others()
        if len(series) * len(table.rows) > LIMITS.cells:
            self._report.reject(table.place, f"There are over {LIMITS.cells:,} rates, the limit.")
            return
        subjects = self._subjects(table)
        rows, families = [row for row, *_ in subjects], self._whole_families(subjects)
        columns = [RateColumn(each.rates, rows, families) for each in series]
        low, high = (RateColumn(table[name], rows, ()) for name in ("low", "high"))
        settle_units([*columns, low, high])
        labels = [self._spelled(from_name | each.labels, each.rates.place) for each in series]
        weights = NumberColumn(table, table["weight"])
        volumes = NumberColumn(table, table["slice volume"], whole=True)
        for row, formula, (market, period), source in subjects:
            before = self._report.total
            weight, locked = weights.read(row), read_flag(table["locked"], row, "yes or no")
            if weight is not None and not LEAST_WEIGHT <= weight <= MOST_WEIGHT:
                table["weight"].reject(
                    row, f"A weight lies between {LEAST_WEIGHT:f} and {MOST_WEIGHT:,.0f}."
                )
            ends = low.read(row), high.read(row)
            for column, said in zip(columns, labels, strict=True):
                key = market or said.get("market"), period or said.get("period")
                rate = column.read(row)
                read_volume(volumes, row, self._volumes, key)
                if formula and table["forced"].filled(row):
                    forced = self._forced.setdefault(key, {})
                    read_forced(table["option"], table["forced"], row, self._codes, forced)
                if formula is None or self._report.total > before or (rate, *ends) == (None,) * 3:
                    continue
                field = column.field if rate is not None else table["low"] or table["high"]
                try:
                    name = source or said.get("source", "")
                    line = ForecastLine(formula, rate, *ends, weight or 1.0, bool(locked), name)
                    self._add(
                        line, key, f"{field.place.sheet or field.place.file}, row {row.number}"
                    )
                except InputError as error:
                    field.reject(row, str(error))
            if locked and not any(each.field.filled(row) for each in (*columns, low, high)):
                table["locked"].reject(row, "A locked line needs a rate or an interval.")

    def _series(self, table: Records) -> list[Series]:
        series = wide_series(table)
        number = table.header.row.number
        for name in ("low", "high", "rate", *(series[0].labels if series else ())):
            if series and table[name] and table[name].index not in table.header.ignored:
                question = "This column does not go with a column of rates per slice. Ignore it?"
                place, alternatives = table[name].place, table.schema.alternatives
                self._report.ask("column", place, question, alternatives, number)
        if series or table["rate"] or table["low"] or table["high"]:
            return series or [Series(table["rate"])]
        likely = [f for f in table.others if holds_rates(table.rows, f.index, f.place.header)]
        if likely:
            table.others.remove(likely[0])
            question = "There is no column rate. Is this it? Rename it, or choose."
            self._report.ask("column", likely[0].place, question, table.schema.alternatives, number)
        else:
            self._report.reject(table.place, "The column rate is missing.", number)
        return []

    def _subjects(self, table: Records) -> list[_Subject]:
        option, source = table["option"], table["source"]
        table.drop_totals(option, names=self._codes)
        key_of = slice_reader(table, self._labels)
        subjects = []
        for row in table.rows:
            formula = self._codes.read(option, row) if option.needed(row, "option") else None
            if formula and not formula.options:
                option.reject(row, "This names no option. Put a code like this in double quotes.")
            subjects.append((row, formula, key_of(row), self._labels.source(source.name(row))))
        return subjects

    def _whole_families(self, subjects: list[_Subject]) -> list[list[int]]:
        """The rows of each exactly-one family that a slice and source list in full."""
        families = (
            [each for each in self._rules.families if each.exactly_one] if self._rules else []
        )
        family_of = {code: at for at, each in enumerate(families) for code in each.options}
        rows: dict[tuple[int, SliceKey, str], dict[str, int]] = {}
        for row, formula, key, source in subjects:
            if formula and formula.code and formula.code in family_of:
                rows.setdefault((family_of[formula.code], key, source), {})[formula.code] = (
                    row.number
                )
        return [
            list(found.values())
            for (at, _, _), found in rows.items()
            if len(found) == len(families[at].options)
        ]

    def _spelled(self, labels: dict[str, str], place: Place) -> dict[str, str]:
        spelled = {}
        for kind, text in labels.items():
            try:
                if text and (fault := name_fault(text)):
                    raise UnreadableError(fault)
                period = read_period(Cell(text)) if kind == "period" else None
                spelled[kind] = period or getattr(self._labels, kind)(" ".join(text.split()))
            except UnreadableError as error:
                self._report.reject(place, str(error), value=text)
        return spelled

    def _add(self, line: ForecastLine, key: SliceKey, where: str) -> None:
        lines = self._lines.setdefault(key, {})
        earlier, place = lines.setdefault((line.formula, line.source), (line, where))
        if earlier != line:
            raise InputError(f"{line.label} is already forecast differently, in {place}.")
