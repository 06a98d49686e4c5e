"""A forecast against the orders that came."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods, require_safe

from forecasting.access import member_required
from forecasting.models import CarLine
from forecasting.reports.bounds import BASIS_SENTENCES
from forecasting.services import remembered_repair
from solver.engine import Settings
from web.listing import Listing
from web.requests import posted

from .. import services
from ..forms import ReviewForm
from ..reports import review_json
from .runs import listing, record_of, run_context


@member_required()
@require_http_methods(["GET", "HEAD", "POST"])
def reviews(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    form = ReviewForm(car_line, posted(request), initial={"version": request.GET.get("version")})
    if form.is_valid():
        version, history = form.cleaned_data["version"], form.cleaned_data["history"]
        settings = Settings(repair=remembered_repair(version.forecast))
        with form.showing_refusal():
            return redirect(services.start_review(version, request.user, settings, history=history))
    context = {"car_line": car_line, "tab": "reviews", "form": form}
    context["table"] = listing(request, car_line.reviews)
    return render(request, "orders/reviews.html", context)


@member_required()
@require_safe
def review_page(request: HttpRequest, car_line: CarLine, review_id: int) -> HttpResponse:
    context = run_context(request, car_line, record_of(car_line, review_id=review_id))
    if reviewed := context["slice"].review:
        (found,) = review_json([reviewed])["slices"]
        rates: list[Any] = sorted(found["rates"], key=lambda each: -abs(each["error"] or 0))
        parts: list[Any] = [each | {"outside": _outside(each)} for each in found["parts"]]
        parts.sort(key=lambda each: -abs(each["outside"]))
        context |= {
            "found": found,
            "basis": BASIS_SENTENCES[reviewed.basis] if reviewed.basis != "forecast" else "",
            "rates": Listing(request, rates, search=["option"], per_page=15, prefix="rate-"),
            "parts": Listing(request, parts, search=["part"], per_page=15),
        }
    return render(request, "orders/review.html", context)


def _outside(part: Any) -> float:
    """How far the need was above its range (positive) or below it (negative)."""
    return part["actual"] - min(max(part["actual"], part["min_bound"]), part["max_bound"])
