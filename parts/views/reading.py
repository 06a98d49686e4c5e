"""How a range run is being read: which slice, and per car or in units."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from forecasting.models import CarLine, slice_label
from forecasting.services.text import some_of
from forecasting.views.common import sentences_of
from solver.models import RangeRow, RunSlice

from ..forms import VolumeForm
from ..reports import RangesReport
from ..reports.premise import premise
from .basis import BasisNote, basis_note, notes_on_slices
from .history import range_runs_of


class Reading:
    """Set by the parameters `slice` (a position), `unit` and `volume`."""

    def __init__(self, request: HttpRequest, car_line: CarLine, range_run_id: int) -> None:
        self.request, self.car_line = request, car_line
        self.range_run = get_object_or_404(range_runs_of(car_line), pk=range_run_id)
        self.run = self.range_run.run
        self.slices = list(self.run.slices.all())
        by_position = {str(each.position): each for each in self.slices}
        self.slice: RunSlice = by_position.get(request.GET.get("slice", ""), self.slices[0])
        self.volume_form = VolumeForm(request.GET)
        self.volume_form.is_valid()
        self.given_volume: float | None = self.volume_form.cleaned_data.get("volume")
        self.wants_units = request.GET.get("unit") == "units"

    @property
    def cars(self) -> float | None:
        """What to multiply by, or None to show figures per car."""
        if not self.wants_units or self.volume_form.errors:
            return None
        return self.slice.volume if self.given_volume is None else self.given_volume

    @property
    def unit(self) -> str:
        return "per car" if self.cars is None else f"for {self.cars:,.0f} cars"

    def turn_to(self, row_id: int) -> RangeRow:
        row = get_object_or_404(self.run.rows, pk=row_id)
        self.slice = row.slice
        return row

    def at_volume(self, report: RangesReport) -> RangesReport:
        return report if self.given_volume is None else report.at_volume(self.given_volume)

    @property
    def query(self) -> str:
        """Carries the reading over to another page of the run."""
        kept: dict[str, Any] = {name: self.request.GET.get(name) for name in ("unit", "volume")}
        kept["slice"] = self.slice.position
        return urlencode({name: value for name, value in kept.items() if value})

    @property
    def volume_query(self) -> str:
        """Puts a download in units at the volume typed in. Otherwise it has the stored ones."""
        return "" if self.given_volume is None else f"&volume={self.given_volume:f}"

    @property
    def basis_note(self) -> BasisNote | None:
        return basis_note(self.slice, self.slice.basis)

    @property
    def notes_on_slices(self) -> list[BasisNote]:
        return list(notes_on_slices(self.slices))

    @property
    def premise(self) -> str:
        return premise(self.run.settings, [self.slice.basis])

    @property
    def premise_of_all(self) -> str:
        return premise(self.run.settings, (each.basis for each in self.slices))

    @property
    def assumptions(self) -> list[str]:
        return self.assumptions_of([self.slice])

    def assumptions_of(self, slices: Sequence[RunSlice]) -> list[str]:
        """Those about their rules, and those of their parts. A group only repeats its parts'."""
        rows = self.run.rows.filter(slice__in=slices, is_group=False).exclude(assumptions="")
        of_parts = rows.order_by("assumptions").values_list("assumptions", flat=True).distinct()
        places: dict[str, list[str]] = {}
        for each in slices:
            for sentence in each.assumptions.splitlines():
                places.setdefault(sentence, []).append(slice_label(each.market, each.period))
        of_slices = (
            sentence if len(names) == len(slices) else f"{some_of(names, 3)}: {sentence}"
            for sentence, names in places.items()
        )
        return sentences_of([*of_slices, *of_parts])

    @cached_property
    def slice_assumptions(self) -> list[str]:
        """Those that hold for every row of some slice."""
        return sentences_of(each.assumptions for each in self.slices)

    @property
    def reused(self) -> int:
        return sum(each.reused for each in self.slices)

    @property
    def unsolved_slices(self) -> list[RunSlice]:
        return [each for each in self.slices if each.error]

    def render(self, template: str, **context: Any) -> HttpResponse:
        shared = {
            "car_line": self.car_line,
            "range_run": self.range_run,
            "run": self.run,
            "reading": self,
            "cars": self.cars,
        }
        return render(self.request, template, shared | context)
