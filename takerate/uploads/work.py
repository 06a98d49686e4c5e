"""An upload as a worker's job, with a job's heartbeat, cancel and second try."""

import gc
from contextlib import AbstractContextManager

from django.urls import reverse

from solver.work import Work

from . import pending
from .models import Upload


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

    def _carry_out(self, upload: Upload) -> None:
        reverse("forecasting:home")  # the first call imports every view, which must not hold a lock
        escort = _Escort(self)
        if upload.from_api:
            if upload.files.exists():  # or else an earlier attempt has answered
                pending.answer(upload, escort)
        elif not upload.confirmed:
            pending.read(upload, escort)
        elif imported := pending.confirm(upload, upload.confirmed, escort, check=False):
            escort.report("Starting the check")
            pending.lead_on(upload, imported)


class _Escort(pending.Escort):
    def __init__(self, work: Work) -> None:
        self._work = work

    def report(self, step: str, percent: int | None = None) -> None:
        with self._work.writing():
            Upload.objects.filter(run=self._work.run).update(step=step, percent=percent)

    def writing(self) -> AbstractContextManager[None]:
        return self._work.writing()
