"""Files into a car line, by the reader and the import that the upload page uses."""

from typing import Any

from django.core.exceptions import ValidationError
from drf_spectacular.utils import extend_schema
from rest_framework import parsers, serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from forecasting.api.changes import DifferenceSerializer
from forecasting.api.scoped import CAR_LINES, Reference
from forecasting.models import NAME_LENGTH, Forecast
from forecasting.reports.effect import Effect
from sheets import ReadOptions
from sheets.options import ALTERNATIVES
from takerate.uploads.forms import FilesField
from takerate.uploads.importing import Keep, plan_import, store_plan
from takerate.uploads.preview import effect_of, preview_of
from web.api.fields import Strict

from .errors import DecisionSerializer
from .runs.described import described


def _override(name: str) -> serializers.ChoiceField:
    return serializers.ChoiceField(ALTERNATIVES[name], required=False)


class UploadSerializer(Strict):
    files = serializers.ListField(
        child=serializers.FileField(allow_empty_file=True),
        allow_empty=False,
        help_text="Any of model, forecast, volumes, parts and groups. Repeat it for each file.",
    )
    car_line = Reference(rows=CAR_LINES, required=False, help_text="The car line to add to.")
    name = serializers.CharField(
        max_length=NAME_LENGTH, required=False, help_text="Or the name of a new car line."
    )
    forecast = Reference(
        rows=Forecast.objects.all(), required=False, help_text="The forecast to add a version to."
    )
    forecast_name = serializers.CharField(
        max_length=NAME_LENGTH, required=False, help_text="Or the name of a new forecast."
    )
    keep_other_slices = serializers.BooleanField(
        default=False,
        help_text="With `forecast`: add or replace only the files' markets and periods.",
    )
    keep_steering = serializers.BooleanField(
        default=False,
        help_text="With `forecast`: keep the locks, weights, intervals, joint rates and volumes "
        "that the files lack.",
    )
    dry_run = serializers.BooleanField(default=False, help_text="Preview, and store nothing.")
    effect = serializers.BooleanField(
        default=False, help_text="Also find what the files' rules do to the car line."
    )
    notation = _override("notation")
    unit = _override("unit")
    separator = _override("separator")
    decimal = _override("decimal")
    dates = _override("dates")
    wide = _override("wide")
    encoding = serializers.CharField(required=False, max_length=40, help_text="Such as cp1250.")
    choose = serializers.ListField(
        child=serializers.RegexField("=", error_messages={"invalid": "Write KEY=VALUE."}),
        required=False,
        help_text="KEY=VALUE overrules the decision with that key. Repeat it for each.",
    )

    def validate_files(self, files: list[Any]) -> list[tuple[str, bytes]]:
        return FilesField().clean(files)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if "forecast" in attrs:
            attrs.setdefault("car_line", attrs["forecast"].car_line)
        if ("car_line" in attrs) == ("name" in attrs):
            raise ValidationError("Give either car_line, or the name of a new car line.")
        if "forecast" in attrs and "forecast_name" in attrs:
            raise ValidationError("Give either forecast, or the name of a new forecast.")
        attrs["keep"] = Keep(attrs["keep_other_slices"], attrs["keep_steering"])
        if attrs["keep"] != Keep() and "forecast" not in attrs:
            raise ValidationError("Give the forecast whose slices or steering are to be kept.")
        choices = dict(each.rsplit("=", 1) for each in attrs.get("choose", ()))
        overrides = {name: attrs[name] for name in (*ALTERNATIVES, "encoding") if attrs.get(name)}
        return attrs | {"options": ReadOptions(**overrides, choices=choices)}


class TableChangesSerializer(serializers.Serializer):
    title = serializers.CharField()
    count = serializers.IntegerField(help_text="Its rows after the import.")
    added = serializers.IntegerField()
    changed = serializers.IntegerField()
    removed = serializers.IntegerField()
    rows = DifferenceSerializer(many=True)
    left_out = serializers.IntegerField(help_text="Differences too many to list.")


class ImportSerializer(serializers.Serializer):
    car_line = serializers.IntegerField(allow_null=True, help_text="Null in a dry run.")
    forecast = serializers.IntegerField(allow_null=True)
    version = serializers.IntegerField(allow_null=True, help_text="Null without a forecast.")
    decisions = DecisionSerializer(many=True)
    tables = TableChangesSerializer(many=True)
    cautions = serializers.ListField(child=serializers.CharField())
    effect = described(Effect)(
        required=False, allow_null=True, help_text="Null unless asked for and the rules change."
    )


class UploadViewSet(viewsets.GenericViewSet):
    serializer_class = UploadSerializer
    parser_classes = (parsers.MultiPartParser,)

    @extend_schema(responses={201: ImportSerializer, 200: ImportSerializer})
    def create(self, request: Request) -> Response:
        """Import files, all or nothing. A dry run answers 200 with what would change."""
        serializer = self.get_serializer(data=request.data)
        serializer.is_valid(raise_exception=True)
        asked = serializer.validated_data
        plan = plan_import(
            asked["files"],
            asked.get("car_line"),
            asked.get("forecast"),
            asked["options"],
            asked["keep"],
        )
        answer = preview_of(plan) | {"effect": effect_of(plan) if asked["effect"] else None}
        if asked["dry_run"]:
            return Response(ImportSerializer(answer).data)
        user: Any = request.user
        stored = store_plan(plan, user, asked.get("name", ""), asked.get("forecast_name", ""))
        answer["car_line"] = stored.car_line.pk
        if stored.version:
            answer |= {"forecast": stored.version.forecast_id, "version": stored.version.pk}
        return Response(ImportSerializer(answer).data, 201)
