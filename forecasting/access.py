"""Who may see and change a car line. Pages and the API both ask here.

A car line that is not yours does not exist for you (404). An administrator (a superuser) acts as
an owner of every car line.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import OuterRef, QuerySet, Subquery, Value
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404

from .models import CarLine, Membership

VIEWER, EDITOR, OWNER = ROLES = ("viewer", "editor", "owner")
READING_METHODS = ("GET", "HEAD", "OPTIONS")

View = Callable[..., HttpResponseBase]


def car_lines_of(user: Any) -> QuerySet[Any]:
    """The car lines that the user may see, each with the user's `role`."""
    if user.is_superuser:
        return CarLine.objects.annotate(role=Value(OWNER))
    mine = Membership.objects.filter(user=user.pk)
    role = Subquery(mine.filter(car_line=OuterRef("pk")).values("role"))
    return CarLine.objects.filter(pk__in=mine.values("car_line")).annotate(role=role)


def allows(role: str, needed: str) -> bool:
    return ROLES.index(role) >= ROLES.index(needed)


def car_line_for(user: Any, car_line_id: int, needed: str = VIEWER) -> CarLine:
    """The car line, with `role`, `can_edit` and `can_manage` set for this user."""
    car_line = get_object_or_404(car_lines_of(user), pk=car_line_id)
    if not allows(car_line.role, needed):
        raise PermissionDenied(
            f"This needs the {needed} role on {car_line.name}, and yours is {car_line.role}."
        )
    car_line.can_edit = allows(car_line.role, EDITOR)
    car_line.can_manage = allows(car_line.role, OWNER)
    return car_line


def role_for_method(method: str | None, role: str) -> str:
    """Whatever a route asks of its readers, a viewer never writes."""
    return EDITOR if role == VIEWER and method not in READING_METHODS else role


def member_required(role: str = VIEWER) -> Callable[[View], View]:
    """Turn the URL's `car_line_id` into the view's second argument, or answer 404 or 403."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, car_line_id: int, **kwargs: Any) -> HttpResponseBase:
            needed = role_for_method(request.method, role)
            return view(request, car_line_for(request.user, car_line_id, needed), **kwargs)

        return guarded

    return decorate
