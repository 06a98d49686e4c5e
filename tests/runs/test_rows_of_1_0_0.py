"""Version 1.0.0 called ranges exact even where a limit had cut their check short."""

import sqlite3
from contextlib import closing

import pytest
from django.contrib.auth.models import User
from django.test import Client

from solver.models import Run
from takerate.server.startup import migrate
from tests.runs.stored_databases import STORED, unpacked
from tests.runs.tucson import assert_true_ranges
from tests.support.server import environment, run_python
from tests.support.work import work_off

RANGES_RUN = "(SELECT id FROM solver_run WHERE kind = 'ranges')"


def after_upgrade(folder, statements, check):
    with closing(sqlite3.connect(unpacked(STORED[0], folder))) as database:
        database.executescript(statements)
    code = f"import {__name__} as test; test.{check.__name__}()"
    run_python(code, environment(TAKERATE_DATA=str(folder)))


def upgraded_client():
    migrate()
    client = Client(SERVER_NAME="localhost")
    client.force_login(User.objects.get())
    return client


def result_of(client, kind):
    return client.get(f"/api/v1/runs/{Run.objects.filter(kind=kind).last().pk}/result/").json()


@pytest.mark.parametrize("verdict", ["undecided", "inconsistent"])
def test_ranges_after_an_unfinished_check_are_no_longer_exact(tmp_path, verdict):
    unfinished = f"""UPDATE solver_runslice SET verdict = '{verdict}', distance = 0.2,
        lower_bound = 0.1 WHERE run_id = {RANGES_RUN}"""
    after_upgrade(tmp_path, unfinished, claim_nothing)


def claim_nothing():
    client = upgraded_client()
    (found,) = result_of(client, "ranges")["slices"]
    rows = [*found["parts"], *found["groups"], result_of(client, "part")]
    assert {(row["basis"], row["exact"]) for row in rows} == {("unfinished_repair", False)}
    assert (found["provisional"], found["repaired"]) == (True, found["verdict"] != "undecided")
    page = client.get(Run.objects.get(kind="ranges").rangerun_record.get_absolute_url()).text
    assert "not proven for the forecast as given" in page
    assert page.count("Repair unfinished") == 3


def test_a_ranges_run_that_was_under_way_is_finished(tmp_path):
    under_way = f"""
        UPDATE solver_run SET status = 'running', deadline = '9999-01-01' WHERE id = {RANGES_RUN};
        UPDATE solver_job SET status = 'queued' WHERE task = 'chunk' AND start > 0;
        DELETE FROM solver_rangerow WHERE position > 1;
    """
    after_upgrade(tmp_path, under_way, finish)


def finish():
    client = upgraded_client()
    work_off()
    assert Run.objects.get(kind="ranges").status == "done"
    assert_true_ranges(result_of(client, "ranges"), 3)
