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
    """A query string as a plain dictionary of text.

    From a `QueryDict`, DRF would read an empty `supplier=` as no filter at all.
    """


class Strict(serializers.Serializer):
    """Refuses unknown keys and values of the wrong JSON type, which DRF would drop or convert."""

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
            elif is_json and (needed := _missing_type(self.fields[name], value)):
                yield name, f"This must be {needed}."
        # A PATCH may leave out keys of the object, but it replaces a list's entries whole.
        if self.parent:
            for name, field in self.fields.items():
                if field.required and name not in data:
                    yield name, "This field is required."


def _missing_type(field: Any, value: Any) -> str | None:
    """The JSON type that the value should have had, or None if it has it.

    An option code sent without quotes, such as 1E3, would otherwise be stored as "1000.0".
    """
    if isinstance(field, serializers.ListField) and isinstance(value, list):
        return next(filter(None, (_missing_type(field.child, each) for each in value)), None)
    for kind, types, name in _JSON_TYPES:
        if isinstance(field, kind) and value is not None and type(value) not in types:
            return name
    return None


class Whole(serializers.IntegerField):
    """An id, a position or a count, within what every database can compare."""

    def __init__(self, *, min_value: int = 0, max_value: int = LARGEST_ID, **kwargs: Any) -> None:
        super().__init__(min_value=min_value, max_value=max_value, **kwargs)


class Number(serializers.FloatField):
    """A finite number."""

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
    """The query string of a list. Each field of a subclass filters by the lookup in `source`."""

    page = Whole(min_value=1, default=1)
    page_size = Whole(min_value=1, max_value=5000, default=100)
