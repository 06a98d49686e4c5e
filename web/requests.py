"""Reading values from a request."""

from typing import Any

from django.http import Http404, HttpRequest, QueryDict


def whole_number(parameters: QueryDict, name: str) -> int | None:
    text = parameters.get(name) or ""
    if not text:
        return None
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        raise Http404(f"{name} must be a whole number.")
    return int(text)


def posted(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None


def user_of(request: HttpRequest) -> Any:
    """Sign-in is required everywhere, so this is never anonymous."""
    return request.user
