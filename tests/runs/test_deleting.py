"""Deleting runs one by one, and pruning old ones."""

import os
from datetime import timedelta

import pytest
from django.contrib.auth.models import User
from django.db import connection, transaction
from django.urls import reverse
from django.utils import timezone

from forecasting import services as forecasts
from forecasting.models import Audit, Check
from parts import services as parts
from parts.models import RangeRun
from solver import removal
from solver.engine import parse_formula
from solver.models import Iteration, Job, RangeRow, Run, RunSlice, Snapshot
from storage.space import allow_shrinking, database_bytes
from takerate.accounts.models import ApiToken
from takerate.cli import main
from takerate.server.housekeeping import keep_house, prune
from takerate.uploads.importing import import_files
from tests.runs.tucson import WRONG, as_files, numbered_parts
from tests.support.work import work_off

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def user(client):
    user = User.objects.create_user("analyst")
    client.force_login(user)
    return user


@pytest.fixture
def version(user):
    files = [(name, text.encode()) for name, text in as_files(WRONG, numbered_parts(2)).items()]
    return import_files(user, files, name="Tucson").version


def leftovers():
    models = (Run, Snapshot, RunSlice, Iteration, RangeRow, Job)
    return [model.__name__ for model in models if model.objects.exists()]


def age(days):
    Run.objects.exclude(finished_at=None).update(finished_at=timezone.now() - timedelta(days))


def test_every_kind_of_run_can_be_deleted_through_the_api(client, user, version, monkeypatch):
    monkeypatch.setattr(removal, "AT_ONCE_SECONDS", 600)
    forecasts.start_check(version, user)
    forecasts.start_audit(version.car_line, user)
    ranges = parts.start_ranges(version, user)
    work_off()
    for row in ranges.run.rows.all():
        study = parts.start_study(ranges, row, user)
    forecasts.ask_allowed_range(version, 0, parse_formula("ROOF"), user)
    token = {"Authorization": f"Bearer {ApiToken.issue(user, 'tests')}"}
    others = Run.objects.exclude(kind="part").values_list("pk", flat=True)
    for run in [study.run_id, *others]:
        assert client.delete(f"/api/v1/runs/{run}/", headers=token).status_code == 204
        assert client.get(f"/api/v1/runs/{run}/", headers=token).status_code == 404
    assert leftovers() == []
    assert client.get(version.get_absolute_url()).status_code == 200


def test_a_large_run_vanishes_at_once_and_housekeeping_removes_it(
    client, user, version, monkeypatch
):
    monkeypatch.setattr(removal, "AT_ONCE_SECONDS", 0)
    car_line = version.car_line
    check, audit = forecasts.start_check(version, user), forecasts.start_audit(car_line, user)
    work_off(limit=1)
    for name, record in (("delete_check", check), ("delete_audit", audit)):
        url = reverse(f"forecasting:{name}", args=[car_line.pk, record.pk])
        assert url in client.get(record.get_absolute_url()).text
        assert "was deleted" in client.post(url, follow=True).text
        assert client.get(record.get_absolute_url()).status_code == 404
    assert work_off() == 0
    assert "RunSlice" in leftovers()
    keep_house()
    assert leftovers() == []


def test_pruning_keeps_recent_runs_active_ones_and_the_last_of_each_kind(user, version, settings):
    checks = [forecasts.start_check(version, user) for _ in range(2)]
    other = forecasts.create_forecast(version.car_line, "Other", [WRONG], user)
    checks.append(forecasts.start_check(other, user))
    audit, old_ranges = (
        forecasts.start_audit(version.car_line, user),
        parts.start_ranges(version, user),
    )
    work_off()
    age(days=40)
    recent = [parts.start_ranges(version, user) for _ in range(2)]
    work_off()
    checks.append(forecasts.start_check(version, user))

    keep_house()
    listed = prune(30, dry_run=True, rewrite=False).splitlines()
    assert listed[:-1] == [f"Tucson: {each}" for each in (checks[0], old_ranges)]
    assert Run.objects.count() == 8

    settings.KEEP_RUNS_DAYS = 30
    keep_house()
    left = [set(model.objects.all()) for model in (Check, Audit, RangeRun)]
    assert left == [set(checks[1:]), {audit}, set(recent)]
    assert Run.objects.count() == 6


@pytest.fixture
def shrinkable():
    """The mode is stored in the database file, which later tests share."""
    allow_shrinking()
    yield
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            cursor.execute("PRAGMA auto_vacuum=NONE")
            cursor.execute("VACUUM")


def test_housekeeping_also_works_inside_a_transaction(user, version, shrinkable):
    check = forecasts.start_check(version, user)
    check.run.slices.update(detail_data=os.urandom(2**20))
    before = database_bytes()
    with transaction.atomic():
        check.delete()
        keep_house()
    assert not Run.objects.exists()
    if connection.vendor == "sqlite":
        assert database_bytes() < before - 2**19


def test_pruning_gives_the_space_back(user, version, shrinkable, capsys):
    old, _ = (forecasts.start_check(version, user) for _ in range(2))
    work_off()
    old.run.slices.update(detail_data=os.urandom(8 * 2**20))
    age(days=2)
    before = database_bytes()
    assert main(["prune", "--days", "1", "--rewrite"]) == 0
    assert "Runs deleted: 1." in capsys.readouterr().out
    assert database_bytes() < before - 7 * 2**20
    if connection.vendor == "sqlite":
        assert os.path.getsize(connection.settings_dict["NAME"]) == database_bytes()
    assert main(["prune"]) == 2
