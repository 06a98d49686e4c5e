"""The forms for parts, groups and range runs."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django import forms

from forecasting.files import read_rate
from forecasting.forms import ValidityFields, VersionForm, validity_initial
from forecasting.models import NAME_LENGTH, VALIDITY_FIELDS, CarLine, validity_of
from forecasting.services.rule_edits import formula_reader
from orders.forms import UsingOrders
from solver import engine
from solver.engine import TRUE, Formula, InputError, parse_formula
from solver.engine.settings import REPAIRS

from .models import WIDE_SHARE, ConditionCode
from .services import engine_line
from .services.bom import LARGEST_AMOUNT

LONGEST_RUN = 7 * 24 * 3600


def amount_text(amount: float) -> str:
    """Every digit, so that saving an untouched form changes nothing."""
    return str(amount).removesuffix(".0")


class PartForm(forms.Form):
    name = forms.CharField(label="Part", max_length=NAME_LENGTH)
    supplier = forms.CharField(max_length=NAME_LENGTH, required=False)
    unit = forms.CharField(
        max_length=NAME_LENGTH, required=False, widget=forms.TextInput({"placeholder": "Pieces"})
    )
    description = forms.CharField(required=False, widget=forms.Textarea({"rows": 2}))


class ConditionForm(ValidityFields):
    """A row with neither condition nor quantity is dropped. A quantity alone means every car."""

    condition = forms.CharField(
        required=False,
        widget=forms.TextInput({"class": "mono", "aria-label": "Condition", "spellcheck": "false"}),
    )
    quantity = forms.FloatField(
        required=False,
        min_value=-LARGEST_AMOUNT,
        max_value=LARGEST_AMOUNT,
        widget=forms.NumberInput({"class": "short", "aria-label": "Quantity"}),
    )
    position = forms.CharField(max_length=NAME_LENGTH, required=False)
    share = forms.FloatField(
        label="Usage share (%)",
        required=False,
        widget=forms.NumberInput({"placeholder": "100"}),
    )

    def __init__(self, *args: Any, read: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._read = read

    def clean_condition(self) -> Formula | None:
        text = self.cleaned_data["condition"]
        try:
            return self._read(text, "The condition") if text else None
        except InputError as error:
            raise forms.ValidationError(str(error)) from None

    def clean(self) -> None:
        if self.cleaned_data.get("condition") and not self["quantity"].data:
            self.add_error("quantity", "Give the quantity.")
        try:
            if not self.errors:
                self.entry()
        except InputError as error:
            raise forms.ValidationError(str(error)) from None

    def entry(self) -> engine.ConditionCode | None:
        values = self.cleaned_data
        if values.get("quantity") is None:
            return None
        return engine_line(
            values["condition"] or TRUE,
            values["quantity"],
            validity_of(*(values[name] for name in VALIDITY_FIELDS)),
            values["position"],
            1.0 if values["share"] is None else float(Decimal(str(values["share"])) / 100),
        )

    def limit_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in (*VALIDITY_FIELDS, "position", "share")]

    def has_limits(self) -> bool:
        return any(field.value() for field in self.limit_fields())


def condition_forms(car_line: CarLine, data: Any, stored: Iterable[ConditionCode]) -> Any:
    initial = [
        validity_initial(code)
        | {
            "condition": code.formula,
            "quantity": amount_text(code.quantity),
            "position": code.position,
            "share": None
            if code.share == 1
            else f"{(Decimal(str(code.share)) * 100).normalize():f}",
        }
        for code in stored
    ]
    formset = forms.formset_factory(ConditionForm, extra=1)
    return formset(data, initial=initial, form_kwargs={"read": formula_reader(car_line)})


class GroupForm(forms.Form):
    name = forms.CharField(label="Group", max_length=NAME_LENGTH)
    members = forms.CharField(
        label="Parts",
        widget=forms.Textarea({"rows": 14, "class": "mono", "spellcheck": "false"}),
        help_text="One part a line. For a resource, add how much of it one unit takes after a "
        "semicolon, as in “P0012; 2.5”. Two columns pasted from a spreadsheet work too.",
    )

    def __init__(self, car_line: CarLine, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._car_line = car_line

    def clean_members(self) -> list[tuple[str, float]]:
        names = self._car_line.parts.values_list("name", flat=True)
        known = {name.casefold(): name for name in names}
        members, problems = [], []
        for number, line in enumerate(map(str.strip, self.cleaned_data["members"].split("\n")), 1):
            if not line:
                continue
            split = None if line.casefold() in known else re.fullmatch(r"(.*)[;\t]([^;\t]*)", line)
            name, usage = map(str.strip, split.groups() if split else (line, ""))
            if name.casefold() not in known:
                problems.append(f"Line {number}: there is no part {name[:NAME_LENGTH]}.")
            elif re.fullmatch(r"[1-9]\d{0,2},\d{3}", usage):
                problems.append(f"Line {number}: {usage} can be read two ways. Use no comma.")
            else:
                try:
                    members.append((known[name.casefold()], float(usage.replace(",", ".") or 1)))
                except ValueError:
                    problems.append(f"Line {number}: the usage “{usage[:30]}” is not a number.")
        if problems:
            raise forms.ValidationError(problems[:20])
        return members


class StartForm(UsingOrders, VersionForm):
    error_percent = forms.FloatField(
        label="Forecast error (% of each rate)",
        required=False,
        min_value=0,
        max_value=100,
        help_text="Optional. With 20, a rate of 10% may be 8% to 12%, and 90% may be 88% to 92%.",
    )
    repair = forms.ChoiceField(
        label="If it cannot be built",
        choices=[("", "Use the repair last chosen for it")]
        + [(name, f"Use the {name} repair") for name in REPAIRS],
        required=False,
        help_text="The ranges are then found for that repair.",
    )
    wide_percent = forms.FloatField(
        label="Call a range wide above (% of its min)",
        initial=round(100 * WIDE_SHARE),
        min_value=0,
        max_value=1e6,
        help_text="The extra that a supplier who plans for the minimum could still deliver.",
    )
    time_limit = forms.FloatField(
        label="Time limit (seconds)",
        required=False,
        min_value=0,
        max_value=LONGEST_RUN,
        help_text="Optional. A range still open at the limit is shown with both its bounds.",
    )
    practice = forms.BooleanField(
        label="Compare with today’s practice",
        required=False,
        help_text="Sets the usual rule of thumb, one value plus or minus 10%, beside each range.",
    )

    afresh = forms.BooleanField(
        label="Solve every part afresh",
        required=False,
        help_text="Otherwise a range that nothing has touched is taken over from an earlier run.",
    )

    def __init__(self, car_line: CarLine, *args: Any, **kwargs: Any) -> None:
        super().__init__(car_line, *args, **kwargs)
        self.offer_orders(car_line)


class NarrowForm(forms.Form):
    formula = forms.CharField()
    rate = forms.CharField(max_length=50)

    def clean(self) -> None:
        if self.errors:
            raise forms.ValidationError("Enter the rate, in percent.")
        try:
            self.cleaned_data["formula"] = parse_formula(self.cleaned_data["formula"])
            self.cleaned_data["rate"] = read_rate(self.cleaned_data["rate"], unit="percent")
        except InputError as error:
            raise forms.ValidationError(str(error)) from None
        if self.cleaned_data["rate"] is None:
            raise forms.ValidationError("Enter the rate, in percent.")


class VolumeForm(forms.Form):
    volume = forms.FloatField(required=False, min_value=0, max_value=1e12)


class CapacityForm(forms.Form):
    name = forms.CharField(label="Part, group or supplier")
    period = forms.CharField(
        max_length=NAME_LENGTH,
        required=False,
        help_text="Such as 2027-03 or 2027-Q1. If it is empty, the capacity holds in each period.",
    )
    units = forms.FloatField(label="Capacity", min_value=0, help_text="For all markets together.")
