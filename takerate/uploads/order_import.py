"""An upload of orders. It has no preview, so it is imported as soon as it is read."""

from typing import Any

from django.urls import reverse

from orders.services import OrderImport, screening_of
from sheets import FileError, ReadOptions
from solver.engine import InputError

from . import files
from .escort import NOBODY, Escort
from .models import Upload
from .preview import preview_of_refusal

_READING = ("encoding", "separator", "dates")


def ask_for_orders(upload: Upload, asked: dict[str, Any]) -> None:
    """`asked` has the choices of `OrderImport`, and perhaps how to read the file."""
    upload.orders = {name: value for name, value in asked.items() if name not in _READING}
    upload.overrides = {name: asked[name] for name in _READING if asked.get(name)}


def import_orders(upload: Upload, escort: Escort = NOBODY) -> None:
    """Keep what was stored, or else the refusal, as the preview."""
    try:
        _store(upload, _read(upload, escort), escort)
    except (FileError, InputError) as error:
        upload.keep(preview_of_refusal(error))


def _read(upload: Upload, escort: Escort) -> OrderImport:
    def report(done: int, total: int) -> None:
        step = f"Checking the orders against the rules: {done:,} of {total:,}"
        escort.report(step, 100 * done // total)

    if not (upload.car_line and (file := upload.files.first())):
        raise InputError("There is no file to read.")
    orders = OrderImport(upload.car_line, **upload.orders)
    with files.opened(file, lambda percent: escort.report("Reading the orders", percent)) as stream:
        orders.read(file.name, stream, ReadOptions(**upload.overrides))
    orders.screen(report)
    return orders


def _store(upload: Upload, orders: OrderImport, escort: Escort) -> None:
    with escort.writing():
        if not upload.lock_for_import():
            return
        sets = orders.store()
        upload.outcome = reverse("orders:orders", args=[upload.car_line_id])
        upload.preview = {"text": screening_of(sets)["text"], "order_sets": [e.pk for e in sets]}
        upload.save(update_fields=["outcome", "preview"])
    files.remove(upload.files.all())
