"""An upload as a worker's job, with a job's heartbeat, cancel and second try."""

import gc
from contextlib import AbstractContextManager

from django.urls import reverse

from solver.work import Work

from . import files, pending
from .escort import Escort
from .models import Upload
from .order_import import import_orders


class ReadAndImport(Work):
    def perform(self) -> None:
        # Millions of small objects are made and kept, and each collection would walk them all.
        gc.disable()
        try:
            if upload := Upload.objects.filter(run=self.run, outcome="").first():
                self._carry_out(upload)
        finally:
            gc.enable()
        with self.finishing():
            pass
        if upload and upload.from_api:  # only now, since a second try would need them
            files.remove(upload.files.all())

    def _carry_out(self, upload: Upload) -> None:
        reverse("forecasting:home")  # the first call imports every view, which must not hold a lock
        escort = _Escort(self)
        if upload.from_api:
            pending.answer(upload, escort)
        elif upload.orders:
            import_orders(upload, escort)
        elif not upload.confirmed:
            pending.read(upload, escort)
        elif imported := pending.confirm(upload, upload.confirmed, escort, check=False):
            escort.report("Starting the check")
            pending.lead_on(upload, imported)


class _Escort(Escort):
    def __init__(self, work: Work) -> None:
        self._work = work

    def report(self, step: str, percent: int | None = None) -> None:
        with self._work.writing():
            Upload.objects.filter(run=self._work.run).update(step=step, percent=percent)

    def writing(self) -> AbstractContextManager[None]:
        return self._work.writing()
