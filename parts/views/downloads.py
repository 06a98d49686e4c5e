"""Spreadsheets of the parts list, of a run's ranges, and of the mixes behind one range."""

from django.core.exceptions import BadRequest
from django.http import Http404, HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from forecasting.access import member_required
from forecasting.models import CarLine
from forecasting.reports.layout import about
from web.downloads import attachment, chosen_format

from .. import services
from ..files import export_parts
from ..reports import ranges_file
from ..services.results import mixes_file, ranges_report
from .reading import Reading


@member_required()
@require_safe
def parts_list(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    extension = chosen_format(request, "xlsx", "csv", "zip")
    parts, groups = services.load_parts(car_line), services.load_groups(car_line)
    notes = about("parts list", {"Car line": car_line.name})
    content = export_parts(parts, groups, extension, notes)
    return attachment(f"{car_line.name} parts", extension, content)


@member_required()
@require_safe
def ranges(request: HttpRequest, car_line: CarLine, range_run_id: int) -> HttpResponse:
    extension = chosen_format(request, "xlsx", "csv")
    reading = Reading(request, car_line, range_run_id)
    if reading.volume_form.errors:
        raise BadRequest("The volume is not a number of cars.")
    report = reading.at_volume(ranges_report(reading.range_run))
    supplier = request.GET.get("supplier", "")
    if "supplier" in request.GET:  # an empty name must not hand one supplier everyone's figures
        report = report.for_supplier(supplier)
        if not supplier or not report.parts:
            raise Http404
    name = f"{car_line.name} ranges {reading.run.pk} {supplier}"
    return attachment(name, extension, ranges_file(report, extension))


@member_required()
@require_safe
def mixes(request: HttpRequest, car_line: CarLine, range_run_id: int, row_id: int) -> HttpResponse:
    extension = chosen_format(request, "xlsx", "csv")
    reading = Reading(request, car_line, range_run_id)
    row = reading.turn_to(row_id)
    study = services.current_study(row)
    if not (content := study and mixes_file(reading.range_run, study, extension)):
        raise Http404
    return attachment(f"{row.name} mixes", extension, content)
