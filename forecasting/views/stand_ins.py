"""Asking which date and market a forecast stands for, where it names none and a line needs them."""

from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from solver.engine import Validity, period_span
from web.requests import user_of

from ..access import EDITOR, member_required
from ..forms import StandInForm
from ..models import CarLine, ForecastSlice, ForecastVersion
from ..services import set_stand_ins
from ..services.validity import validities_by_revision
from .common import showing_refusal, version_of


def stand_in_context(version: ForecastVersion, slices: Sequence[ForecastSlice]) -> dict[str, Any]:
    """A form with just the fields that matter to this version, if any does."""
    undated = any(not period_span(each.period) for each in slices)
    unplaced = any(not each.market for each in slices)
    if not (undated or unplaced):
        return {}
    validities: set[Validity] = set().union(*validities_by_revision(version.car_line).values())
    form = StandInForm(
        {each for each in validities if each.dated and undated},
        {each for each in validities if unplaced},
        initial=vars(version.forecast),
    )
    is_open = not all(field.value() for field in form)
    return {"stand_ins": form, "stand_ins_open": is_open} if form.fields else {}


@member_required(EDITOR)
@require_POST
def save(request: HttpRequest, car_line: CarLine, version_id: int) -> HttpResponse:
    version = version_of(car_line, version_id)
    forecast = version.forecast
    with showing_refusal(request):
        as_of, as_market = (
            request.POST.get(name, getattr(forecast, name)) for name in ("as_of", "as_market")
        )
        set_stand_ins(forecast, as_of, as_market, user_of(request))
        messages.success(request, "Saved. Results from now on say what they stand for.")
    return redirect(version)
