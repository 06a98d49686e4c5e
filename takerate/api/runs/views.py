from typing import Any

from django.db.models import F, TextField, Value
from django.db.models.functions import Concat
from django.http import HttpResponse
from drf_spectacular.utils import (
    OpenApiExample,
    OpenApiResponse,
    PolymorphicProxySerializer,
    extend_schema,
)
from rest_framework.decorators import action
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from forecasting.api.forecasts import VersionSerializer, version_response
from forecasting.reports import offers_json
from forecasting.services import accept_repair, offered_slice
from solver import runs
from solver.engine import InputError
from solver.models import Iteration, Kind
from web.api.views import download, sublist
from web.downloads import attachment

from ..errors import ErrorSerializer
from . import shapes
from .described import described
from .kinds import KINDS, RUNS, record_of
from .planning import PlanningRoutes
from .results import FileAsked, require_ended

_NO_RESULT = {409: OpenApiResponse(ErrorSerializer, "The run is active, or ended with no result.")}
_STARTS = {name: kind.start for name, kind in KINDS.items()}
_RESULT = PolymorphicProxySerializer(
    "Result", [described(kind.shape) for kind in KINDS.values()], None, many=False
)


class RunViewSet(PlanningRoutes):
    """Checks, part ranges, audits and questions, newest first. Poll one until it is not active."""

    queryset = RUNS
    serializer_class = shapes.RunSerializer
    query_class = shapes.RunQuery

    def get_serializer_class(self) -> Any:
        return shapes.RunSummarySerializer if self.action == "list" else self.serializer_class

    @extend_schema(
        request=PolymorphicProxySerializer("Start", _STARTS, "kind"),
        responses={201: shapes.RunSerializer},
        examples=[
            OpenApiExample(name, {"kind": name, **kind.example}, request_only=True)
            for name, kind in KINDS.items()
        ],
    )
    def create(self, request: Request) -> Response:
        """Start a run. It answers at once, and a worker does the rest."""
        kind = request.data.get("kind") if isinstance(request.data, dict) else None
        if not isinstance(kind, str) or kind not in KINDS:
            raise ValidationError({"kind": f"Choose one of: {', '.join(KINDS)}."})
        start = KINDS[kind].start(data=request.data, context=self.get_serializer_context())
        start.is_valid(raise_exception=True)
        run = start.save(user=self.user)
        return Response(self.get_serializer(self.get_queryset().get(pk=run.pk)).data, 201)

    def destroy(self, request: Request, pk: str) -> Response:
        """Delete the run and its results. An active one is stopped, and forecast versions stay."""
        run = self.get_object()
        getattr(run, KINDS[run.kind].record.partition("__")[0]).delete()
        return Response(status=204)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        """Stop the run and keep what it has finished. A run that has ended stays as it is."""
        runs.cancel(self.get_object())
        return self.retrieve(request)

    @sublist(shapes.IterationSerializer, shapes.IterationQuery)
    def iterations(self, request: Request, pk: str) -> Response:
        """The proven bounds on a check's distance, step by step, also while it runs."""
        steps = Iteration.objects.filter(slice__run=self.get_object())
        return self.page_of(steps.annotate(position=F("slice__position")))

    @sublist(shapes.RangeRowSerializer, shapes.RangeRowQuery)
    def ranges(self, request: Request, pk: str) -> Response:
        """The parts and groups as they stand, in units per car, each with its iterations."""
        rows = self.get_object().rows.annotate(
            slice_position=F("slice__position"),
            market=F("slice__market"),
            period=F("slice__period"),
            all_assumptions=Concat(
                "slice__assumptions", Value("\n"), "assumptions", output_field=TextField()
            ),
        )
        return self.page_of(rows)

    @extend_schema(responses={200: _RESULT, **_NO_RESULT})
    @action(detail=True)
    def result(self, request: Request, pk: str) -> Response:
        """The whole result, which has the shape of the run's kind."""
        require_ended(run := self.get_object())
        return Response(KINDS[run.kind].result(run, record_of(run)))

    @download(shapes.ResultFileQuery, _NO_RESULT)
    def download(self, request: Request, pk: str) -> HttpResponse:
        """A check's repair, the part ranges, an audit's findings or a part's mixes, as a file."""
        run, query = self.get_object(), self.query()
        require_ended(run)
        content = KINDS[run.kind].file(run, record_of(run), FileAsked(**query))
        name = f"{record_of(run).car_line} {run.kind} {run.pk} {query.get('supplier', '')}"
        return attachment(name.strip(), query["format"], content)

    @extend_schema(responses={200: shapes.OfferSerializer(many=True), **_NO_RESULT})
    @action(detail=True, pagination_class=None)
    def repairs(self, request: Request, pk: str) -> Response:
        """The three repairs of each slice that a check found inconsistent, also rounded."""
        require_ended(run := self.get_object())
        rows = run.slices.defer(None).filter(verdict="inconsistent")
        return Response(
            [
                {"slice": row.position, **each}
                for row in rows
                for each in offers_json(offered_slice(row))
            ]
        )

    @extend_schema(request=shapes.AcceptSerializer, responses={201: VersionSerializer})
    @action(detail=True, methods=["post"])
    def accept(self, request: Request, pk: str) -> Response:
        """Store a check's repair as the forecast's next version."""
        run, chosen = self.get_object(), self.body(shapes.AcceptSerializer)
        slices = chosen.pop("slices", None)
        if run.kind != Kind.CHECK:
            raise InputError("Only a check has a repair to accept.")
        if unknown := set(slices or ()).difference(run.slices.values_list("position", flat=True)):
            raise InputError(f"The check has no slice {min(unknown)}.")
        return version_response(accept_repair(record_of(run), self.user, slices, **chosen), 201)
