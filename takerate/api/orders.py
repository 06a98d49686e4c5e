"""A file of orders into a car line, by the way that all uploads take."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from forecasting.files import normalise_period
from orders.api import order_sets
from sheets.report import shown
from takerate.uploads.models import Upload
from takerate.uploads.order_import import ask_for_orders

from .uploads import UploadStateSerializer, answer_when_done, in_background


class OrderUploadSerializer(order_sets.OrderFileSerializer):
    background = serializers.BooleanField(
        default=False, help_text="Answer 202 at once, with an upload to poll or cancel."
    )


class OrderSetViewSet(order_sets.OrderSetViewSet):
    """Sold and booked orders, as one set for each market and period."""

    @extend_schema(
        request={"multipart/form-data": OrderUploadSerializer},
        responses={201: order_sets.ImportedOrdersSerializer, 202: UploadStateSerializer},
    )
    def create(self, request: Request) -> Response:
        """Import a file of orders, all or nothing. Orders that break a rule are no error."""
        asked = self.body(OrderUploadSerializer)
        upload = Upload(user=self.user, car_line=asked.pop("car_line"), from_api=True)
        file, later = asked.pop("file"), asked.pop("background")
        asked["period"] = normalise_period(asked["period"])
        asked["replace_stored"] = asked.pop("replace")
        ask_for_orders(upload, asked)
        files = [(shown(file.name, 255), file)]
        if later:
            return in_background(upload, files)
        return Response(
            order_sets.ImportedOrdersSerializer(answer_when_done(upload, files)).data, 201
        )
