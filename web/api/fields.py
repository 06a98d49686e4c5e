"""Fields and serializers that every resource shares."""

import math
from collections.abc import Iterator
from typing import Any

from django.http import QueryDict
from rest_framework import serializers

LARGEST_ID = 2**31 - 1
_JSON_TYPES = (
    (serializers.CharField, (str,), "text, in quotes"),
    (serializers.IntegerField, (int, float), "a number"),
    (serializers.FloatField, (int, float), "a number"),
    (serializers.BooleanField, (bool,), "true or false"),
)


class QueryString(dict[str, Any]):
    """Values as text. In a `QueryDict`, DRF would take an empty `supplier=` for every supplier."""


class Strict(serializers.Serializer):
    """Refuses what DRF would guess at. A misspelt setting must not pass for the default."""

    def to_internal_value(self, data: Any) -> Any:
        values = super().to_internal_value(data)
        if problems := dict(self._problems(data)):
            raise serializers.ValidationError(problems)
        return values

    def _problems(self, data: Any) -> Iterator[tuple[str, str]]:
        known = ", ".join(name for name, field in self.fields.items() if not field.read_only)
        is_json = not isinstance(data, QueryDict | QueryString)
        for name, value in data.items():
            if name not in self.fields:
                yield name, f"Unknown name. Use one of: {known}."
            elif is_json and (needed := _other_type(self.fields[name], value)):
                yield name, f"This must be {needed}."
        # A PATCH may leave out keys of the object, but it replaces a list's entries whole.
        for name, field in self.fields.items() if self.parent else ():
            if field.required and name not in data:
                yield name, "This field is required."


def _other_type(field: Any, value: Any) -> str | None:
    """The JSON type that the value lacks. As a number, the code 1E3 would turn into 1000.0."""
    if isinstance(field, serializers.ListField) and isinstance(value, list):
        return next(filter(None, (_other_type(field.child, each) for each in value)), None)
    for kind, types, name in _JSON_TYPES:
        if isinstance(field, kind) and value is not None and type(value) not in types:
            return name
    return None


class Whole(serializers.IntegerField):
    """An id, a position or a count, within what every database can compare."""

    def __init__(self, *, min_value: int = 0, max_value: int = LARGEST_ID, **kwargs: Any) -> None:
        super().__init__(min_value=min_value, max_value=max_value, **kwargs)


class Number(serializers.FloatField):
    def to_internal_value(self, data: Any) -> float:
        number = super().to_internal_value(data)
        if not math.isfinite(number):
            self.fail("invalid")
        return number


class Label(serializers.CharField):
    """Text that is stored as "" and shown as null where there is none."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(allow_null=True, **kwargs)

    def to_representation(self, value: Any) -> Any:
        return value or None


class ListQuery(Strict):
    """The query string of a list. A further field filters by the lookup that is its `source`."""

    page = Whole(min_value=1, default=1)
    page_size = Whole(min_value=1, max_value=5000, default=100)
