"""What the OpenAPI description says of every route without each view repeating it."""

from typing import Any

from drf_spectacular import openapi
from drf_spectacular.extensions import OpenApiSerializerExtension
from drf_spectacular.utils import OpenApiResponse

from .errors import ErrorSerializer

_REFUSALS = {
    "400": "The request or a file is wrong. Nothing was stored.",
    "401": "There is no valid token.",
    "403": "Your role is too low.",
    "404": "It does not exist, or you are not a member of its car line.",
}


class AutoSchema(openapi.AutoSchema):
    def get_override_parameters(self) -> list[Any]:
        return [self.view.query_class] if getattr(self.view, "action", "") == "list" else []

    def _get_response_bodies(self, direction: Any = "response") -> Any:
        bodies = super()._get_response_bodies(direction)
        for status, meaning in _REFUSALS.items():
            refusal = OpenApiResponse(ErrorSerializer, meaning)
            bodies[status] = self._get_response_for_code(refusal, status)
        return bodies


class StrictRequests(OpenApiSerializerExtension):
    target_class = "forecasting.api.fields.Strict"
    match_subclasses = True

    def map_serializer(self, auto_schema: Any, direction: Any) -> dict[str, Any]:
        schema = auto_schema._map_serializer(self.target, direction, bypass_extensions=True)
        return schema | {"additionalProperties": False} if direction == "request" else schema
