"""Browse and edit groups of parts."""

from django.contrib import messages
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from forecasting.access import EDITOR, member_required
from forecasting.models import CarLine
from solver.engine import InputError
from web.listing import Listing
from web.requests import posted, user_of

from .. import services
from ..forms import GroupForm, amount_text
from ..models import Group
from .history import recent_rows


@member_required()
@require_safe
def group_list(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    table = Listing(
        request,
        car_line.groups.annotate(size=Count("members")),
        search=["name", "members__part__name"],
        sorts={"group": "name", "size": "size"},
    )
    suppliers = car_line.parts.exclude(supplier="").values("supplier").annotate(size=Count("pk"))
    context = {
        "car_line": car_line,
        "table": table,
        "has_groups": car_line.groups.exists(),
        "suppliers": Listing(
            request,
            list(suppliers.order_by()),
            search=["supplier"],
            sorts={"supplier": "supplier", "size": "size"},
            default="supplier",
            prefix="supplier_",
        ),
    }
    return render(request, "parts/group_list.html", context)


@member_required()
@require_safe
def group_page(request: HttpRequest, car_line: CarLine, group_id: int) -> HttpResponse:
    group = get_object_or_404(car_line.groups, pk=group_id)
    table = Listing(
        request,
        group.members.select_related("part"),
        search=["part__name", "part__description"],
        sorts={"part": "part__name", "usage": "usage"},
    )
    history = recent_rows(car_line, group.name, is_group=True)
    context = {"car_line": car_line, "group": group, "table": table, "history": history}
    return render(request, "parts/group.html", context)


@member_required(EDITOR)
@require_http_methods(["GET", "HEAD", "POST"])
def edit(request: HttpRequest, car_line: CarLine, group_id: int | None = None) -> HttpResponse:
    group = None if group_id is None else get_object_or_404(car_line.groups, pk=group_id)
    members = group.members.values_list("part__name", "usage") if group else ()
    lines = (name if usage == 1 else f"{name}; {amount_text(usage)}" for name, usage in members)
    initial = {"name": group.name if group else "", "members": "\n".join(lines)}
    form = GroupForm(car_line, posted(request), initial=initial)
    if form.is_valid():
        changed = Group(pk=group_id, car_line=car_line, name=form.cleaned_data["name"])
        try:
            services.save_group(changed, form.cleaned_data["members"], user_of(request))
        except InputError as error:
            form.add_error(None, str(error))
        else:
            messages.success(request, f"Saved {changed.name}.")
            return redirect(changed)
    context = {"car_line": car_line, "group": group, "form": form}
    return render(request, "parts/group_form.html", context)


@member_required()
@require_POST
def delete(request: HttpRequest, car_line: CarLine, group_id: int) -> HttpResponse:
    group = get_object_or_404(car_line.groups, pk=group_id)
    services.delete_group(group, user_of(request))
    messages.success(request, f"Deleted the group {group.name}. Its parts stay.")
    return redirect("parts:groups", car_line.pk)
