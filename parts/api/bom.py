"""Parts with their condition codes, and groups with their members."""

from typing import Any

from django.db.models import Prefetch
from django.http import HttpResponse
from rest_framework import serializers
from rest_framework.request import Request

from forecasting.access import VIEWER
from forecasting.api.rules import CarLineRow, ValidityFields
from forecasting.api.scoped import CAR_LINES, EditableViewSet, Reference, SearchQuery
from forecasting.models import NAME_LENGTH, validity_of
from forecasting.reports.layout import about
from forecasting.services.rule_edits import formula_reader
from solver import engine
from web.api.fields import Number, Strict
from web.api.views import changed, download
from web.downloads import attachment

from .. import services
from ..files import export_parts
from ..models import Group, GroupMember, Part


class ConditionCodeSerializer(ValidityFields):
    condition = serializers.CharField(
        source="formula", allow_blank=True, help_text="A formula. Empty means every car."
    )
    quantity = Number(required=False, help_text="1 by default.")
    position = serializers.CharField(
        required=False,
        allow_blank=True,
        max_length=NAME_LENGTH,
        help_text="Where on the car. Exactly one variant belongs at each position.",
    )
    share = Number(required=False, help_text="For an alternate, its usage share; 1 by default.")

    def to_representation(self, instance: Any) -> dict[str, Any]:
        """A line shows only the limits that it has, as most of a long list has none."""
        unset: dict[str, Any] = {
            "valid_from": None,
            "valid_to": None,
            "markets": [],
            "position": "",
            "share": 1,
        }
        shown = super().to_representation(instance).items()
        return {name: value for name, value in shown if name not in unset or value != unset[name]}


class PartSerializer(CarLineRow):
    name = serializers.CharField(max_length=NAME_LENGTH)
    description = serializers.CharField(required=False, allow_blank=True)
    supplier = serializers.CharField(required=False, allow_blank=True, max_length=NAME_LENGTH)
    unit = serializers.CharField(
        required=False, allow_blank=True, max_length=NAME_LENGTH, help_text="Empty means pieces."
    )
    conditions = ConditionCodeSerializer(many=True, allow_empty=False)


class PartQuery(SearchQuery):
    name = serializers.CharField(required=False)
    supplier = serializers.CharField(required=False)


class PartsFileQuery(Strict):
    car_line = Reference(rows=CAR_LINES, role=VIEWER)
    format = serializers.ChoiceField(("xlsx", "csv", "zip"), default="xlsx")


class PartViewSet(EditableViewSet):
    """The bill of materials. A part's need per car is the sum over its condition codes."""

    queryset = Part.objects.prefetch_related("conditions")
    serializer_class = PartSerializer
    query_class = PartQuery
    search_fields = ("name", "description", "supplier")

    def store(self, row: Part, values: dict[str, Any]) -> Part:
        codes = values.pop("conditions", None) or row.conditions.values()
        read = formula_reader(row.car_line)
        conditions = [
            services.engine_line(
                read(code["formula"], "A condition code") if code["formula"] else engine.TRUE,
                code.get("quantity", 1.0),
                validity_of(code.get("valid_from"), code.get("valid_to"), code.get("markets", ())),
                code.get("position", ""),
                code.get("share", 1.0),
            )
            for code in codes
        ]
        return services.save_part(changed(row, values), conditions, self.user)

    def perform_destroy(self, instance: Part) -> None:
        services.delete_part(instance, self.user)

    @download(PartsFileQuery, detail=False)
    def download(self, request: Request) -> HttpResponse:
        """One car line's parts and groups as a file. A CSV file holds the parts alone."""
        query = self.query()
        car_line, extension = query["car_line"], query["format"]
        listed = services.load_parts(car_line), services.load_groups(car_line)
        content = export_parts(*listed, extension, about("parts list", {"Car line": car_line.name}))
        return attachment(f"{car_line.name} parts", extension, content)


class GroupMemberSerializer(Strict):
    part = serializers.CharField(max_length=NAME_LENGTH, help_text="A part's name.")
    usage = Number(required=False, help_text="1 by default.")


class GroupSerializer(CarLineRow):
    name = serializers.CharField(max_length=NAME_LENGTH)
    members = GroupMemberSerializer(many=True, allow_empty=False)


class GroupViewSet(EditableViewSet):
    """Parts that share a resource: the sum of usage times requirement."""

    queryset = Group.objects.prefetch_related(
        Prefetch("members", GroupMember.objects.select_related("part"))
    )
    serializer_class = GroupSerializer
    query_class = SearchQuery
    search_fields = ("name",)

    def store(self, row: Group, values: dict[str, Any]) -> Group:
        if members := values.pop("members", None):
            pairs = [(each["part"], each.get("usage", 1.0)) for each in members]
        else:
            pairs = list(row.members.values_list("part__name", "usage"))
        services.save_group(changed(row, values), pairs, self.user)
        return self.get_queryset().get(pk=row.pk)

    def perform_destroy(self, instance: Group) -> None:
        services.delete_group(instance, self.user)
