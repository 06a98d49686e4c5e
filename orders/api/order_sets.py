"""Stored orders: how they fit the rules, and a first forecast from them."""

from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, parsers, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from forecasting.api.forecasts import VersionSerializer, version_response
from forecasting.api.scoped import CAR_LINES, CarLineQuery, Reference, ScopedViewSet
from forecasting.files import normalise_period
from forecasting.models import NAME_LENGTH
from sheets.options import ALTERNATIVES
from web.api.fields import Label, Strict, Whole

from .. import services
from ..models import Misfits, OrderKind, OrderSet


def _name(**kwargs: Any) -> serializers.CharField:
    return serializers.CharField(max_length=NAME_LENGTH, allow_blank=True, default="", **kwargs)


class CauseSerializer(serializers.Serializer):
    kind = serializers.CharField(help_text="code, family or rule.")
    name = serializers.CharField()
    orders = serializers.IntegerField()


class OrderSetSerializer(Strict):
    id = Whole(read_only=True)
    car_line = Whole(source="car_line_id", read_only=True)
    kind = serializers.CharField(read_only=True, help_text="sold or booked.")
    market = Label(read_only=True)
    period = Label(read_only=True)
    orders = serializers.IntegerField(source="total", read_only=True)
    misfit_orders = serializers.IntegerField(
        source="misfits",
        read_only=True,
        help_text="Those that break a rule or name an unknown code.",
    )
    misfits = serializers.ChoiceField(
        Misfits.values, source="treatment", help_text="Leave them out, or move each to a near car."
    )
    causes = CauseSerializer(many=True, read_only=True)
    out_of_date = serializers.BooleanField(
        read_only=True, help_text="The rules have changed since. A PATCH screens them again."
    )
    file = serializers.CharField(read_only=True)
    notes = serializers.ListField(child=serializers.CharField(), read_only=True)
    created_at = serializers.DateTimeField(read_only=True)

    def update(self, row: OrderSet, values: dict[str, Any]) -> OrderSet:
        services.screen_again(row.car_line, [row], values.get("treatment"))
        return row


class OrderFileSerializer(Strict):
    car_line = Reference(rows=CAR_LINES)
    file = serializers.FileField(allow_empty_file=True)
    kind = serializers.ChoiceField(OrderKind.values, default=OrderKind.SOLD.value)
    market = _name(help_text="For the orders that name none.")
    period = _name(help_text="For the orders that name none.")
    misfits = serializers.ChoiceField(Misfits.values, default=Misfits.LEAVE.value)
    replace = serializers.BooleanField(
        default=False, help_text="Replace stored orders of the same kind, market and period."
    )
    encoding = serializers.CharField(required=False, max_length=40)
    separator = serializers.ChoiceField(ALTERNATIVES["separator"], required=False)
    dates = serializers.ChoiceField(ALTERNATIVES["dates"], required=False)


class ImportedOrdersSerializer(serializers.Serializer):
    text = serializers.CharField()
    order_sets = serializers.SerializerMethodField()

    @extend_schema_field(OrderSetSerializer(many=True))
    def get_order_sets(self, answer: dict[str, Any]) -> Any:
        stored = OrderSet.objects.filter(pk__in=answer["order_sets"]).select_related("car_line")
        return OrderSetSerializer(stored.order_by("pk"), many=True).data


class FirstForecastSerializer(Strict):
    car_line = Reference(rows=CAR_LINES)
    name = serializers.CharField(max_length=NAME_LENGTH)
    periods = serializers.ListField(
        child=serializers.CharField(allow_blank=True, max_length=NAME_LENGTH),
        required=False,
        help_text="Of the sold orders to take the rates from. All, if it is left out.",
    )
    period = _name(help_text="Of the new forecast.")


class OrderSetQuery(CarLineQuery):
    kind = serializers.ChoiceField(OrderKind.values, required=False)


class OrderSetViewSet(mixins.UpdateModelMixin, mixins.DestroyModelMixin, ScopedViewSet):
    """All but the import, which `takerate.api.orders` adds, as it is an upload."""

    queryset = OrderSet.objects.select_related("car_line").order_by("pk")
    serializer_class = OrderSetSerializer
    query_class = OrderSetQuery
    parser_classes = (parsers.JSONParser, parsers.MultiPartParser)

    @extend_schema(request=FirstForecastSerializer, responses={201: VersionSerializer})
    @action(detail=False, methods=["post"])
    def rates(self, request: Request) -> Response:
        """Store the rates of sold orders as a new forecast, with a slice for each market."""
        asked = self.body(FirstForecastSerializer)
        periods = [*map(normalise_period, asked["periods"])] if "periods" in asked else None
        version = services.forecast_from_orders(
            asked["car_line"], asked["name"], periods, normalise_period(asked["period"]), self.user
        )
        return version_response(version, 201)
