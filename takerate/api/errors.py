"""Every refusal has one shape: a sentence in `detail`, and each located cause in `problems`."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from django.core.exceptions import SuspiciousOperation, TooManyFilesSent
from django.http import Http404
from rest_framework import exceptions, serializers
from rest_framework.response import Response
from rest_framework.views import APIView, exception_handler

from forecasting.members import MembershipError
from forecasting.services import ClashError
from sheets import FileError
from solver.engine import InputError
from takerate.uploads.forms import TOO_MANY_FILES


class ProblemSerializer(serializers.Serializer):
    """A problem in the request has `field`; one in a file has the other keys."""

    message = serializers.CharField()
    field = serializers.CharField(required=False, allow_blank=True)
    file = serializers.CharField(required=False, allow_blank=True)
    sheet = serializers.CharField(required=False, allow_blank=True)
    row = serializers.IntegerField(required=False, allow_null=True)
    column = serializers.CharField(required=False, allow_blank=True)
    value = serializers.CharField(required=False, allow_blank=True)
    choose = serializers.CharField(
        required=False, allow_blank=True, help_text="For a question: KEY=A|B. Send one as `choose`."
    )


class DecisionSerializer(serializers.Serializer):
    """How part of a file was read. To overrule it, send one of `alternatives` under `key`."""

    topic = serializers.CharField()
    file = serializers.CharField(allow_blank=True)
    sheet = serializers.CharField(allow_blank=True)
    column = serializers.CharField(allow_blank=True)
    text = serializers.CharField()
    warning = serializers.BooleanField()
    left_out = serializers.BooleanField(help_text="It names something that was not read.")
    key = serializers.CharField(allow_blank=True)
    choice = serializers.CharField(allow_blank=True, help_text="Empty for an open question.")
    alternatives = serializers.ListField(child=serializers.CharField())


class ErrorSerializer(serializers.Serializer):
    detail = serializers.CharField()
    problems = ProblemSerializer(many=True)
    decisions = DecisionSerializer(many=True, required=False)


class UnknownRouteView(APIView):
    """A script that misses a route gets JSON, not a page or a redirect that drops its body."""

    schema = None

    def initial(self, *args: Any, **kwargs: Any) -> None:
        super().initial(*args, **kwargs)
        raise exceptions.NotFound("No such route. Routes end with a slash; /api/v1/ lists them.")


def body_of(error: Exception) -> dict[str, Any]:
    if not isinstance(error, FileError):
        return {"detail": str(error), "problems": []}
    more = f" And {error.total - 1:,} more." if error.total > 1 else ""
    return {
        "detail": f"{error.problems[0]}{more}",
        "problems": [asdict(problem) for problem in error.problems],
        "decisions": DecisionSerializer(error.decisions, many=True).data,
    }


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, ClashError):
        clashes = [{"field": name, "message": now} for name, now in error.clashes.items()]
        return Response({"detail": str(error), "problems": clashes}, 409)
    if isinstance(error, TooManyFilesSent):
        error = InputError(TOO_MANY_FILES)
    if isinstance(error, FileError | InputError | MembershipError | SuspiciousOperation):
        return Response(body_of(error), 400)
    if isinstance(error, exceptions.ValidationError):
        problems = [{"field": field, "message": text} for field, text in _flatten(error.detail)]
        sentences = (": ".join(filter(None, each.values())) for each in problems[:5])
        return Response({"detail": " ".join(sentences), "problems": problems}, 400)
    if isinstance(error, Http404):
        error = exceptions.NotFound("There is no such thing in the car lines you are a member of.")
    if response := exception_handler(error, context):
        response.data = {"detail": response.data["detail"], "problems": []}
    return response


def _flatten(detail: Any, *path: object) -> Iterator[tuple[str, str]]:
    """Nested messages as ("lines.0.rate", message) pairs."""
    if isinstance(detail, str):
        yield ".".join(str(step) for step in path if step != "non_field_errors"), str(detail)
        return
    for key, inner in detail.items() if isinstance(detail, dict) else enumerate(detail):
        listed_message = isinstance(detail, list) and isinstance(inner, str)
        yield from _flatten(inner, *path, *(() if listed_message else (key,)))
