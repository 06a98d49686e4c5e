"""How requests are parsed and answers are paged and written."""

from typing import Any

from rest_framework import exceptions, negotiation, pagination, parsers, renderers


class JsonParser(parsers.JSONParser):
    def parse(self, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().parse(*args, **kwargs)
        except RecursionError:
            raise exceptions.ParseError("The JSON is nested too deeply.") from None


class JsonRenderer(renderers.JSONRenderer):
    ensure_ascii = True  # an error may quote a lone surrogate, which UTF-8 cannot hold


class IgnoreAccept(negotiation.DefaultContentNegotiation):
    """A route has one kind of answer, so `Accept: text/csv` must not turn a download away."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


class Pages(pagination.PageNumberPagination):
    """`ListQuery` checks and describes the parameters."""

    page_size = 100
    page_size_query_param = "page_size"

    def get_schema_operation_parameters(self, view: Any) -> list[Any]:
        return []
