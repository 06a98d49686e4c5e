"""Markets, with the options that each forces on or off."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from web.api.fields import Label, ListQuery, QueryString, Strict
from web.requests import user_of

from ..access import VIEWER
from ..models import NAME_LENGTH
from ..services.markets import forced_from_lists, market_rows, save_market, spelled_market
from .scoped import CAR_LINES, Reference


def _codes(help_text: str) -> serializers.ListField:
    child = serializers.CharField(max_length=NAME_LENGTH)
    return serializers.ListField(child=child, default=list, help_text=help_text)


class MarketSerializer(Strict):
    car_line = Reference(rows=CAR_LINES, write_only=True)
    market = Label(source="name", max_length=NAME_LENGTH, help_text="Null for slices without one.")
    on = _codes("Options that every car of the market has.")
    off = _codes("Options that it never offers.")
    in_forecast = serializers.BooleanField(source="forecast", read_only=True)


class MarketQuery(ListQuery):
    car_line = Reference(rows=CAR_LINES, role=VIEWER)


class MarketViewSet(viewsets.GenericViewSet):
    serializer_class = MarketSerializer
    query_class = MarketQuery

    def list(self, request: Request) -> Response:
        """The markets that force options, and those of the latest forecasts."""
        data = QueryString(request.query_params.dict())
        query = MarketQuery(data=data, context=self.get_serializer_context())
        query.is_valid(raise_exception=True)
        page = self.paginate_queryset(market_rows(query.validated_data["car_line"]))
        return self.get_paginated_response(self.get_serializer(page, many=True).data)

    @extend_schema(responses={200: MarketSerializer})
    def create(self, request: Request) -> Response:
        """Replace one market's forced options. Two empty lists free it."""
        serializer = self.get_serializer(data=request.data)
        serializer.is_valid(raise_exception=True)
        asked = serializer.validated_data
        car_line = asked["car_line"]
        name = spelled_market(car_line, asked["name"] or "")
        forced = forced_from_lists(asked["on"], asked["off"])
        save_market(car_line, name, forced, user_of(request))
        freed = {"name": name, "on": [], "off": [], "forecast": False}
        row = next((each for each in market_rows(car_line) if each["name"] == name), freed)
        return Response(self.get_serializer(row).data)
