"""Models, forecasts and results as files. `?format=` picks the kind, and defaults to XLSX."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from solver.engine.model.occasion import OpenOccasionError
from web.downloads import attachment, chosen_format

from ..access import member_required
from ..files import MODEL_FORMATS, export_forecast
from ..forms import StandInForm
from ..models import CarLine
from ..reports import check_file
from ..services import audit_download, check_report, load_slices, model_download
from ..services.validity import distinct_validities
from .common import check_of, showing_refusal, version_of

TABLE_FORMATS = ("xlsx", "csv")


@member_required()
def model(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    """A format that cannot hold dates and markets first asks which rules to write."""
    kind = chosen_format(request, *MODEL_FORMATS)
    chosen = {name: request.GET.get(name, "") for name in ("as_of", "as_market")}
    with showing_refusal(request):
        try:
            name, content = model_download(car_line, kind, **chosen)
        except OpenOccasionError as error:
            validities = distinct_validities(car_line.rules.all())
            form = StandInForm(validities, validities, initial=chosen)
            context = {"car_line": car_line, "kind": kind, "form": form, "cause": error.cause}
            return render(request, "forecasting/model_as_of.html", context)
        return attachment(name, kind, content)
    return redirect("forecasting:rules", car_line.pk)


@member_required()
def forecast(request: HttpRequest, car_line: CarLine, version_id: int) -> HttpResponse:
    version, kind = version_of(car_line, version_id), chosen_format(request, *TABLE_FORMATS)
    about = {"Car line": car_line.name, "Forecast": str(version), "Note": version.note}
    with showing_refusal(request):
        content = export_forecast(load_slices(version), kind, about)
        return attachment(f"{version.forecast.name} v{version.number}", kind, content)
    return redirect(version)


@member_required()
def repair(request: HttpRequest, car_line: CarLine, check_id: int) -> HttpResponse:
    check, kind = check_of(car_line, check_id), chosen_format(request, *TABLE_FORMATS)
    name = f"{check.version.forecast.name} v{check.version.number} repair"
    with showing_refusal(request):
        return attachment(name, kind, check_file(check_report(check, compared=True), kind))
    return redirect(check)


@member_required()
def audit(request: HttpRequest, car_line: CarLine, audit_id: int) -> HttpResponse:
    audit, kind = (
        get_object_or_404(car_line.audits, pk=audit_id),
        chosen_format(request, *TABLE_FORMATS),
    )
    with showing_refusal(request):
        return attachment(f"{car_line.name} audit", kind, audit_download(audit, kind))
    return redirect(audit)
