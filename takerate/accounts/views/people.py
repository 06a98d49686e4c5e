"""An administrator's page of accounts."""

from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import user_passes_test
from django.contrib.auth.models import User
from django.core.exceptions import BadRequest, PermissionDenied
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from ..forms import ColleagueForm
from ..links import reset_password

_CHANGES = {
    "deactivate": ({"is_active": False}, "can no longer sign in or use a token"),
    "activate": ({"is_active": True}, "can sign in again"),
    "promote": ({"is_superuser": True, "is_staff": True}, "is now an administrator"),
    "demote": ({"is_superuser": False, "is_staff": False}, "is no longer an administrator"),
}


@user_passes_test
def administrator_required(user: Any) -> bool:
    if not user.is_superuser:
        raise PermissionDenied("Only an administrator can manage accounts.")
    return True


@administrator_required
def people(request: HttpRequest) -> HttpResponse:
    form = ColleagueForm(request.POST if request.method == "POST" else None)
    if not form.is_valid():
        return _page(request, form)
    form.instance.is_staff = form.instance.is_superuser
    return _page_with_link(request, form.save())


@administrator_required
@require_POST
def change_account(request: HttpRequest, user_id: int) -> HttpResponse:
    account = get_object_or_404(User, pk=user_id)
    action = request.POST.get("action")
    if account == request.user:
        messages.error(request, "Ask another administrator to change your own account.")
    elif action == "reset":
        return _page_with_link(request, account)
    elif action in _CHANGES:
        fields, outcome = _CHANGES[action]
        User.objects.filter(pk=account.pk).update(**fields)
        messages.success(request, f"{account.username} {outcome}.")
    else:
        raise BadRequest("Unknown action.")
    return redirect("accounts:people")


def _page_with_link(request: HttpRequest, account: User) -> HttpResponse:
    link = request.build_absolute_uri(reset_password(account))
    return _page(request, ColleagueForm(), link=link, link_for=account)


def _page(request: HttpRequest, form: ColleagueForm, **extra: Any) -> HttpResponse:
    accounts = User.objects.annotate(car_lines=Count("memberships"))
    context = {"form": form, "accounts": accounts.order_by("-is_active", "username"), **extra}
    return render(request, "accounts/people.html", context)
