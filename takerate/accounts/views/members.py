"""A car line's members: every member may look, and owners may change."""

from django.contrib import messages
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from forecasting.access import OWNER, car_line_for, car_lines_of, member_required
from forecasting.members import MembershipError, account_named, remove_member, set_role
from forecasting.models import CarLine, Role

from ..forms import MemberForm


@member_required()
def members(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    form = MemberForm(request.POST if request.method == "POST" else None)
    if form.is_bound:
        car_line_for(request.user, car_line.pk, OWNER)
    if form.is_valid():
        try:
            user = account_named(form.cleaned_data["username"])
            membership = set_role(car_line, user, form.cleaned_data["role"])
        except MembershipError as error:
            messages.error(request, str(error))
        else:
            messages.success(request, f"{user.username} now has the {membership.role} role.")
            return redirect("accounts:members", car_line.pk)
    outsiders = User.objects.filter(is_active=True).exclude(memberships__car_line=car_line)
    context = {
        "car_line": car_line,
        "form": form,
        "roles": Role.choices,
        "memberships": car_line.memberships.select_related("user").order_by("user__username"),
        "outsiders": outsiders.order_by("username"),
    }
    return render(request, "accounts/members.html", context)


@member_required(OWNER)
@require_POST
def remove(request: HttpRequest, car_line: CarLine, membership_id: int) -> HttpResponse:
    user = get_object_or_404(car_line.memberships, pk=membership_id).user
    try:
        remove_member(car_line, user)
    except MembershipError as error:
        messages.error(request, str(error))
    else:
        messages.success(request, f"{user.username} is no longer a member of {car_line.name}.")
    if not car_lines_of(request.user).filter(pk=car_line.pk).exists():
        return redirect("/")
    return redirect("accounts:members", car_line.pk)
