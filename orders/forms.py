"""Uploading orders, and starting what uses them."""

from typing import Any

from django import forms

from forecasting.files import normalise_period
from forecasting.forms import ServiceForm, VersionForm
from forecasting.models import NAME_LENGTH, CarLine, ForecastVersion
from sheets import LIMITS
from sheets.encoding import ENCODINGS
from sheets.limits import megabytes
from solver.engine import InputError, period_span
from solver.engine.orders.planned import MOST_CARS

from .files.rows import MOST_BYTES
from .models import Misfits, OrderKind
from .services import sold_periods

_ALL = "all"


class PeriodField(forms.CharField):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(max_length=NAME_LENGTH, required=False, **kwargs)

    def clean(self, value: Any) -> str:
        try:
            return normalise_period(super().clean(value))
        except InputError as error:
            raise forms.ValidationError(str(error)) from None


class UploadForm(forms.Form):
    file = forms.FileField(
        label="File of orders",
        help_text=f"A workbook of up to {megabytes(LIMITS.file_bytes)}, or a CSV file of up to "
        f"{megabytes(MOST_BYTES)}. A CSV file arrives sooner if it is packed as a ZIP archive.",
    )
    kind = forms.ChoiceField(
        label="These orders are",
        choices=[
            (OrderKind.SOLD, "Sold: the history or the actuals of a period"),
            (OrderKind.BOOKED, "Booked: fixed cars of a period that is still open"),
        ],
        initial=OrderKind.SOLD,
        widget=forms.RadioSelect,
    )
    market = forms.CharField(
        max_length=NAME_LENGTH, required=False, help_text="For the orders that name none."
    )
    period = PeriodField(help_text="For the orders that name none, such as 2026-03.")
    misfits = forms.ChoiceField(
        label="Orders that do not fit the rules",
        choices=Misfits.choices,
        help_text="You see how many there are, and why, and can change this afterwards.",
    )
    replace_stored = forms.BooleanField(
        label="Replace stored orders of the same market and period", required=False
    )
    encoding = forms.ChoiceField(
        choices=[("", "Work it out"), *((each, each) for each in ENCODINGS)], required=False
    )
    dates = forms.ChoiceField(
        label="Dates such as 01/02/2026",
        choices=[("", "Work it out"), ("day-first", "Day first"), ("month-first", "Month first")],
        required=False,
    )


class FirstForecastForm(ServiceForm):
    name = forms.CharField(max_length=NAME_LENGTH, initial="From past orders")
    periods = forms.MultipleChoiceField(
        label="Take the rates of", widget=forms.CheckboxSelectMultiple
    )
    period = PeriodField(label="Period of the forecast", help_text="Optional, such as 2027-Q1.")

    def __init__(self, car_line: CarLine, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.sold = sold_periods(car_line)
        field: Any = self.fields["periods"]
        field.choices = [(f"p{each}", each or "Orders without a period") for each in self.sold]
        field.initial = [value for value, _ in field.choices]

    def clean_periods(self) -> list[str]:
        return [each.removeprefix("p") for each in self.cleaned_data["periods"]]


class UsingOrders(forms.Form):
    """Fields for history and booked orders. A car line without such orders does not get them."""

    history = forms.ChoiceField(
        label="Start from past orders",
        required=False,
        initial=_ALL,
        help_text="They show how options combine. That moves the estimate, but no proven range.",
    )
    booked = forms.BooleanField(
        label="Count the booked orders as fixed cars",
        required=False,
        help_text="The forecast still applies to the whole volume.",
    )

    def offer_orders(self, car_line: CarLine) -> None:
        periods = sold_periods(car_line)
        later = [(each, f"Those from {each} on") for each in periods[1:] if period_span(each)]
        field: Any = self.fields["history"]
        field.choices = [(_ALL, "All sold orders"), *later, ("", "None")]
        if not periods:
            del self.fields["history"]
        if not car_line.order_sets.filter(kind=OrderKind.BOOKED).exists():
            del self.fields["booked"]

    def order_arguments(self) -> dict[str, Any]:
        since = self.cleaned_data.get("history", "")
        return {
            "history": bool(since),
            "history_from": "" if since == _ALL else since,
            "booked": self.cleaned_data.get("booked", False),
        }


class PlanForm(UsingOrders, VersionForm):
    slice = forms.TypedChoiceField(
        label="Market and period", coerce=int, empty_value=None, required=False
    )
    volume = forms.IntegerField(
        label="Cars",
        required=False,
        min_value=0,
        max_value=MOST_CARS,
        help_text="In each slice. Empty means the forecast's own volume.",
    )
    seed = forms.IntegerField(
        initial=0, min_value=0, max_value=2**31 - 1, help_text="The same seed gives the same cars."
    )

    def __init__(
        self, car_line: CarLine, version: ForecastVersion | None, *args: Any, **kwargs: Any
    ) -> None:
        super().__init__(car_line, *args, initial={"version": version}, **kwargs)
        self.offer_orders(car_line)
        slices = [(each.position, str(each)) for each in version.slices.all()] if version else []
        field: Any = self.fields["slice"]
        field.choices = [("", "All of them"), *slices]
        if len(slices) < 2:
            del self.fields["slice"]


class ReviewForm(VersionForm):
    history = forms.BooleanField(
        label="Start the estimate from the orders of earlier periods", required=False, initial=True
    )
