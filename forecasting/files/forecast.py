"""Forecast tables, long or wide, read into slices."""

from collections.abc import Callable, Sequence

from sheets.records import Records
from sheets.report import Place, Report, listed
from solver.engine import Formula, InputError, Slice, merge_sources

from .codes import Codes
from .forecast_numbers import SliceFacts
from .forecast_table import Entry, ForecastTable
from .rules import title_of
from .slices import Labels, SliceKey, slice_name

_TABLE_NAMES = ("market", "period", "source", "nothing")
_Subject = tuple[Formula, Formula | None, str]  # what a line is about, within what, and its source


class ForecastReader:
    """`planned` gives a slice's volume, for a forecast that counts cars and has no total."""

    def __init__(
        self,
        codes: Codes,
        labels: Labels,
        report: Report,
        planned: Callable[[SliceKey], float | None],
    ) -> None:
        self._codes, self._labels, self._report = codes, labels, report
        self._entries: dict[SliceKey, dict[_Subject, Entry]] = {}
        self._subjects: dict[_Subject, _Subject] = {}  # all slices share these keys
        self._facts = SliceFacts(planned)

    def read(self, tables: Sequence[Records]) -> list[Slice]:
        report, before, facts = self._report, self._report.total, self._facts
        kind = self._meaning_of_names(tables)
        for table in tables if kind else ():
            from_name = {} if kind == "nothing" else {kind: title_of(table.place)}
            for entry in ForecastTable(table, self._codes, self._labels, facts).entries(from_name):
                self._add(entry)
        self._warn_of_open_groups(tables[0].place)
        if not self._entries and report.total == before:
            report.reject(tables[0].place, "The forecast has no rate: every rate is empty.")
        for names in (self._labels.market, self._labels.source):
            names.warn_of_lookalikes(tables[0].place, report)
        if empty := [slice_name(key) for key in facts.met if key not in self._entries]:
            text = f"These slices have no rate, and are left out: {listed(empty, 20)}."
            report.leave_out(tables[0].place, text, warning=True)
        slices = []
        for key, entries in self._entries.items():
            found = tuple(entry.line for entry in entries.values())
            slices.append(Slice(found, *key, facts.volumes.get(key), facts.forced.get(key, {})))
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

    def _warn_of_open_groups(self, place: Place) -> None:
        """Such a forecast is valid, but says far less than its author may think."""
        unsized: dict[str, None] = {}
        for entries in self._entries.values():
            lines = [entry.line for entry in entries.values()]
            if groups := dict.fromkeys(line.within for line in lines if line.within):
                family = self._codes.family_of
                named = {
                    family.get(code) or code
                    for line in lines
                    if not line.within
                    for code in line.options
                }
                for group in groups:
                    if not named & {family.get(code) or code for code in group.options}:
                        unsized[group.code or str(group)] = None
        if unsized:
            text = (
                f"No rate says how many cars have {listed(unsized)}, so any share of them counts. "
                "Give it in a row of its own, or in a row Mix if trims head the columns."
            )
            self._report.warn(Place(place.file, place.sheet), text)

    def _add(self, entry: Entry) -> None:
        line = entry.line
        entries = self._entries.setdefault(entry.key, {})
        subject = line.formula, line.within, line.source
        earlier = entries.setdefault(self._subjects.setdefault(subject, subject), entry)
        if earlier is not entry and earlier.line != line:
            place = earlier.field.place
            where = f"{place.sheet or place.file}, row {earlier.row.number}"
            entry.field.reject(
                entry.row, f"{line.label} is already forecast differently, in {where}."
            )
