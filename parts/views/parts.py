"""Browse and edit parts and their condition codes."""

from django.contrib import messages
from django.db.models import prefetch_related_objects
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from forecasting.access import EDITOR, member_required
from forecasting.models import CarLine
from solver.engine import InputError
from web.listing import Listing
from web.requests import posted, user_of

from .. import services
from ..forms import PartForm, condition_forms
from ..models import Part
from .history import recent_rows


@member_required()
@require_safe
def part_list(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    parts, position = car_line.parts.all(), request.GET.get("position", "").replace("\0", "")
    if position:
        parts = parts.filter(pk__in=parts.filter(conditions__position=position).values("pk"))
    table = Listing(
        request,
        parts,
        search=["name", "description", "supplier", "conditions__formula", "conditions__position"],
        sorts={"part": "name", "supplier": "supplier"},
    )
    prefetch_related_objects(table.rows, "conditions")
    context = {
        "car_line": car_line,
        "table": table,
        "position": position,
        "has_parts": car_line.parts.exists(),
    }
    return render(request, "parts/part_list.html", context)


@member_required()
@require_safe
def part_page(request: HttpRequest, car_line: CarLine, part_id: int) -> HttpResponse:
    part = get_object_or_404(car_line.parts, pk=part_id)
    context = {
        "car_line": car_line,
        "part": part,
        "memberships": part.memberships.select_related("group"),
        "history": recent_rows(car_line, part.name, is_group=False),
    }
    return render(request, "parts/part.html", context)


@member_required(EDITOR)
@require_http_methods(["GET", "HEAD", "POST"])
def edit(request: HttpRequest, car_line: CarLine, part_id: int | None = None) -> HttpResponse:
    part = None if part_id is None else get_object_or_404(car_line.parts, pk=part_id)
    form = PartForm(posted(request), initial=vars(part) if part else None)
    stored = part.conditions.all() if part else ()
    conditions = condition_forms(car_line, posted(request), stored)
    if form.is_valid() and conditions.is_valid():
        codes = [entry for each in conditions if (entry := each.entry())]
        try:
            saved = services.save_part(
                Part(pk=part_id, car_line=car_line, **form.cleaned_data), codes, user_of(request)
            )
        except InputError as error:
            form.add_error(None, str(error))
        else:
            messages.success(request, f"Saved {saved.name}.")
            return redirect(saved)
    context = {"car_line": car_line, "part": part, "form": form, "conditions": conditions}
    return render(request, "parts/part_form.html", context)


@member_required()
@require_POST
def delete(request: HttpRequest, car_line: CarLine, part_id: int) -> HttpResponse:
    part = get_object_or_404(car_line.parts, pk=part_id)
    services.delete_part(part, user_of(request))
    messages.success(request, f"Deleted {part.name}. Earlier range runs still show it.")
    return redirect("parts:parts", car_line.pk)
