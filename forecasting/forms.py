"""The forms of the forecasting pages. The services behind them do the real validation."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

from django import forms
from numpy import format_float_positional

from sheets.matching import Matcher
from solver.engine import FormulaSyntaxError, InputError, RuleSet, Settings, Validity
from solver.engine.model.occasion import OpenOccasionError

from .files.exports import markets_text
from .models import (
    NAME_LENGTH,
    CarLine,
    Family,
    ForecastSlice,
    ForecastVersion,
    Notation,
    WithValidity,
)
from .reports.repairs import REPAIR_AIMS
from .services.markets import forced_from_lists


def _description() -> forms.CharField:
    return forms.CharField(required=False, widget=forms.Textarea({"rows": 2}))


def _codes(label: str, help_text: str, rows: int = 3) -> forms.CharField:
    widget = forms.Textarea({"rows": rows, "class": "mono", "spellcheck": "false"})
    return forms.CharField(label=label, help_text=help_text, required=False, widget=widget)


def _day(label: str) -> forms.DateField:
    widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")
    return forms.DateField(label=label, required=False, widget=widget, input_formats=["%Y-%m-%d"])


def refusal_text(error: Exception) -> str:
    """The engine's advice names flags, which a page does not have."""
    if isinstance(error, OpenOccasionError):
        return f"{error.cause} Say on the forecast's page when and where its cars are built."
    return str(error)


def validity_initial(row: WithValidity) -> dict[str, Any]:
    return vars(row.validity) | {"markets": markets_text(row.markets)}


class ValidityFields(forms.Form):
    valid_from = _day("Valid from")
    valid_to = _day("Valid to")
    markets = forms.CharField(
        required=False, widget=forms.TextInput({"placeholder": "All, or DE, FR"})
    )

    def clean_markets(self) -> list[str]:
        text = self.cleaned_data["markets"]
        return list(filter(None, map(str.strip, text.split(";" if ";" in text else ","))))


class StandInForm(forms.Form):
    """Asks for a date only if one of `dated` has any, and likewise for a market."""

    as_of = forms.CharField(
        label="As of",
        max_length=NAME_LENGTH,
        required=False,
        help_text="A day or a period, such as 2027-03-15, 2027-Q1 or 2026-07..2027-06.",
    )
    as_market = forms.CharField(
        label="Market",
        max_length=NAME_LENGTH,
        required=False,
        widget=forms.TextInput({"list": "named-markets"}),
    )

    def __init__(
        self, dated: Collection[Validity], placed: Collection[Validity], initial: dict[str, Any]
    ) -> None:
        super().__init__(initial=initial)
        self.markets = sorted({market for each in placed for market in each.markets})
        if not any(each.dated for each in dated):
            del self.fields["as_of"]
        if not self.markets:
            del self.fields["as_market"]


class ServiceForm(forms.Form):
    syntax_error: FormulaSyntaxError | None = None

    @contextmanager
    def showing_refusal(self, field: str | None = None) -> Iterator[None]:
        """Turn a service's refusal into an error on the form, which keeps what was typed."""
        try:
            yield
        except FormulaSyntaxError as error:
            self.syntax_error = error
            self.add_error("formula", f"{error.cause} at character {error.position + 1}.")
        except InputError as error:
            self.add_error(field, refusal_text(error))


class VersionForm(ServiceForm):
    """The start of a run for any of the car line's forecast versions."""

    version = forms.ModelChoiceField(
        ForecastVersion.objects.none(), label="Forecast", empty_label=None
    )

    def __init__(self, car_line: CarLine, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        versions = ForecastVersion.objects.filter(forecast__car_line=car_line)
        self.versions = versions.select_related("forecast")
        self.fields["version"].queryset = self.versions  # type: ignore[attr-defined]


class NameForm(ServiceForm):
    name = forms.CharField(max_length=NAME_LENGTH)


class CarLineForm(NameForm):
    description = _description()


class CarLineSettingsForm(CarLineForm):
    notation = forms.ChoiceField(
        choices=Notation.choices,
        required=False,
        help_text="How the editors read + and /. Stored formulas keep their meaning.",
    )

    def clean_notation(self) -> str:
        return self.cleaned_data["notation"] or self.initial["notation"]


class OptionForm(ServiceForm):
    code = forms.CharField(max_length=NAME_LENGTH, widget=forms.TextInput({"class": "mono"}))
    family = forms.ModelChoiceField(Family.objects.none(), required=False, empty_label="No family")
    description = _description()

    def __init__(self, car_line: CarLine, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["family"].queryset = car_line.families.order_by("name")  # type: ignore[attr-defined]


class FamilyForm(NameForm):
    exactly_one = forms.TypedChoiceField(
        label="Every car has",
        choices=[(True, "Exactly one of these options"), (False, "At most one of these options")],
        coerce=lambda text: text == "True",
        widget=forms.RadioSelect,
    )
    options = _codes("Options", "Option codes, one per line or separated by commas.", rows=8)


class RuleForm(ServiceForm, ValidityFields):
    name = forms.CharField(
        label="Id", max_length=NAME_LENGTH, required=False, help_text="Left empty, it is numbered."
    )
    formula = forms.CharField(
        widget=forms.Textarea({"rows": 5, "class": "mono", "spellcheck": "false"}),
        help_text="Every car must satisfy it.",
    )
    description = _description()


class MarketForm(ServiceForm):
    market = forms.CharField(
        max_length=NAME_LENGTH,
        required=False,
        widget=forms.TextInput({"list": "markets"}),
        help_text="As the forecast spells it. Leave it empty for a forecast without markets.",
    )
    on = _codes("Always on", "Option codes, one per line or separated by commas.")
    off = _codes("Never offered", "Clear both lists to free the market.")

    def forced(self, known: RuleSet) -> dict[str, bool]:
        on, off = (read_codes(self.cleaned_data[name], known) for name in ("on", "off"))
        return forced_from_lists(on, off)


class FormulaForm(ServiceForm):
    formula = forms.CharField(
        label="Option or formula",
        widget=forms.TextInput({"class": "mono", "spellcheck": "false", "autocomplete": "off"}),
    )


class VolumesForm(ServiceForm):
    def __init__(self, slices: Sequence[ForecastSlice], *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for each in slices:
            self.fields[str(each.position)] = forms.FloatField(
                label=each.period or "Cars",
                widget=forms.NumberInput({"aria-label": f"Cars in {each}"}),
                required=False,
                min_value=0,
                max_value=1e12,
                initial=None if each.volume is None else f"{each.volume:.15g}",
            )


class SettingsForm(ServiceForm):
    space = forms.ChoiceField(
        label="Total volume",
        choices=[
            ("hull", "Fixed: the repaired families add up to 100%"),
            ("cone", "Free: only the proportions between rates count"),
        ],
        widget=forms.RadioSelect,
    )
    repair = forms.ChoiceField(
        label="If it cannot be built, repair it",
        choices=[(name, f"{name.capitalize()}: {aim}") for name, aim in REPAIR_AIMS.items()],
        widget=forms.RadioSelect,
        required=False,
    )
    tolerance = forms.FloatField(
        label="Forgive misses up to (points)",
        min_value=0,
        max_value=100,
        help_text="The tolerance, in percentage points. 0.05 forgives rounding to 0.1%.",
    )
    time_limit = forms.FloatField(
        label="Time limit, in seconds",
        min_value=0,
        max_value=7 * 24 * 3600,
        required=False,
        help_text="For each slice. At the limit you get both bounds on the distance.",
    )
    gap = forms.FloatField(
        min_value=0, help_text="Stop once the two bounds on the distance are this close."
    )
    oracle = forms.ChoiceField(
        label="Search method (oracle)",
        choices=[
            ("auto", "Automatic"),
            ("compiled", "Compiled rules"),
            ("search", "Search"),
            ("milp", "Integer program (MILP)"),
        ],
        help_text="How buildable cars are found. Automatic is nearly always the fastest.",
    )
    milp_solver = forms.ChoiceField(
        label="MILP solver",
        choices=[("highs", "HiGHS"), ("cbc", "CBC"), ("gurobi", "Gurobi"), ("cplex", "CPLEX")],
        help_text="Gurobi and CPLEX must be installed on the workers.",
    )

    def __init__(self, settings: Settings, data: Any) -> None:
        points = round(100 * settings.tolerance, 12)
        initial = {
            name: format_float_positional(value, trim="-") if isinstance(value, float) else value
            for name, value in (asdict(settings) | {"tolerance": points}).items()
        }
        super().__init__(data, initial=initial)

    def clean_tolerance(self) -> float:
        return round(self.cleaned_data["tolerance"] / 100, 14)

    def clean_repair(self) -> str:
        repair = self.cleaned_data["repair"] or "nearest"
        if repair != "nearest" and self.cleaned_data.get("space") == "cone":
            raise forms.ValidationError(
                "With a free total volume, there is only the nearest repair."
            )
        return repair


def read_codes(text: str, known: RuleSet) -> list[str]:
    """Codes one per line, or separated by commas or spaces where a line is not itself a code."""
    codes = Matcher(known.options, "option")
    found: list[str] = []
    for line in filter(None, map(str.strip, text.splitlines())):
        words = [line] if codes.find(line) else re.findall(r"[^,;\s]+", line)
        found += [codes.find(each) or each for each in words]
    known.require(found, "The list")
    return list(dict.fromkeys(found))
