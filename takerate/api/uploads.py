"""Files into a car line, by the reader and the import that the upload page uses."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.http import Http404
from drf_spectacular.utils import extend_schema
from rest_framework import parsers, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import APIException
from rest_framework.request import Request
from rest_framework.response import Response

from forecasting.access import car_lines_of
from forecasting.api.changes import DifferenceSerializer
from forecasting.api.scoped import CAR_LINES, Reference
from forecasting.models import NAME_LENGTH, Forecast
from forecasting.reports.effect import Effect
from orders.api.order_sets import ImportedOrdersSerializer
from sheets.options import ALTERNATIVES
from solver import runs
from solver.models.run import ACTIVE, Status
from takerate.uploads import background, pending
from takerate.uploads.files import Files
from takerate.uploads.forms import FilesField
from takerate.uploads.importing import store_plan
from takerate.uploads.models import Upload
from takerate.uploads.preview import Preview, ids_of, preview_with_effect, refusal_in
from web.api.fields import Strict

from .errors import DecisionSerializer, ErrorSerializer, body_of
from .runs.described import described

_KEEPING = ("keep_other_slices", "keep_steering")
_AS_ASKED = ("car_line", "name", "forecast", "forecast_name", "choices", "dry_run", *_KEEPING)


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
    background = serializers.BooleanField(
        default=False, help_text="Answer 202 at once, with an upload to poll or cancel."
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
        if any(attrs[name] for name in _KEEPING) and "forecast" not in attrs:
            raise ValidationError("Give the forecast whose slices or steering are to be kept.")
        choices = dict(each.rsplit("=", 1) for each in attrs.get("choose", ()))
        overrides = {name: attrs[name] for name in (*ALTERNATIVES, "encoding") if attrs.get(name)}
        return attrs | {"overrides": overrides, "choices": choices}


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


class UploadStateSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    status = serializers.ChoiceField(Status.choices, help_text="`failed` means a bad file.")
    active = serializers.BooleanField()
    step = serializers.CharField(allow_blank=True, help_text="What the worker is doing.")
    percent = serializers.IntegerField(allow_null=True, help_text="Of that step, if known.")
    result = ImportSerializer(allow_null=True, help_text="Once it is done.")
    orders = ImportedOrdersSerializer(
        allow_null=True, help_text="For orders, in place of `result`."
    )
    error = ErrorSerializer(allow_null=True)


class UploadViewSet(viewsets.GenericViewSet):
    queryset = Upload.objects.filter(from_api=True, run__isnull=False).select_related("run")
    lookup_value_regex = "[0-9]{1,18}"
    serializer_class = UploadSerializer
    parser_classes = (parsers.MultiPartParser,)

    def get_queryset(self) -> QuerySet[Upload]:
        user: Any = self.request.user
        allowed = Q(car_line=None) | Q(car_line__in=car_lines_of(user).values("pk"))
        return super().get_queryset().filter(allowed, user=user)

    @extend_schema(
        responses={201: ImportSerializer, 200: ImportSerializer, 202: UploadStateSerializer}
    )
    def create(self, request: Request) -> Response:
        """Import files, all or nothing. A dry run answers 200 with what would change."""
        serializer = self.get_serializer(data=request.data)
        serializer.is_valid(raise_exception=True)
        asked = serializer.validated_data
        upload, files = _upload_of(request.user, asked), asked["files"]
        if asked["background"]:
            return in_background(upload, files)
        if background.is_large(sum(len(content) for _, content in files), upload):
            answer = answer_when_done(upload, files)
        else:
            answer = _answer_at_once(upload, files)
        return Response(ImportSerializer(answer).data, 200 if upload.dry_run else 201)

    @extend_schema(responses=UploadStateSerializer)
    def retrieve(self, request: Request, pk: str) -> Response:
        """Follow an upload of yours in the background. It is kept for a day."""
        return Response(_state(self.get_object()))

    @extend_schema(request=None, responses=UploadStateSerializer)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        """Stop an upload. It stores nothing, unless the answer says that it was done already."""
        runs.cancel(self.get_object().run)
        return self.retrieve(request, pk)


def _upload_of(user: Any, asked: dict[str, Any]) -> Upload:
    overrides = dict(asked["overrides"])
    return Upload(
        user=user,
        from_api=True,
        with_effect=asked["effect"],
        notation=overrides.pop("notation", "standard"),
        overrides=overrides,
        **{name: asked[name] for name in _AS_ASKED if name in asked},
    )


def _answer_at_once(upload: Upload, files: list[tuple[str, bytes]]) -> Preview:
    plan = pending.plan_of(upload, files)
    answer = preview_with_effect(plan, upload.with_effect)
    if upload.dry_run:
        return answer
    return answer | ids_of(store_plan(plan, upload.user, upload.name, upload.forecast_name))


def in_background(upload: Upload, files: Files) -> Response:
    pending.save(upload, files)
    background.hand_over(upload)
    return Response(_state(upload), 202)


def answer_when_done(upload: Upload, files: Files) -> Preview:
    """Reading a large file in the web server would slow down everybody's pages."""
    pending.save(upload, files)
    try:
        if background.needs_worker(upload):
            background.hand_over(upload)
        if not (upload.run_id and background.wait_for(upload)):
            pending.answer(upload)
        done = Upload.objects.filter(pk=upload.pk).first()
        if done is None:
            raise Http404  # its car line was deleted meanwhile
        if refusal := refusal_in(done.preview):
            raise refusal
        if done.halted:
            raise APIException(done.run and (done.run.error or "The upload was cancelled."))
        return done.preview
    finally:
        pending.delete(upload)


def _state(upload: Upload) -> Any:
    assert upload.run is not None
    status, result, error = upload.run.status, None, None
    if upload.outcome or status == Status.DONE:
        status, result = Status.DONE, upload.preview
        if refusal := refusal_in(upload.preview):
            status, result, error = Status.FAILED, None, body_of(refusal)
    elif upload.run.error:
        error = {"detail": upload.run.error, "problems": []}
    active = status in ACTIVE
    progress = {"step": upload.progress, "percent": upload.percent} if active else {"step": ""}
    state = {"id": upload.pk, "status": status, "active": active, "error": error}
    state |= {"result": None, "orders": None} | {"orders" if upload.orders else "result": result}
    return UploadStateSerializer(state | progress).data
