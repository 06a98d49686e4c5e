"""The table volumes: one row for each slice, or one column for each period or market."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from sheets.header import explain_header
from sheets.quantities import NumberColumn
from sheets.records import Records
from sheets.report import Place, Report, listed, row_numbers
from sheets.unread import Clues, settle_unread
from solver.engine import Slice

from .overlaps import counted_once, has_days, left_out_of_totals, warn_of_unknown_periods
from .periods import in_year
from .slices import Labels, SliceKey, read_volume, slice_name, slice_reader, speaks_of_thousands
from .wide import SLICE, Series, periods_in_header, wide_series

_SCALES = ("cars", "thousands")


class Volumes:
    """It is read on first use, so that the forecast's spellings come first."""

    def __init__(self, table: Records, labels: Labels) -> None:
        self._table, self._labels = table, labels

    def of(self, key: SliceKey) -> float | None:
        found = self._key_for(key)
        return None if found is None else self._volumes[found]

    def names(self, given: Slice) -> bool:
        return (given.market, given.period) in self._volumes

    def _key_for(self, key: SliceKey) -> SliceKey | None:
        """A volume that names no market, or no period, holds for each of them."""
        keys = key, (key[0], None), (None, key[1]), (None, None)
        return next((each for each in keys if each in self._volumes), None)

    @cached_property
    def _volumes(self) -> dict[SliceKey, float]:
        table, labels = self._table, self._labels
        named = {*labels.market.known, *labels.period.known} - {""}
        series = self._series(named)
        for label in (table["market"], table["period"] or table["year"]):
            table.drop_totals(label, names=named)
        fields = table["market"], table["period"], table["year"]
        table.skip_totals(
            [
                row
                for row in table.rows
                if any(fields) and not any(each.filled(row) for each in fields)
                if table.is_labelled_total(row)
                or any(cell.marks.sums_rows for cell in row.cells.values())
            ]
        )
        key_of = slice_reader(table, labels)
        settle_unread(table, Clues(fields, uses=(SLICE,) * (not table["volume"])))
        volumes: dict[SliceKey, float] = {}
        scale, repeated = self._scale(), []
        keys = [key_of(row) for row in table.rows]
        for each in series:
            if period := each.labels.get("period"):
                each.labels["period"] = period if table["year"] else _with_year(period, named)
            each.labels = labels.spelled(each.labels, each.rates)
            column = NumberColumn(table, each.rates, whole=scale == 1)
            for row, key in zip(table.rows, keys, strict=True):
                if each.rates.filled(row) and each.key(key) in volumes:
                    repeated.append(row)
                read_volume(column, row, volumes, each.key(key))
        if repeated:
            text = f"These rows repeat a volume, and are not added to it: {row_numbers(repeated)}."
            table.report.warn(table.place, text)
        return {key: cars * scale for key, cars in volumes.items()}

    def _scale(self) -> int:
        """A title, a header or a column of units may say that the numbers are thousands."""
        table, report = self._table, self._table.report
        if not (said := speaks_of_thousands(table)):
            return 1
        if choice := report.chosen("scale", table.place, _SCALES):
            report.decide("scale", table.place, choice, f"The numbers are {choice}.", _SCALES)
        else:
            question = "The numbers may be thousands of cars. Choose what they are."
            report.ask("scale", table.place, question, _SCALES, value=said)
        return 1000 if choice == "thousands" else 1

    def _series(self, named: set[str]) -> list[Series]:
        """A column such as Total is the volume only if no other is headed by a slice."""
        table = self._table
        headers = {*periods_in_header(table), *(each.place.header for each in table.others)}
        has_slices = any(each.casefold() in named for each in headers)
        is_yearless = any(each[0] in "MQH" and len(each) < 4 for each in periods_in_header(table))
        if (table["volume"] and not (has_slices or is_yearless)) or "volume" in table.header.chosen:
            return [Series(table["volume"])]
        table.release("volume")
        series = wide_series(table)
        if not series:
            explain_header(table.sheet, table.schema, table.report)
            table.others = []
        elif "source" in series[0].labels:
            table.report.reject(table.place, "Volumes have a column for each market or period.")
        return series

    def apply(self, slices: Sequence[Slice]) -> list[Slice]:
        place, report = self._table.place, self._table.report
        volumes = self._volumes
        if slices and not any(each.period for each in slices):
            self._add_up_periods()
        result, used, lacking = [], [], []
        for each in slices:
            if found := self._key_for((each.market, each.period)):
                used.append(found)
            elif each.volume is None:
                lacking.append(slice_name((each.market, each.period)))
            result.append(replace(each, volume=volumes[found]) if found else each)
        if len(set(used)) < len(used):
            text = (
                "A volume without a market or period counts in full for each one, and is not split."
            )
            report.warn(place, text)
        if changed := [
            slice_name((old.market, old.period))
            for old, new in zip(slices, result, strict=True)
            if old.volume not in (None, new.volume)
        ]:
            report.warn(place, f"These volumes replace the forecast's own: {listed(changed)}.")
        _warn_of_sums(result, place, report)
        spare = sorted(map(slice_name, volumes.keys() - set(used))) if slices else []
        notes = [f"The files give no volume for {listed(lacking)}."] * bool(lacking)
        notes += [f"The forecast has no slice {listed(spare)}."] * bool(spare)
        if lacking and spare:
            report.reject(place, " ".join([*notes, "Are they spelled alike?"]))
        elif notes:
            report.warn(place, notes[0])
        return result

    def _add_up_periods(self) -> None:
        """A forecast without periods holds for all of them together."""
        volumes = self._volumes
        whole = {market for market, period in volumes if not period}
        dated = [key for key in volumes if key[1] and key[0] not in whole]
        if not dated or None in whole:
            return
        place, report = self._table.place, self._table.report
        counted = counted_once(dated)
        if text := left_out_of_totals(dated):
            report.leave_out(place, text, warning=True)
        if sums := self._sums_among(counted):
            names = listed(sorted(map(slice_name, sums)))
            text = f"These volumes are the sum of the other periods, and are skipped: {names}."
            report.leave_out(place, text, warning=True)
            counted -= sums
        warn_of_unknown_periods(counted, place, report)
        for key in dated:
            cars = volumes.pop(key) * (key in counted)
            volumes[key[0], None] = volumes.get((key[0], None), 0) + cars
        text = "The forecast has no periods, so the volumes of all periods are added up."
        report.warn(place, text)

    def _sums_among(self, keys: set[SliceKey]) -> set[SliceKey]:
        """The one label of a market that is no known period, if it has the cars of all others."""
        by_market: dict[str | None, list[SliceKey]] = {}
        for key in keys:
            by_market.setdefault(key[0], []).append(key)
        sums = set()
        for own in by_market.values():
            unknown = [key for key in own if not has_days(key[1])]
            total = sum(self._volumes[key] for key in own)
            if len(unknown) == 1 and len(own) > 2 and 2 * self._volumes[unknown[0]] == total:
                sums.add(unknown[0])
        return sums


def _with_year(period: str, named: set[str]) -> str:
    """A column Jan is the forecast's January, if it has just one. `named` is casefolded."""
    years = {name[:4] for name in named if re.match(r"\d{4}-", name)}
    found = [full for year in years if (full := in_year(period, year)).casefold() in named]
    return found[0] if len(found) == 1 and period.casefold() not in named else period


def _warn_of_sums(slices: Sequence[Slice], place: Place, report: Report) -> None:
    """A region such as Europe may stand beside its countries, and only its volume shows it."""
    cars: dict[str, float] = {}
    counted = counted_once((each.market, each.period) for each in slices)
    for each in slices:
        if each.market and each.volume and (each.market, each.period) in counted:
            cars[each.market] = cars.get(each.market, 0) + each.volume
    largest = max(cars, key=cars.__getitem__, default="")
    if len(cars) > 2 and 2 * cars[largest] == sum(cars.values()):
        text = (
            f"{largest} has as many cars as all other markets together. If it is their total, "
            "remove it, or totals will count each car twice."
        )
        report.warn(place, text)
