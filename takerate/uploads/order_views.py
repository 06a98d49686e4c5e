"""Choose a file of orders. If it is refused, it is kept for a try with other choices."""

from typing import Any, cast

from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods

from forecasting.access import EDITOR, member_required
from forecasting.models import CarLine
from orders.forms import UploadForm
from sheets import FileError
from sheets.report import shown
from web.requests import posted

from . import pending
from .models import Upload
from .order_import import ask_for_orders
from .preview import refusal_in

MOST_PROBLEMS = 50


@member_required(EDITOR)
@require_http_methods(["GET", "HEAD", "POST"])
def choose(request: HttpRequest, car_line: CarLine) -> HttpResponse:
    return form_page(request, Upload(user=cast(User, request.user), car_line=car_line))


def form_page(request: HttpRequest, upload: Upload) -> HttpResponse:
    """For a new upload, or for one that was refused."""
    kept = upload.files.first() if upload.pk else None
    initial = upload.orders | upload.overrides
    form = UploadForm(posted(request), request.FILES or None, initial=initial)
    form.fields["file"].required = kept is None
    if form.is_valid():
        return redirect(_send(upload, dict(form.cleaned_data)))
    context: dict[str, Any] = {"car_line": upload.car_line, "form": form, "kept": kept}
    if isinstance(refusal := refusal_in(upload.preview), FileError):
        problems = refusal.problems[:MOST_PROBLEMS]
        context |= {"problems": problems, "more_problems": refusal.total - len(problems)}
    elif not upload.pk:
        others = pending.uploads_of(upload.user, upload.car_line).filter(outcome="")
        context["waiting"] = others.exclude(orders={}).exclude(run=None).defer("preview").first()
    context |= {"refusal": refusal, "section": "orders:orders"}
    return render(request, "orders/upload.html", context)


def _send(upload: Upload, asked: dict[str, Any]) -> Upload:
    file = asked.pop("file")
    if file and upload.pk:
        pending.delete(upload)
        upload = Upload(user=upload.user, car_line=upload.car_line)
    ask_for_orders(upload, asked)
    if file:
        pending.receive(upload, [(shown(file.name, 255), file)])
    else:
        pending.refresh(upload)
    return upload
