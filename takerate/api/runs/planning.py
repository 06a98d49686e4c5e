"""What is done with part ranges once they are found: narrowing them, and comparing two runs."""

from typing import Any

from django.db.models import F, OuterRef, Subquery
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from forecasting.api.forecasts import SidesQuery, SliceQuery, VersionSerializer, version_response
from forecasting.api.scoped import ScopedViewSet
from forecasting.services import read_formula
from parts import services
from parts.models import PartStudy, RangeRun
from parts.reports import comparison_json
from parts.reports.causes import CAUSES
from parts.services.comparing import Comparison, run_before
from solver.engine import InputError
from solver.models import Kind
from web.api.fields import ListQuery, Number, Strict, Whole
from web.api.views import download, sublist
from web.downloads import attachment

from .kinds import record_of
from .results import require_ended
from .starting import RowNamed, named_row


class NarrowSerializer(RowNamed):
    option = serializers.CharField(help_text="A formula that the part's `part` run suggests.")
    rate = Number(min_value=0, max_value=1)


class UndoSerializer(Strict):
    step = Whole(help_text="The id of a slice's last step.")


class NarrowingStepSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    slice = serializers.IntegerField(source="position")
    part = serializers.CharField(help_text="The part or group that it was meant to narrow.")
    option = serializers.CharField(source="formula")
    rate = serializers.FloatField()
    version = serializers.IntegerField(source="version_id", help_text="The version that it made.")
    run = serializers.IntegerField(
        source="study_run", allow_null=True, help_text="The `part` run that solves it again."
    )


class RunsQuery(SidesQuery):
    units = serializers.BooleanField(default=False, help_text="Count a new volume as a move too.")


class MovesQuery(RunsQuery, ListQuery):
    pass


class MovesFileQuery(RunsQuery):
    format = serializers.ChoiceField(("xlsx", "csv"), default="xlsx")


class MoveSerializer(serializers.Serializer):
    """Outer bounds. The figures in units are null for a slice without a volume."""

    market = serializers.CharField(allow_null=True)
    period = serializers.CharField(allow_null=True)
    part = serializers.CharField(required=False)
    group = serializers.CharField(required=False)
    status = serializers.CharField(help_text="moved, added or removed.")
    causes = serializers.ListField(child=serializers.ChoiceField(tuple(CAUSES)))
    exact = serializers.BooleanField()
    basis_before = serializers.CharField(allow_null=True)
    basis_after = serializers.CharField(allow_null=True)
    unit = serializers.CharField(allow_blank=True)
    assumptions = serializers.ListField(child=serializers.CharField())

    def get_fields(self) -> dict[str, Any]:
        ends = ("min", "max", "min_units", "max_units")
        names = [f"{end}_{side}" for side in ("before", "after", "change") for end in ends]
        names += ["volume_before", "volume_after"]
        return super().get_fields() | {n: serializers.FloatField(allow_null=True) for n in names}


class PlanningRoutes(ScopedViewSet):
    @sublist(NarrowingStepSerializer, SliceQuery)
    def steps(self, request: Request, pk: str) -> Response:
        """The rates that narrowing has added since this ranges run, oldest first."""
        return self.page_of(self._steps(self._range_run()))

    @extend_schema(request=NarrowSerializer, responses={201: NarrowingStepSerializer})
    @action(detail=True, methods=["post"])
    def narrow(self, request: Request, pk: str) -> Response:
        """Add a suggested rate to a new forecast version, and solve the part again."""
        range_run, asked = self._range_run(), self.body(NarrowSerializer)
        row = named_row(range_run.run, asked)
        if not services.current_study(row):
            raise InputError(f"Start a run of kind part for {row.name} first. It suggests rates.")
        formula = read_formula(range_run.car_line, asked["option"])
        step = services.narrow(range_run, row, formula, asked["rate"], self.user)
        return Response(NarrowingStepSerializer(self._steps(range_run).get(pk=step.pk)).data, 201)

    @extend_schema(request=UndoSerializer, responses={201: VersionSerializer})
    @action(detail=True, methods=["post"])
    def undo(self, request: Request, pk: str) -> Response:
        """Take back a slice's last step. Versions never change, so this makes one more."""
        range_run, asked = self._range_run(), self.body(UndoSerializer)
        services.undo_step(get_object_or_404(range_run.steps, pk=asked["step"]), self.user)
        return version_response(range_run.working_version, 201)

    @sublist(MoveSerializer, MovesQuery)
    def compare(self, request: Request, pk: str) -> Response:
        """The ranges that differ from those of another run, biggest move first, with causes."""
        comparison = self._comparison()
        page: Any = self.paginate_queryset(comparison.moves)
        records = comparison_json(comparison.explained(page), in_units=True)["moves"]
        return self.get_paginated_response(self.get_serializer(records, many=True).data)

    @download(MovesFileQuery)
    def comparison(self, request: Request, pk: str) -> HttpResponse:
        """The same comparison as a file."""
        comparison, extension = self._comparison(), self.query()["format"]
        name, content = comparison.file(extension)
        return attachment(name, extension, content)

    def _range_run(self) -> RangeRun:
        if (run := self.get_object()).kind != Kind.RANGES:
            raise InputError(f"Run {run.pk} is of kind {run.kind}. This needs one of kind ranges.")
        return record_of(run)

    def _steps(self, range_run: RangeRun) -> Any:
        studies = PartStudy.objects.filter(step=OuterRef("pk"), row__name=OuterRef("part"))
        latest = Subquery(studies.order_by("-pk").values("run")[:1])
        return range_run.steps.annotate(position=F("slice__position"), study_run=latest)

    def _comparison(self) -> Comparison:
        after, query = self._range_run(), self.query()
        before = run_before(after)
        if "before" in query:
            before = get_object_or_404(after.car_line.range_runs, run=query["before"])
        for each in (before, after):
            require_ended(each.run)
        return Comparison(before, after, query["units"], query["positions"])
