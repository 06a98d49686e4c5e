"""Options, families, rules, and what markets force."""

from typing import Any

from rest_framework import serializers

from solver.engine import InputError
from web.api.fields import Label, Strict
from web.api.views import changed

from .. import services
from ..models import NAME_LENGTH, Family, ForcedOption, Option, Rule
from .scoped import CAR_LINES, EditableViewSet, Reference, ScopedViewSet, SearchQuery


class CarLineRow(Strict):
    id = serializers.IntegerField(read_only=True)
    car_line = Reference(rows=CAR_LINES)


class OptionSerializer(CarLineRow):
    code = serializers.CharField(max_length=NAME_LENGTH)
    family = serializers.CharField(required=False, allow_null=True, help_text="A family's name.")
    description = serializers.CharField(required=False, allow_blank=True)


class OptionViewSet(EditableViewSet):
    """A car line's options. A changed code follows into rules, parts and forecasts."""

    queryset = Option.objects.select_related("family")
    serializer_class = OptionSerializer
    query_class = SearchQuery
    search_fields = ("code", "description", "family__name")

    def store(self, row: Option, values: dict[str, Any]) -> Option:
        if name := values.get("family"):
            values["family"] = row.car_line.families.filter(name=name).first()
            if values["family"] is None:
                raise InputError(f"{row.car_line} has no family {name}.")
        return services.save_option(changed(row, values), self.user)

    def perform_destroy(self, instance: Option) -> None:
        services.delete_option(instance, self.user)


class Codes(serializers.ListField):
    child = serializers.CharField(max_length=NAME_LENGTH)

    def to_representation(self, data: Any) -> list[str]:
        return [option.code for option in data.all()]


class FamilySerializer(CarLineRow):
    name = serializers.CharField(max_length=NAME_LENGTH)
    exactly_one = serializers.BooleanField(
        required=False, help_text="True (the default) is type E; false is type L, at most one."
    )
    options = Codes(required=False)


class FamilyViewSet(EditableViewSet):
    """Options that exclude each other."""

    queryset = Family.objects.prefetch_related("options")
    serializer_class = FamilySerializer
    query_class = SearchQuery
    search_fields = ("name",)

    def store(self, row: Family, values: dict[str, Any]) -> Family:
        options = values.pop("options", None)
        return services.save_family(changed(row, values), options, self.user)

    def perform_destroy(self, instance: Family) -> None:
        services.delete_family(instance, self.user)


class ValidityFields(Strict):
    valid_from = serializers.DateField(
        required=False, allow_null=True, help_text="The first day on which it holds; null is open."
    )
    valid_to = serializers.DateField(
        required=False, allow_null=True, help_text="The last day on which it holds; null is open."
    )
    markets = serializers.ListField(
        child=serializers.CharField(max_length=NAME_LENGTH),
        required=False,
        help_text="Where it holds. An empty list means every market.",
    )


class RuleSerializer(CarLineRow, ValidityFields):
    name = serializers.CharField(
        max_length=NAME_LENGTH, required=False, help_text="The rule's id in files, such as R2."
    )
    formula = serializers.CharField()
    description = serializers.CharField(required=False, allow_blank=True)


class RuleViewSet(EditableViewSet):
    """Formulas that every car satisfies. A change puts the runs it touches out of date."""

    queryset = Rule.objects.all()
    serializer_class = RuleSerializer
    query_class = SearchQuery
    search_fields = ("name", "formula", "description")

    def store(self, row: Rule, values: dict[str, Any]) -> Rule:
        return services.save_rule(changed(row, values), self.user)

    def perform_destroy(self, instance: Rule) -> None:
        services.delete_rule(instance, self.user)


class ForcedOptionSerializer(CarLineRow):
    market = Label()
    option = serializers.CharField(source="code")
    on = serializers.BooleanField()


class ForcedOptionViewSet(ScopedViewSet):
    """Options that every car of a market has, or that none has. `markets/` sets them."""

    queryset = ForcedOption.objects.all()
    serializer_class = ForcedOptionSerializer
