"""Files of orders take the way of all uploads. Here they count as large and have many pieces."""

import io
import time
from types import SimpleNamespace
from zipfile import ZipFile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from forecasting.services import save_option
from orders.models import OrderSet
from orders.services import OrderImport
from solver import runs
from solver.models import Job, Run, Status
from takerate.uploads import background, files
from takerate.uploads.models import FilePiece, Upload
from tests.api.conftest import Api
from tests.orders.test_routes import send as send_to_api
from tests.support.work import work_off

from .test_large import after_the_worker

SOLD = b"period,options\n" + b"2026-01,ENG1 WHL1\n2026-02,ENG2 WHL2 ROOF\n2026-02,ENG1 WHL2\n" * 9
STORED = [("2026-01", 9, 0), ("2026-02", 18, 9)]
CHOICES = {"kind": "sold", "misfits": "leave"}


@pytest.fixture(autouse=True)
def small_limits(monkeypatch):
    monkeypatch.setattr(background, "LARGE_BYTES", 0)
    monkeypatch.setattr(files, "PIECE_BYTES", 100)


def zipped(content):
    with ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("orders.csv", content)
    return file.getvalue()


def send(client, car_line, content=SOLD):
    fields = CHOICES | {"file": SimpleUploadedFile("orders", content)}
    return client.post(reverse("uploads:orders", args=[car_line.pk]), fields, follow=True)


def press(client, page, **fields):
    return client.post(page.request["PATH_INFO"], fields, follow=True)


def stored():
    return list(OrderSet.objects.values_list("period", "total", "misfits"))


def after_screening(monkeypatch, action):
    screen, waiting = OrderImport.screen, [action]

    def interrupted(*arguments):
        screen(*arguments)
        if waiting:
            waiting.pop()()

    monkeypatch.setattr(OrderImport, "screen", interrupted)


@pytest.mark.parametrize("content", [SOLD, zipped(SOLD)], ids=["plain", "zipped"])
def test_a_worker_imports_them_and_the_page_follows(client, car_line, monkeypatch, content):
    page, seen = send(client, car_line, content), []
    after_screening(monkeypatch, lambda: seen.append(client.get(page.request["PATH_INFO"]).text))
    landed = after_the_worker(client, page)
    assert "Checking the orders against the rules: 9 of 27" in seen[0]
    assert "Imported. 9 of 27 orders (33%) break a rule" in landed.text
    assert (stored(), FilePiece.objects.count()) == (STORED, 0)


def test_a_cancel_stores_nothing_and_they_can_be_tried_again(client, car_line, monkeypatch):
    page = send(client, car_line)
    after_screening(monkeypatch, lambda: press(client, page, cancel=""))
    assert "The upload was cancelled" in after_the_worker(client, page).text
    assert stored() == []
    after_the_worker(client, press(client, page, again=""))
    assert stored() == STORED


def test_a_cancel_inside_an_archive_is_not_taken_for_damage(client, car_line, monkeypatch):
    page, read = send(client, car_line, zipped(SOLD * 100)), ZipFile.open
    monkeypatch.setattr(
        ZipFile, "open", lambda *given: (read(*given), runs.cancel(Upload.objects.get().run))[0]
    )
    assert "The upload was cancelled" in after_the_worker(client, page).text
    assert Upload.objects.get().preview == {}


def test_a_refused_file_is_tried_again_without_sending_it_again(client, car_line):
    after_the_worker(client, send(client, car_line, b"period,options\n2026-01,ENG2 WHL1\n"))
    refused = after_the_worker(client, send(client, car_line))
    assert "There are sold orders for 2026-01 already" in refused.text
    assert stored() == [("2026-01", 1, 0)]
    after_the_worker(client, press(client, refused, replace_stored="on", **CHOICES))
    assert stored() == STORED


def test_an_option_renamed_meanwhile_stores_nothing(client, car_line, monkeypatch):
    option = car_line.options.get(code="ROOF")
    option.code = "SUN"
    after_screening(monkeypatch, lambda: save_option(option))
    assert "The rules changed" in after_the_worker(client, send(client, car_line)).text
    assert stored() == []


def test_a_file_that_lacks_a_piece_is_refused(client, car_line):
    page = send(client, car_line)
    FilePiece.objects.latest("start").delete()
    assert "did not arrive whole" in after_the_worker(client, page).text
    assert stored() == []


def test_the_api_waits_for_a_worker_or_is_polled(analyst, car_line, monkeypatch):
    api, ids, wait = Api(analyst), {"car_line": car_line.pk}, background.wait_for
    monkeypatch.setattr(background, "wait_for", lambda upload: work_off() and wait(upload))
    answer = send_to_api(api, ids, SOLD)
    assert answer["order_sets"] == api.rows("orders/")
    assert (stored(), Run.objects.filter(status=Status.DONE).count()) == (STORED, 1)
    assert not Upload.objects.exists()

    refused, replacing = (
        f"uploads/{send_to_api(api, ids, SOLD, 202, background=True, replace=each)['id']}/"
        for each in (False, True)
    )
    work_off()
    assert "already" in api.get(refused)["error"]["detail"]
    assert api.get(replacing)["orders"] == answer | {"order_sets": api.rows("orders/")}
    assert not FilePiece.objects.exists()


def test_the_api_waits_its_turn_behind_another_upload(client, analyst, car_line, monkeypatch):
    send(client, car_line, b"period,options\n2025-12,ENG2 WHL1\n")
    Job.objects.update(status=Status.RUNNING)
    monkeypatch.setattr(background, "UNCLAIMED_SECONDS", -1)
    clock = SimpleNamespace(monotonic=time.monotonic, sleep=lambda seconds: work_off())
    monkeypatch.setattr(background, "time", clock)
    send_to_api(Api(analyst), {"car_line": car_line.pk}, SOLD)
    assert Job.objects.filter(status=Status.DONE).count() == 1
