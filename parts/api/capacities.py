"""Capacities. A ranges run's result holds them against its ranges."""

from typing import Any

from rest_framework import serializers

from forecasting.api.rules import CarLineRow
from forecasting.api.scoped import EditableViewSet, SearchQuery
from forecasting.models import NAME_LENGTH
from web.api.fields import Label, Number
from web.api.views import changed

from .. import services
from ..models import Capacity


class CapacitySerializer(CarLineRow):
    part = serializers.CharField(source="name", help_text="A part, a group or a supplier.")
    period = Label(required=False, max_length=NAME_LENGTH, help_text="Null means each period.")
    capacity = Number(source="units", min_value=0, help_text="Units, for all markets together.")


class CapacityViewSet(EditableViewSet):
    """The most units that a period can have. Creating one again changes it."""

    queryset = Capacity.objects.all()
    serializer_class = CapacitySerializer
    query_class = SearchQuery
    search_fields = ("name", "period")

    def store(self, row: Capacity, values: dict[str, Any]) -> Capacity:
        return services.save_capacity(changed(row, values), self.user)

    def perform_destroy(self, instance: Capacity) -> None:
        services.delete_capacity(instance, self.user)
