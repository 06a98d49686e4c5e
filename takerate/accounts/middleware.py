"""Guards that hold for every route."""

from collections.abc import Callable

from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponseBase

Handler = Callable[[HttpRequest], HttpResponseBase]


def keep_out_of_caches(respond: Handler) -> Handler:
    """Forecasts must not outlive a sign-out in a browser's or a proxy's cache."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        response = respond(request)
        response.setdefault("Cache-Control", "private, no-store")
        return response

    return middleware


def refuse_nul_in_address(respond: Handler) -> Handler:
    """PostgreSQL cannot even search for a NUL character. The API refuses one itself, in JSON."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        if "%00" in request.get_full_path() and not request.path.startswith("/api/"):
            raise BadRequest("The address holds a NUL character.")
        return respond(request)

    return middleware
