"""Serializers that only describe a result, made from the `TypedDict` that its builder returns."""

from functools import cache
from types import NoneType, UnionType
from typing import (
    Annotated,
    Any,
    Literal,
    NotRequired,
    Union,
    get_args,
    get_origin,
    get_type_hints,
    is_typeddict,
)

from rest_framework import serializers

_PLAIN = {
    str: serializers.CharField,
    int: serializers.IntegerField,
    float: serializers.FloatField,
    bool: serializers.BooleanField,
}
# Generated clients name their classes after these. In the code, the engine and the jobs have them.
_PUBLISHED_NAMES = {
    "SliceOfCheck": "CheckedSlice",
    "SliceOfRanges": "RangedSlice",
    "RangeOfPart": "PartRange",
    "RangeOfGroup": "GroupRange",
    "PartInDetail": "PartResult",
}


@cache
def described(shape: Any) -> type[serializers.Serializer]:
    hints = get_type_hints(shape, include_extras=True)
    fields = {name: _field(hint) for name, hint in hints.items()}
    name = _PUBLISHED_NAMES.get(shape.__name__, shape.__name__)
    return type(name, (serializers.Serializer,), {"__doc__": shape.__doc__, **fields})


def _field(hint: Any, **options: Any) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is NotRequired:
        return _field(arguments[0], **options, required=False)
    if origin is Annotated:
        return _field(arguments[0], **options, help_text=arguments[1])
    if origin in (Union, UnionType):
        (kind,) = set(arguments) - {NoneType}
        return _field(kind, **options, allow_null=True)
    if origin is Literal:
        return serializers.ChoiceField(arguments, **options)
    if origin is list:
        return serializers.ListField(child=_field(arguments[0]), **options)
    if origin is dict:
        return serializers.DictField(child=_field(arguments[1]), **options)
    return (described(hint) if is_typeddict(hint) else _PLAIN[hint])(**options)
