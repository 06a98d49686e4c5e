"""The one form behind both upload pages."""

from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

from forecasting.models import Forecast
from sheets import LIMITS
from sheets.limits import megabytes
from sheets.report import shown

from .models import Upload

CHOICE = "choice:"
TOO_MANY_FILES = f"One upload may hold at most {LIMITS.files} files. Nothing was stored."
_FILES_AT_FULL_SIZE = 4
_KEEPING = ("keep_other_slices", "keep_steering")


class FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.Field):
    widget = FilesInput

    def clean(self, value: list[UploadedFile] | None) -> list[tuple[str, bytes]]:
        if self.required and not value:
            raise forms.ValidationError("Choose at least one file.")
        limit = megabytes(LIMITS.file_bytes)
        if large := [each for each in value or () if (each.size or 0) > LIMITS.file_bytes]:
            raise forms.ValidationError(
                [f"{each.name} is larger than {limit}, the limit." for each in large]
            )
        return [(shown(each.name or "", 200), each.read()) for each in value or ()]


class ForecastField(forms.ModelChoiceField):
    def label_from_instance(self, obj: Any) -> str:
        return f"A new version of {obj.name}"


def _either(label: str, yes: str, no: str) -> forms.TypedChoiceField:
    return forms.TypedChoiceField(
        label=label,
        choices=[(True, yes), (False, no)],
        coerce=lambda text: text == "True",
        required=False,
    )


class UploadForm(forms.ModelForm):
    files = FilesField(required=False)  # type: ignore[assignment]
    forecast = ForecastField(
        Forecast.objects.none(),
        label="Store the forecast as",
        empty_label="A new forecast",
        required=False,
    )
    keep_other_slices = _either(
        "Markets and periods", "Keep those the files lack", "Replace the whole forecast"
    )
    keep_steering = _either(
        "Locks, weights, intervals and joint rates",
        "Keep those the files lack",
        "Take only the files’",
    )
    notation = forms.ChoiceField(
        label="Notation of formulas",
        choices=[
            ("standard", "Standard: A & !B => C"),
            ("code", "Code rules: A + -B / C;"),
            ("vw", "VW group: +A/B+C, where / binds tighter"),
        ],
    )

    class Meta:
        model = Upload
        fields = ("name", "forecast", "forecast_name", *_KEEPING, "notation")
        labels = {"name": "Name of the car line", "forecast_name": "Name of the forecast"}
        help_texts = {"name": ""}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        instance: Upload = self.instance
        if instance.car_line:
            self.fields["forecast"].queryset = instance.car_line.forecasts.all()  # type: ignore[attr-defined]
        self.fields["files"].required = instance.pk is None
        self.fields["name"].required = instance.car_line is None and (
            not self.is_bound or "confirm" in self.data
        )
        # The fields lie among tables that have forms of their own, so they cannot be nested in it.
        for field in self.fields.values():
            field.widget.attrs["form"] = "upload"
        for name in ("forecast", *_KEEPING, "notation"):
            self.fields[name].widget.attrs["data-read-again"] = bool(instance.pk)
        self.fields["forecast_name"].widget.attrs["placeholder"] = instance.preview.get(
            "forecast_name", ""
        )

    def clean(self) -> None:
        """A choice that the page did not offer stays as it is."""
        super().clean()
        for name in ("forecast", *_KEEPING):
            if self.cleaned_data.get(name, "") == "" or name not in self.data:
                self.cleaned_data[name] = getattr(self.instance, name)

    def clean_files(self) -> list[tuple[str, bytes]]:
        added = self.cleaned_data["files"]
        sizes = dict(self.instance.files.values_list("name", "size")) if self.instance.pk else {}
        sizes |= {name: len(content) for name, content in added}
        most = _FILES_AT_FULL_SIZE * LIMITS.file_bytes
        if sum(sizes.values()) > most:
            raise forms.ValidationError(f"One upload may hold at most {megabytes(most)}.")
        return added

    def overruled(self) -> dict[str, str]:
        """The reader's decisions that the user has changed or answered on this page."""
        return {
            each["key"]: picked
            for each in self.instance.preview.get("decisions", ())
            if (picked := self.data.get(CHOICE + each["key"], "")) in each["alternatives"]
            and picked != each["choice"]
        }
