"""The base of every API view, and the routes that hang below one object."""

from collections.abc import Callable
from functools import reduce
from operator import or_
from typing import Any

from django.db.models import Q, QuerySet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer

from .fields import ListQuery, QueryString

Decorator = Callable[[Any], Any]


def sublist(row: type[Serializer], query: type[Serializer]) -> Decorator:
    """A route for a paged list that belongs to one object, such as the lines of a version."""
    schema = extend_schema(parameters=[query], responses=row(many=True))
    route = action(detail=True, serializer_class=row, query_class=query, search_fields=())
    return lambda method: schema(route(method))


def download(
    query: type[Serializer], refusals: dict[int, Any] | None = None, *, detail: bool = True
) -> Decorator:
    """A route that answers with a file. `refusals` gives the shape of each error status."""
    responses: dict[Any, Any] = {(200, "*/*"): OpenApiTypes.BINARY, **(refusals or {})}
    schema = extend_schema(parameters=[query], responses=responses)
    return lambda method: schema(action(detail=detail, query_class=query)(method))


class ResourceViewSet(mixins.RetrieveModelMixin, viewsets.GenericViewSet):
    """Validates the query string and the body, and pages its lists."""

    lookup_value_regex = "[0-9]{1,18}"
    http_method_names = ["get", "head", "post", "patch", "delete", "options"]
    query_class: type[Serializer] = ListQuery
    search_fields: tuple[str, ...] = ()

    def list(self, request: Request) -> Response:
        return self.page_of(self.get_queryset())

    def query(self) -> dict[str, Any]:
        """The query string, validated by `query_class`."""
        return self._valid(self.query_class, QueryString(self.request.query_params.dict()))

    def body(self, shape: type[Serializer]) -> dict[str, Any]:
        """The request's body, validated by `shape`."""
        return self._valid(shape, self.request.data)

    def page_of(self, rows: QuerySet[Any]) -> Response:
        """One page of `rows`, filtered by the query string."""
        lookups = self.query()
        del lookups["page"], lookups["page_size"]
        if text := lookups.pop("search", ""):
            matches = (Q((f"{field}__icontains", text)) for field in self.search_fields)
            rows = rows.filter(reduce(or_, matches))
        page = self.paginate_queryset(rows.filter(**lookups))
        return self.get_paginated_response(self.get_serializer(page, many=True).data)

    def _valid(self, shape: type[Serializer], data: Any) -> dict[str, Any]:
        serializer = shape(data=data, context=self.get_serializer_context())
        serializer.is_valid(raise_exception=True)
        return dict(serializer.validated_data)


def changed(row: Any, values: dict[str, Any]) -> Any:
    """The row with `values` set on it, not yet saved."""
    for name, value in values.items():
        setattr(row, name, value)
    return row
