"""The errors that deserve a better answer than Django's own."""

import sys

from django.core.exceptions import TooManyFilesSent
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.views import defaults

from takerate.uploads.forms import TOO_MANY_FILES


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, TooManyFilesSent):
        return HttpResponse(render_to_string("400.html", {"cause": TOO_MANY_FILES}), status=400)
    return defaults.bad_request(request, exception)


def server_error(request: HttpRequest) -> HttpResponse:
    """An outage is a 503, which tells people and scripts to try again."""
    if not isinstance(sys.exception(), OperationalError | InterfaceError):
        return defaults.server_error(request)
    headers = {"Retry-After": "10"}
    if request.path.startswith("/api/"):
        body = {"detail": "The database does not answer. Try again shortly.", "problems": []}
        return JsonResponse(body, status=503, headers=headers)
    return HttpResponse(render_to_string("503.html"), status=503, headers=headers)
