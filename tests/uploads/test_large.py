"""Uploads that a worker reads and imports. Here every upload counts as large."""

import sqlite3
from contextlib import closing
from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from forecasting.models import CarLine, Check, ForecastLine, ForecastSlice
from forecasting.services import Merge, edit_volumes, load_slices, staging, start_check
from solver import runs
from solver.models import Run
from solver.sweeper import release
from storage import parking
from takerate.server.housekeeping import keep_house
from takerate.uploads import background
from takerate.uploads.importing import CarLineChangedError, import_files
from takerate.uploads.models import Upload, UploadFile
from tests.api.conftest import Api
from tests.support.work import work_off

from .conftest import MODEL, PARTS, attached, pairs
from .test_pages import confirm, press, send, tallies

WIDE = {
    "forecast.csv": "market,option,rate\n"
    + "".join(f"M{n},ENG1,0.{n + 1}\nM{n},WHL1,0.9\n" for n in range(6))
}


@pytest.fixture(autouse=True)
def small_limits(monkeypatch):
    monkeypatch.setattr(background, "LARGE_BYTES", 0)
    monkeypatch.setattr(staging, "LINES_A_TURN", 24)  # two slices


@pytest.fixture
def api(analyst):
    return Api(analyst)


def after_the_worker(client, page):
    assert "Waiting for a worker" in page.text
    work_off(limit=1)
    return client.get(page.request["PATH_INFO"], follow=True)


def after_first_turn(monkeypatch, action):
    """Do something while some slices are stored and the others are not."""
    store, waiting = staging._store, [action]

    def interrupted(*arguments):
        if waiting and ForecastSlice.objects.filter(forecast=None).exists():
            waiting.pop()()
        return store(*arguments)

    monkeypatch.setattr(staging, "_store", interrupted)


def confirmed(client, car_line=None, files=MODEL | WIDE):
    return confirm(client, after_the_worker(client, send(client, files, car_line)))


def test_a_worker_reads_and_imports_and_the_page_follows(client, analyst, monkeypatch):
    preview = after_the_worker(client, send(client, MODEL | WIDE))
    assert tallies(preview)["Forecast lines"] == [12, 0, 0]
    page, _second_click = confirm(client, preview), confirm(client, preview)
    seen = []
    after_first_turn(monkeypatch, lambda: seen.append(client.get(page.request["PATH_INFO"]).text))
    landed = after_the_worker(client, page)
    assert "Storing the forecast: 2 of 6 slices" in seen[0]
    check = Check.objects.get()
    assert landed.request["PATH_INFO"] == check.get_absolute_url()
    rates = [(each.market, each.lines[0].rate) for each in load_slices(check.version)]
    assert rates == [(f"M{n}", pytest.approx((n + 1) / 10)) for n in range(6)]
    assert (CarLine.objects.count(), UploadFile.objects.count()) == (1, 0)


def test_a_cancel_half_way_stores_nothing_and_the_upload_can_be_tried_again(
    client, analyst, monkeypatch
):
    page = confirmed(client)
    after_first_turn(monkeypatch, lambda: press(client, page, cancel=""))
    halted = after_the_worker(client, page)
    assert "The upload was cancelled" in halted.text
    assert not CarLine.objects.exists()
    keep_house()
    assert (ForecastSlice.objects.count(), ForecastLine.objects.count()) == (0, 0)

    preview = after_the_worker(client, press(client, halted, again=""))
    after_the_worker(client, confirm(client, preview))
    assert ForecastLine.objects.count() == 12


def test_a_colleagues_change_half_way_stores_nothing(client, analyst, car_line, monkeypatch):
    page = confirmed(client, car_line, WIDE | {"rules.csv": "id,rule\nR1,ENG2 => WHL1\n"})
    theirs = pairs({"rules.csv": "id,rule\nR2,ROOF => WHL2\n"})
    after_first_turn(monkeypatch, lambda: import_files(analyst, theirs, car_line=car_line))
    assert "Nothing was stored" in after_the_worker(client, page).text
    assert (car_line.rules.get().name, car_line.forecasts.get().versions.count()) == ("R2", 1)


def test_new_descriptions_beside_another_forecast_count_as_a_change(analyst, car_line, monkeypatch):
    def described(text):
        return pairs(WIDE | {"rules.csv": f"id,rule,description\nR1,ENG1 => WHL1,{text}\n"})

    after_first_turn(monkeypatch, lambda: import_files(analyst, described("A"), car_line=car_line))
    with pytest.raises(CarLineChangedError):
        import_files(analyst, described("B"), car_line=car_line)
    assert car_line.rules.get().description == "A"


def test_a_worker_that_dies_half_way_leaves_only_rows_that_expire(client, analyst, monkeypatch):
    class Death(BaseException):
        pass

    def die():
        raise Death

    confirmed(client)
    after_first_turn(monkeypatch, die)
    monkeypatch.setattr(staging, "_let_go", lambda slices: None)
    with pytest.raises(Death):
        work_off()
    release("test", lost=True)
    work_off(limit=1)
    keep_house()
    assert (Check.objects.get().version.slices.count(), ForecastLine.objects.count()) == (6, 16)
    ForecastSlice.objects.filter(forecast=None).update(held_until=timezone.now() - timedelta(1))
    keep_house()
    assert ForecastLine.objects.count() == 12


def test_a_small_file_for_a_large_forecast_goes_to_a_worker_too(client, car_line, monkeypatch):
    monkeypatch.setattr(background, "LARGE_BYTES", 10**6)
    assert "Waiting for a worker" not in send(client, WIDE, car_line).text
    monkeypatch.setattr(background, "LARGE_STORED_ROWS", 4)
    assert "Waiting for a worker" in send(client, WIDE, car_line).text


@pytest.mark.parametrize("worker_comes", [True, False])
def test_the_api_answers_as_it_does_for_a_small_file(api, monkeypatch, worker_comes):
    def answers():
        made = api.upload(MODEL | WIDE, name="Hatch", unit="percent")
        assert api.get(f"versions/{made.pop('version')}/")["forecast"] == made.pop("forecast")
        assert api.get(f"car-lines/{made.pop('car_line')}/")["name"] == "Hatch"
        return [
            made,
            api.upload(MODEL | WIDE, 200, name="Hatch", dry_run=True),
            api.upload(MODEL | {"forecast.csv": "option,rate\nX,1\nY,2\n"}, 400, name="Hatch"),
        ]

    monkeypatch.setattr(background, "UNCLAIMED_SECONDS", 0)
    if worker_comes:
        wait = background.wait_for
        monkeypatch.setattr(background, "wait_for", lambda upload: work_off() and wait(upload))
    large = answers()
    assert Run.objects.filter(started_at__isnull=False).count() == 3 * worker_comes
    monkeypatch.setattr(background, "LARGE_BYTES", 10**6)
    assert large == answers()
    assert (CarLine.objects.count(), Upload.objects.count(), Check.objects.count()) == (2, 0, 0)


def test_an_upload_in_the_background_is_polled_or_cancelled_by_its_owner_alone(api, admin_user):
    def start(files):
        state = api.upload(files, 202, name="Hatch", background=True)
        assert (state["status"], state["active"], state["result"]) == ("queued", True, None)
        return f"uploads/{state['id']}/"

    good, bad, unwanted = start(MODEL | WIDE), start(WIDE), start(MODEL)
    Api(admin_user).get(good, 404)
    Api(admin_user).post(f"{good}cancel/", 404)
    assert api.post(f"{unwanted}cancel/", 200)["status"] == "cancelled"
    work_off()
    assert api.post(f"{good}cancel/", 200)["result"]["car_line"] == CarLine.objects.get().pk
    assert (api.get(bad)["status"], bool(api.get(bad)["error"]["problems"])) == ("failed", True)
    assert api.rows("runs/") == []


def test_the_limit_on_files_is_the_stated_one(client, api):
    def files(count):
        return {f"options {n}.csv": f"option\nO{n}\n" for n in range(count)}

    assert api.upload(files(200), 202, name="Many", background=True)
    assert "at most 200 files" in api.upload(files(201), 400, name="Many")["detail"]
    assert "at most 200 files" in client.post("/upload/", {"files": attached(files(201))}).text


@pytest.mark.skipif(connection.vendor != "sqlite", reason="only SQLite locks the whole database")
@pytest.mark.django_db(transaction=True)
def test_others_can_write_while_slices_are_prepared_and_packed(analyst, monkeypatch):
    tried = []

    def write_elsewhere():
        with closing(sqlite3.connect(connection.settings_dict["NAME"], timeout=0)) as other:
            tried.append(other.execute("BEGIN IMMEDIATE"))

    after_first_turn(monkeypatch, write_elsewhere)
    version = import_files(analyst, pairs(MODEL | WIDE), name="Hatch").version
    pack = runs.pack
    monkeypatch.setattr(runs, "pack", lambda value: write_elsewhere() or pack(value))
    start_check(version, analyst)
    assert len(tried) == 1 + 1 + 6
    after_first_turn(monkeypatch, write_elsewhere)
    edit_volumes(version, dict.fromkeys(range(6), 100), analyst, Merge())
    assert len(tried) == 1 + 1 + 6 + 1
    insert = parking.insert
    monkeypatch.setattr(parking, "insert", lambda *given: insert(*given) or write_elsewhere())
    import_files(analyst, pairs(PARTS), car_line=version.car_line)
    assert len(tried) == 9 + 4  # parts, condition codes, groups and members
