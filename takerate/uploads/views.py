"""Choose files, look at the preview, confirm."""

from typing import Any, cast

from django.contrib import messages
from django.contrib.auth.models import User
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.text import slugify
from django.views.decorators.http import require_http_methods, require_safe

from forecasting.access import EDITOR, member_required
from forecasting.models import CarLine, Forecast, ForecastVersion
from sheets import LIMITS
from sheets.limits import megabytes
from solver import runs
from takerate.reader import TEMPLATES, export_template
from web.downloads import attachment
from web.listing import Listing

from . import background, order_views, pending
from .forms import UploadForm
from .models import Upload

_TEMPLATE_FILES = {
    "all.xlsx",
    "all.zip",
    *(
        f"{name}.{extension}"
        for name in TEMPLATES
        if name != "all"
        for extension in ("xlsx", "csv")
    ),
}
_CARDS = ("questions", "urgent", "left_out", "routine")
_PROBLEM_FIELDS = ("file", "sheet", "column", "value", "message")
_RENEWED = (
    "Nothing was stored: the import would no longer do what the preview showed. "
    "The car line or your choices have changed. This is the preview as it stands now."
)

_page = require_http_methods(["GET", "HEAD", "POST"])


@_page
def choose(request: HttpRequest, car_line: CarLine | None = None) -> HttpResponse:
    user = cast(User, request.user)
    upload = Upload(user=user, car_line=car_line, forecast=_last_changed(car_line))
    upload.notation = car_line.notation if car_line else upload.notation
    if request.method == "POST":
        form = UploadForm(request.POST, request.FILES, instance=upload)
        if form.is_valid():
            pending.receive(upload, form.cleaned_data["files"])
            return redirect(upload)
    else:
        asked = request.GET.get("forecast", upload.forecast_id)
        form = UploadForm(instance=upload, initial={"forecast": asked})
    waiting = pending.uploads_of(user, car_line).filter(outcome="", orders={}).defer("preview")
    context = {"form": form, "waiting": waiting.first()}
    return render(request, "uploads/choose.html", _context(car_line) | context)


@_page
def preview(
    request: HttpRequest, car_line: CarLine | None = None, *, upload_id: int
) -> HttpResponse:
    upload = pending.uploads_of(cast(User, request.user), car_line).filter(pk=upload_id).first()
    if upload is None:
        return render(request, "uploads/gone.html", _context(car_line), status=404)
    if upload.outcome and not upload.busy:
        if upload.orders:
            messages.success(request, f"Imported. {upload.preview['text']}")
        return redirect(upload.outcome)
    if "discard" in request.POST and not upload.busy:
        pending.delete(upload)
        messages.info(request, "The upload was discarded. Nothing was stored.")
        return redirect(car_line or "forecasting:home")
    if upload.busy or upload.halted or {"cancel", "again"} & request.POST.keys():
        return _follow(request, upload)
    if upload.orders:
        return order_views.form_page(request, upload)
    if request.method != "POST":
        form = UploadForm(instance=upload)
    elif (form := UploadForm(request.POST, request.FILES, instance=upload)).is_valid():
        return _act(request, upload, form)
    context = {"form": form, "upload": upload, **_shown(request, upload)}
    context["renewed"] = _RENEWED if upload.confirmed else ""  # a worker did not import it
    return render(request, "uploads/preview.html", _context(car_line) | context)


choose_for_car_line = member_required(EDITOR)(choose)
preview_for_car_line = member_required(EDITOR)(preview)


@require_safe
def template(request: HttpRequest, name: str) -> HttpResponse:
    if name not in _TEMPLATE_FILES:
        raise Http404
    table, extension = name.split(".")
    stem = "takerate-template" if table == "all" else table
    return attachment(stem, extension, export_template(table, extension))


def _follow(request: HttpRequest, upload: Upload) -> HttpResponse:
    """While a worker has the upload, and after it was stopped."""
    if request.method != "POST":
        names = upload.files.values_list("name", flat=True)
        section = "orders:orders" if upload.orders else ""
        context = {"upload": upload, "files": names, "section": section}
        return render(request, "uploads/working.html", _context(upload.car_line) | context)
    if "cancel" in request.POST and upload.run:
        runs.cancel(upload.run)
    elif "again" in request.POST:
        pending.refresh(upload)
    return redirect(upload)


def _act(request: HttpRequest, upload: Upload, form: UploadForm) -> HttpResponse:
    upload.choices = {} if "forget" in request.POST else upload.choices | form.overruled()
    removed = [name for name in request.POST.getlist("remove_file") if "\0" not in name]
    if form.cleaned_data["files"] or removed:
        pending.change_files(upload, form.cleaned_data["files"], removed)
    if "confirm" not in request.POST:
        pending.refresh(upload)
    elif upload.run_id or background.needs_worker(upload):
        background.hand_over(upload, slugify(request.POST["confirm"])[:64])
    elif pending.confirm(upload, request.POST["confirm"]):
        messages.success(request, "The files were imported.")
    elif not upload.outcome:
        messages.warning(request, _RENEWED)
    return redirect(upload.outcome or upload)


def _last_changed(car_line: CarLine | None) -> Forecast | None:
    newest = car_line and ForecastVersion.objects.filter(forecast__car_line=car_line).first()
    return newest.forecast if newest else None


def _context(car_line: CarLine | None) -> dict[str, Any]:
    return {
        "car_line": car_line,
        "has_forecasts": bool(car_line and car_line.forecasts.exists()),
        "size_limit": megabytes(LIMITS.file_bytes),
    }


def _shown(request: HttpRequest, upload: Upload) -> dict[str, Any]:
    found = upload.preview
    decisions = _by_place(found.get("decisions", []))
    shown = {
        "preview": found,
        "files": upload.files.all(),
        **{name: [each for each in decisions if _card(each) == name] for name in _CARDS},
    }
    if "problems" in found:
        # A question stands beside its list of answers, and is not repeated as a problem.
        asked_there = {each["key"] for each in decisions if _card(each) == "questions"}
        faults = [
            each
            for each in found["problems"]
            if each.get("choose", "").rpartition("=")[0] not in asked_there
        ]
        count = found["total"] - len(found["problems"]) + len(faults)
        return shown | {
            "problems": Listing(request, faults, search=_PROBLEM_FIELDS),
            "faults": count,
        }
    tables = found.get("tables", [])
    asked = [each for each in tables if each["title"] == request.GET.get("table")]
    # Rates are what a reader is most likely to misread, so they are shown first.
    likely = sorted(tables, key=lambda each: (not each["rows"], each["title"] != "Forecast lines"))
    current: dict[str, Any] = next(iter(asked or likely), {"rows": []})
    rows = Listing(
        request, current["rows"], search=("kind", "name", "before", "after"), per_page=15
    )
    return shown | {"current": current, "rows": rows}


def _card(decision: dict[str, Any]) -> str:
    if decision["alternatives"] and not decision["choice"]:
        return "questions"
    if decision["warning"] or decision["topic"] == "sample":  # a formula as it was understood
        return "urgent"
    return "left_out" if decision.get("left_out") else "routine"


def _by_place(decisions: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Grouped by file and sheet, with the units first: a wrong unit does the most harm."""
    places: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for each in sorted(decisions, key=lambda each: each["topic"] != "unit"):
        places.setdefault((each["file"], each["sheet"]), []).append(each)
    return [each for group in places.values() for each in group]
