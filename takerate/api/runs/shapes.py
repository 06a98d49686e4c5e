"""Runs, their iterations and their rows, with the query strings that filter them."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from forecasting.api.forecasts import SliceQuery, SliceSerializer
from forecasting.api.rules import CarLineRow
from forecasting.api.scoped import CarLineQuery
from forecasting.reports import RepairOnOffer
from forecasting.reports.bounds import Bounds, bounds_json
from parts.reports.records import ESTIMATE_METHODS
from solver.engine.settings import REPAIRS
from solver.models import Kind, RangeRow, Run, Status
from web.api.fields import Label, Number, Strict, Whole

from .described import described
from .kinds import record_of


class RunSummarySerializer(CarLineRow):
    kind = serializers.ChoiceField(Kind.choices)
    version = serializers.IntegerField(source="version_id", allow_null=True)
    status = serializers.ChoiceField(
        Status.choices,
        help_text="`failed`: the problem has no answer. `crashed`: a fault. See `error` for both.",
    )
    active = serializers.BooleanField(help_text="Queued or running.")
    error = Label()
    out_of_date = serializers.SerializerMethodField()
    settings = serializers.DictField(source="settings_data")
    created_by = serializers.CharField(allow_null=True)
    created_at = serializers.DateTimeField()
    finished_at = serializers.DateTimeField(allow_null=True)
    seconds = serializers.FloatField()

    def get_out_of_date(self, run: Run) -> bool:
        """The rules or the parts have changed since."""
        return record_of(run).out_of_date


class ProgressSerializer(serializers.Serializer):
    done = serializers.IntegerField()
    total = serializers.IntegerField()
    percent = serializers.IntegerField()
    text = serializers.CharField()


class Sentences(serializers.ListField):
    """Assumptions about dated lines, which are stored a sentence a line."""

    child = serializers.CharField()

    def to_representation(self, data: Any) -> list[str]:
        return list(filter(None, data.splitlines()))


class RunSliceSerializer(SliceSerializer):
    assumptions = Sentences(help_text="What its choice of rules takes for granted.")
    status = serializers.ChoiceField(Status.choices)
    error = Label()
    verdict = Label(help_text="Given as soon as it is proven, which may be long before the repair.")
    distance = serializers.FloatField(allow_null=True)
    lower_bound = serializers.FloatField(allow_null=True)
    reused = serializers.IntegerField(
        help_text="The ranges copied from an earlier run, or 1 if its check was copied."
    )


class RunSerializer(RunSummarySerializer):
    progress = ProgressSerializer()
    slices = RunSliceSerializer(many=True)


class RunQuery(CarLineQuery):
    version = Whole(source="version_id", required=False)
    kind = serializers.ChoiceField(Kind.choices, required=False)
    status = serializers.ChoiceField(Status.choices, required=False)


class StepSerializer(serializers.Serializer):
    iteration = serializers.IntegerField()
    seconds = serializers.FloatField()
    lower = serializers.FloatField()
    upper = serializers.FloatField(allow_null=True)


class IterationSerializer(StepSerializer):
    slice = serializers.IntegerField(source="position")
    gap = serializers.FloatField(allow_null=True)


class IterationQuery(SliceQuery):
    after = Whole(source="iteration__gt", required=False, help_text="Only later iterations.")


class RangeRowSerializer(described(Bounds)):  # type: ignore[misc]
    min_bound = serializers.FloatField(allow_null=True, help_text="Null if it has an error.")
    max_bound = serializers.FloatField(allow_null=True, help_text="Null if it has an error.")
    estimate = serializers.FloatField(allow_null=True, help_text="The most likely value.")
    estimate_method = serializers.CharField(help_text=ESTIMATE_METHODS)
    slice = serializers.IntegerField(source="slice_position")
    market = Label()
    period = Label()
    part = serializers.CharField(source="name", help_text="Or the group.")
    is_group = serializers.BooleanField()
    supplier = serializers.CharField(allow_blank=True)
    unit = serializers.CharField(allow_blank=True, help_text="Empty means pieces.")
    assumptions = Sentences(source="all_assumptions", help_text="Its slice's, and its own.")
    error = Label()
    min_steps = StepSerializer(many=True, help_text="The bounds on the minimum as they closed in.")
    max_steps = StepSerializer(many=True)
    without_error = serializers.SerializerMethodField()

    @extend_schema_field(described(Bounds)(allow_null=True))
    def get_without_error(self, row: RangeRow) -> Bounds | None:
        """With a forecast error, the range if the forecast is exact."""
        return bounds_json(row.without_error) if row.without_error else None

    def to_representation(self, row: RangeRow) -> dict[str, Any]:
        shown = super().to_representation(row)
        return {**shown, **bounds_json(found)} if (found := row.range) else shown


class RangeRowQuery(SliceQuery):
    part = serializers.CharField(source="name", required=False)
    supplier = serializers.CharField(required=False)
    is_group = serializers.BooleanField(required=False)


class AcceptSerializer(Strict):
    slices = serializers.ListField(
        child=Whole(), required=False, help_text="By default, every slice that has a repair."
    )
    repair = serializers.ChoiceField(REPAIRS, required=False, help_text="By default, the check's.")
    rounded = serializers.BooleanField(default=False, help_text="In steps of 0.1%.")


class OfferSerializer(described(RepairOnOffer)):  # type: ignore[misc]
    slice = serializers.IntegerField()


class ResultFileQuery(Strict):
    format = serializers.ChoiceField(("xlsx", "csv"), default="xlsx")
    supplier = serializers.CharField(required=False, help_text="Only this supplier's ranges.")
    volume = Number(min_value=0, max_value=1e12, required=False, help_text="Cars in each slice.")
