"""What the OpenAPI description says of every route without each view repeating it."""

from typing import Any

from drf_spectacular import openapi
from drf_spectacular.extensions import OpenApiSerializerExtension
from drf_spectacular.utils import OpenApiResponse, PolymorphicProxySerializer

from .errors import ErrorSerializer

_REFUSALS = {
    "400": "The request or a file is wrong. Nothing was stored.",
    "401": "There is no valid token.",
    "403": "Your role is too low.",
    "404": "It does not exist, or you are not a member of its car line.",
}
_SUMMARIES = {
    "list": "List",
    "create": "Add one",
    "retrieve": "Read one",
    "partial_update": "Change one",
    "destroy": "Delete one",
}


class AutoSchema(openapi.AutoSchema):
    def get_override_parameters(self) -> list[Any]:
        return [self.view.query_class] if self.view.action == "list" else []

    def get_summary(self) -> str:
        """The first sentence of a method's own docstring, or else what kind of method it is."""
        action = self.view.action
        own = getattr(self.view, action).__doc__
        return own.split(". ")[0].removesuffix(".") if own else _SUMMARIES[action]

    def _map_serializer_field(self, field: Any, *args: Any, **kwargs: Any) -> Any:
        schema = super()._map_serializer_field(field, *args, **kwargs)
        return schema if getattr(field, "allow_empty", True) else schema | {"minItems": 1}

    def _get_request_for_media_type(self, serializer: Any, *args: Any, **kwargs: Any) -> Any:
        schema, required = super()._get_request_for_media_type(serializer, *args, **kwargs)
        return schema, required or isinstance(serializer, PolymorphicProxySerializer)

    def _get_response_bodies(self, direction: Any = "response") -> Any:
        bodies = super()._get_response_bodies(direction)
        for status, meaning in _REFUSALS.items():
            refusal = OpenApiResponse(ErrorSerializer, meaning)
            bodies[status] = self._get_response_for_code(refusal, status)
        return bodies


class StrictRequests(OpenApiSerializerExtension):
    target_class = "web.api.fields.Strict"
    match_subclasses = True

    def map_serializer(self, auto_schema: Any, direction: Any) -> dict[str, Any]:
        schema = auto_schema._map_serializer(self.target, direction, bypass_extensions=True)
        return schema | {"additionalProperties": False} if direction == "request" else schema
