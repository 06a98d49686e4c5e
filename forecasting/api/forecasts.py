"""Forecasts, their versions, and the lines of a version."""

from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import OuterRef, Subquery
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from solver.engine.settings import REPAIRS
from web.api.fields import Label, ListQuery, Number, Strict, Whole
from web.api.views import download, sublist
from web.downloads import attachment

from .. import services
from ..files import export_forecast
from ..models import NAME_LENGTH, Forecast, ForecastLine, ForecastVersion
from ..services.comparing import compare_versions
from .rules import CarLineRow
from .scoped import VERSIONS, CarLineQuery, ScopedViewSet


class ForecastSerializer(CarLineRow):
    car_line = serializers.IntegerField(source="car_line_id", read_only=True)  # type: ignore[assignment]
    name = serializers.CharField(max_length=NAME_LENGTH)
    as_of = Label(
        required=False,
        max_length=NAME_LENGTH,
        help_text="The day or period whose dated lines apply to slices that name no days.",
    )
    as_market = Label(
        required=False,
        max_length=NAME_LENGTH,
        help_text="The market whose lines apply to slices that name none.",
    )
    repair = serializers.ChoiceField(
        REPAIRS, required=False, help_text="How checks and ranges repair it, unless they say."
    )
    latest_version = serializers.IntegerField(
        read_only=True, help_text="The id of its newest version."
    )
    created_at = serializers.DateTimeField(read_only=True)


class EmptyForecastSerializer(CarLineRow):
    name = serializers.CharField(max_length=NAME_LENGTH)


class ForecastViewSet(mixins.UpdateModelMixin, mixins.DestroyModelMixin, ScopedViewSet):
    """Named series of versions. An upload creates one. Deleting one deletes its runs too."""

    _newest_first = ForecastVersion.objects.filter(forecast=OuterRef("pk")).order_by("-number")
    queryset = Forecast.objects.annotate(latest_version=Subquery(_newest_first.values("pk")[:1]))
    serializer_class = ForecastSerializer

    @extend_schema(request=EmptyForecastSerializer, responses={201: ForecastSerializer})
    def create(self, request: Request) -> Response:
        """Start a forecast without rates, to be filled by editing its version."""
        asked = self.body(EmptyForecastSerializer)
        version = services.start_empty_forecast(asked["car_line"], asked["name"], self.user)
        forecast = self.get_queryset().get(pk=version.forecast_id)
        return Response(self.get_serializer(forecast).data, 201)

    @transaction.atomic
    def perform_update(self, serializer: serializers.BaseSerializer) -> None:
        forecast: Any = serializer.instance
        values = vars(forecast) | serializer.validated_data
        as_of, as_market = values["as_of"] or "", values["as_market"] or ""
        services.set_stand_ins(forecast, as_of, as_market, self.user)
        services.rename_forecast(forecast, values["name"], self.user)
        services.remember_repair(forecast, values["repair"])

    def perform_destroy(self, instance: Forecast) -> None:
        services.delete_forecast(instance, self.user)


class SliceSerializer(serializers.Serializer):
    slice = serializers.IntegerField(source="position", help_text="Its number, from 0.")
    market = Label()
    period = Label()
    volume = serializers.FloatField(allow_null=True)


class VersionSerializer(CarLineRow):
    forecast = serializers.IntegerField(source="forecast_id")
    number = serializers.IntegerField()
    parent = serializers.IntegerField(source="parent_id", allow_null=True)
    note = serializers.CharField(allow_blank=True)
    created_by = Label(source="author")
    created_at = serializers.DateTimeField()
    slices = SliceSerializer(many=True)


class VersionQuery(CarLineQuery):
    forecast = Whole(required=False, help_text="Only this forecast's.")


class LineSerializer(serializers.Serializer):
    slice = serializers.IntegerField(source="slice.position")
    market = Label(source="slice.market")
    period = Label(source="slice.period")
    option = serializers.CharField(source="formula", help_text="A code or a formula.")
    rate = serializers.FloatField(allow_null=True)
    low = serializers.FloatField(allow_null=True)
    high = serializers.FloatField(allow_null=True)
    weight = serializers.FloatField()
    locked = serializers.BooleanField()
    source = Label()
    within = Label(help_text="The rates are shares of the cars that satisfy this formula.")


class SliceQuery(ListQuery):
    slice = Whole(source="slice__position", required=False, help_text="Only this slice's.")


class LineEditSerializer(Strict):
    """A key that is left out keeps its value, and null clears it. Rates are from 0 to 1."""

    option = serializers.CharField(help_text="A code, or a formula for a joint rate.")
    within = serializers.CharField(
        required=False, allow_null=True, help_text="The rates are shares of the cars with this."
    )
    rate = Number(min_value=0, max_value=1, required=False, allow_null=True)
    low = Number(min_value=0, max_value=1, required=False, allow_null=True)
    high = Number(min_value=0, max_value=1, required=False, allow_null=True)
    weight = Number(min_value=0, required=False)
    locked = serializers.BooleanField(required=False)


class Merging(Strict):
    merge = serializers.BooleanField(
        default=False, help_text="Apply it on top of the versions saved since, not in their place."
    )
    on_clash = serializers.ChoiceField(
        ("ask", "mine", "theirs"),
        default="ask",
        help_text="With `merge`, who wins where both changed one line. `ask` answers 409.",
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        return attrs | {"merge": services.Merge(attrs["on_clash"]) if attrs["merge"] else None}


class VolumeSerializer(Strict):
    slice = Whole()
    volume = Number(min_value=0, max_value=1e12, allow_null=True)


class VolumesSerializer(Merging):
    volumes = VolumeSerializer(many=True, allow_empty=False)


class SidesQuery(Strict):
    before = Whole(required=False, help_text="What to compare with. By default the one before.")
    before_slice = Whole(required=False, help_text="With `slice`, compare just these two slices.")
    slice = Whole(required=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        positions = attrs.get("before_slice"), attrs.get("slice")
        if positions.count(None) == 1:
            raise serializers.ValidationError("Give both before_slice and slice, or neither.")
        return attrs | {"positions": None if None in positions else positions}


class ComparedLineSerializer(serializers.Serializer):
    rate = serializers.FloatField(allow_null=True)
    low = serializers.FloatField(allow_null=True)
    high = serializers.FloatField(allow_null=True)
    weight = serializers.FloatField()
    locked = serializers.BooleanField()


class LineDiffSerializer(serializers.Serializer):
    option = serializers.CharField(source="label")
    source = Label()
    before = ComparedLineSerializer(allow_null=True)
    after = ComparedLineSerializer(allow_null=True)
    change = serializers.FloatField(allow_null=True, help_text="Of the rate, if both have one.")


class SliceDiffSerializer(serializers.Serializer):
    label = serializers.CharField()
    volume_before = serializers.FloatField(source="before.volume", allow_null=True)
    volume_after = serializers.FloatField(source="after.volume", allow_null=True)
    lines = LineDiffSerializer(many=True, help_text="Those that differ, biggest move first.")
    unchanged = serializers.IntegerField()


class VersionComparisonSerializer(serializers.Serializer):
    before = serializers.IntegerField()
    after = serializers.IntegerField()
    slices = SliceDiffSerializer(many=True, help_text="Those whose lines or volume differ.")


class EditSerializer(Merging):
    slice = Whole(default=0)
    lines = LineEditSerializer(many=True, allow_empty=False)
    source = serializers.CharField(default="", allow_blank=True, max_length=NAME_LENGTH)
    note = serializers.CharField(default="", allow_blank=True)


class ForecastFileQuery(Strict):
    format = serializers.ChoiceField(("xlsx", "csv"), default="xlsx")


def _as_typed(line: dict[str, Any]) -> services.LineEdit:
    """The service takes what the grid sends: text, with rates in percent."""
    cells = {
        name: "" if line[name] is None else str(Decimal(repr(line[name])) * unit)
        for name, unit in (("rate", 100), ("low", 100), ("high", 100), ("weight", 1))
        if name in line
    }
    name = " within ".join(filter(None, (line["option"], line.get("within"))))
    return services.LineEdit(name, **cells, locked=line.get("locked"))


class VersionViewSet(ScopedViewSet):
    """Forecast versions, newest first. A version never changes."""

    queryset = VERSIONS.prefetch_related("slices")
    serializer_class = VersionSerializer
    query_class = VersionQuery

    @sublist(LineSerializer, SliceQuery)
    def lines(self, request: Request, pk: str) -> Response:
        """The rates of every slice and source."""
        lines = ForecastLine.objects.filter(slice__versions=self.get_object())
        return self.page_of(lines.select_related("slice").order_by("slice__position", "pk"))

    @extend_schema(
        request=EditSerializer, responses={201: VersionSerializer, 200: VersionSerializer}
    )
    @action(detail=True, methods=["post"])
    def edit(self, request: Request, pk: str) -> Response:
        """Change, add or clear lines of one slice, as a new version. 200 if nothing differs."""
        version, edit = self.get_object(), self.body(EditSerializer)
        lines = [_as_typed(line) for line in edit["lines"]]
        latest = version.forecast.latest
        how = {name: edit[name] for name in ("source", "note", "merge")}
        edited = services.edit_lines(version, edit["slice"], lines, self.user, **how)
        return version_response(edited, 200 if edited in (version, latest) else 201)

    @extend_schema(
        request=VolumesSerializer, responses={201: VersionSerializer, 200: VersionSerializer}
    )
    @action(detail=True, methods=["post"])
    def volumes(self, request: Request, pk: str) -> Response:
        """Change or clear the volumes of some slices, as a new version. 200 if none differs."""
        version, asked = self.get_object(), self.body(VolumesSerializer)
        latest = version.forecast.latest
        volumes = {each["slice"]: each["volume"] for each in asked["volumes"]}
        edited = services.edit_volumes(version, volumes, self.user, asked["merge"])
        return version_response(edited, 200 if edited in (version, latest) else 201)

    @extend_schema(parameters=[SidesQuery], responses=VersionComparisonSerializer)
    @action(detail=True, query_class=SidesQuery)
    def compare(self, request: Request, pk: str) -> Response:
        """How this version differs from another of the car line, or one slice from another."""
        after, query = self.get_object(), self.query()
        versions = VERSIONS.filter(car_line_id=after.car_line_id)
        before = get_object_or_404(versions, pk=query.get("before", after.parent_id or after.pk))
        slices = compare_versions(before, after, query["positions"])
        answer = {"before": before.pk, "after": after.pk, "slices": slices}
        return Response(VersionComparisonSerializer(answer).data)

    @download(ForecastFileQuery)
    def download(self, request: Request, pk: str) -> HttpResponse:
        """The version as a file that uploads again unchanged."""
        version, extension = self.get_object(), self.query()["format"]
        about = {"Car line": version.car_line.name, "Forecast": str(version)}
        content = export_forecast(services.load_slices(version), extension, about)
        return attachment(f"{version.forecast.name} v{version.number}", extension, content)


def version_response(version: ForecastVersion, status: int) -> Response:
    return Response(VersionSerializer(VERSIONS.get(pk=version.pk)).data, status)
