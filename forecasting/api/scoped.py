"""API views and fields that never reach outside the user's car lines."""

from typing import Any

from django.db.models import F, QuerySet
from django.shortcuts import get_object_or_404
from rest_framework import mixins, serializers
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.serializers import BaseSerializer, Serializer

from web.api.fields import ListQuery, Whole
from web.api.views import ResourceViewSet

from ..access import EDITOR, READING_METHODS, car_line_for, car_lines_of
from ..models import CarLine, ForecastVersion

# Every scoped row has a `car_line_id`. These two models lack the column, so it is annotated.
CAR_LINES = CarLine.objects.annotate(car_line_id=F("pk"))
VERSIONS = ForecastVersion.objects.annotate(car_line_id=F("forecast__car_line"))


def visible(user: Any, rows: QuerySet[Any]) -> QuerySet[Any]:
    """Those of `rows` that belong to the user's car lines."""
    return rows.filter(car_line_id__in=car_lines_of(user).values("pk"))


class Reference(Whole):
    """The id of one of `rows`, on whose car line the user must have `role`.

    A row of someone else's is a 404 and too low a role is a 403, whatever else is wrong.
    """

    def __init__(self, *, rows: QuerySet[Any], role: str = EDITOR, **kwargs: Any) -> None:
        super().__init__(min_value=1, **kwargs)
        self.rows, self.role = rows, role

    def run_validation(self, data: Any = serializers.empty) -> Any:
        user = self.context["request"].user
        pk = super().run_validation(data)
        row = get_object_or_404(visible(user, self.rows), pk=pk)
        car_line_for(user, row.car_line_id, self.role)
        return row

    def get_attribute(self, instance: Any) -> int:
        return getattr(instance, f"{self.source}_id")


class CarLineQuery(ListQuery):
    car_line = Whole(source="car_line_id", required=False, help_text="Only this car line's.")


class SearchQuery(CarLineQuery):
    search = serializers.CharField(
        required=False, allow_blank=True, max_length=200, help_text="Text in any text column."
    )


class ScopedViewSet(ResourceViewSet):
    """Every member may read an object. Any request that changes it needs `write_role`."""

    write_role = EDITOR
    query_class: type[Serializer] = CarLineQuery

    @property
    def user(self) -> Any:
        return self.request.user

    def get_queryset(self) -> QuerySet[Any]:
        return visible(self.user, super().get_queryset())

    def check_object_permissions(self, request: Request, row: Any) -> None:
        if request.method not in READING_METHODS:
            car_line_for(request.user, row.car_line_id, self.write_role)


class EditableViewSet(
    mixins.CreateModelMixin, mixins.UpdateModelMixin, mixins.DestroyModelMixin, ScopedViewSet
):
    """Creating and changing both end in `store`, which calls the service that the pages call."""

    def store(self, row: Any, values: dict[str, Any]) -> Any:
        raise NotImplementedError

    def perform_create(self, serializer: BaseSerializer) -> None:
        values = dict(serializer.validated_data)
        row = self.get_queryset().model(car_line=values.pop("car_line"))
        serializer.instance = self.store(row, values)

    def perform_update(self, serializer: BaseSerializer) -> None:
        values = dict(serializer.validated_data)
        row: Any = serializer.instance
        if values.pop("car_line", row.car_line) != row.car_line:
            raise ValidationError({"car_line": "Nothing can move to another car line."})
        serializer.instance = self.store(row, values)
