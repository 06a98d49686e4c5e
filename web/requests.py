"""Reading values from a request."""

from typing import Any

from django.http import Http404, HttpRequest, QueryDict


def whole_number(parameters: QueryDict, name: str) -> int | None:
    """The parameter as a number, or None if it is absent. Any other text is a 404."""
    text = parameters.get(name) or ""
    if not text:
        return None
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        raise Http404(f"{name} must be a whole number.")
    return int(text)


def posted(request: HttpRequest) -> QueryDict | None:
    """What to bind a form to: the posted values, or None when the page is only shown."""
    return request.POST if request.method == "POST" else None


def user_of(request: HttpRequest) -> Any:
    """`request.user` for the type checker: every page needs a sign-in, so it is not anonymous."""
    return request.user
