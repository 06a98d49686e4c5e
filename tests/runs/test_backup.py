import sqlite3
import subprocess
import zlib
from contextlib import closing

import pytest

from tests.runs.stored_databases import STORED, tables_of, unpacked
from tests.support.server import ROOT, TAKERATE, environment, run_python


def takerate(*arguments, **env):
    done = subprocess.run(
        [*TAKERATE, *map(str, arguments)],
        cwd=ROOT,
        env=environment(**env),
        capture_output=True,
        text=True,
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done.returncode, done.stderr


@pytest.fixture(scope="module")
def backup(tmp_path_factory):
    return unpacked(STORED[-1], tmp_path_factory.mktemp("backup"))


def test_a_backup_made_while_serving_restores_a_working_installation(server, tmp_path):
    copy, data = tmp_path / "monday.backup", tmp_path / "data"
    assert takerate("backup", copy, "--data", server.folder / "data") == (0, "")
    assert copy.stat().st_mode & 0o077 == 0
    assert takerate("restore", copy, "--data", data) == (0, "")
    found = run_python(
        f"""
        from django.contrib.auth import authenticate
        from takerate.accounts.models import ApiToken
        print(authenticate(username={server.username!r}, password={server.password!r}))
        print(ApiToken.find({server.token!r}).user)
        """,
        environment(TAKERATE_DATA=str(data)),
    )
    assert found.split() == [server.username] * 2

    status, error = takerate("restore", copy, "--data", server.folder / "data", "--replace")
    assert (status, "Stop it first" in error) == (2, True)


def test_every_row_survives_a_trip_through_postgresql(backup, postgres_url, tmp_path):
    data, direct, trip = tmp_path / "data", tmp_path / "direct", tmp_path / "trip.backup"
    assert takerate("restore", backup, "--data", direct) == (0, "")
    assert takerate("restore", backup, "--data", data, DATABASE_URL=postgres_url) == (0, "")
    assert takerate("backup", trip, "--data", data, DATABASE_URL=postgres_url) == (0, "")
    assert tables_of(trip) == tables_of(direct / "takerate.sqlite3")

    new_ids_follow_the_old = """
        from solver.models import Run
        assert Run.objects.first().pk < Run.objects.create(kind="audit").pk
    """
    run_python(
        new_ids_follow_the_old, environment(TAKERATE_DATA=str(data), DATABASE_URL=postgres_url)
    )


def test_an_upload_that_waited_in_the_first_release_keeps_its_file(tmp_path):
    old, data = unpacked(STORED[0], tmp_path), tmp_path / "data"
    with closing(sqlite3.connect(old)) as file, file:
        file.execute(
            "INSERT INTO uploads_upload (id, user_id, name, forecast_name, notation, choices, "
            "preview, outcome, created_at) VALUES (9, 1, '', '', '', '{}', '{}', '', '2027-01-01')"
        )
        file.execute(
            "INSERT INTO uploads_uploadfile (upload_id, name, size, content) VALUES (9, 'a', 3, ?)",
            [b"A,B"],
        )
    assert takerate("restore", old, "--data", data) == (0, "")
    with closing(sqlite3.connect(data / "takerate.sqlite3")) as file:
        ((start, content),) = file.execute("SELECT start, content FROM uploads_filepiece")
    assert (start, zlib.decompress(content)) == (0, b"A,B")


def test_a_restore_overwrites_nothing_unless_asked_and_the_file_is_sound(backup, tmp_path):
    data, cut, later = tmp_path / "data", tmp_path / "cut.backup", tmp_path / "later.backup"
    database = data / "takerate.sqlite3"
    data.mkdir()
    database.write_bytes(b"a damaged database" * 100)
    assert takerate("restore", backup, "--data", data, "--replace") == (0, "")
    before = tables_of(database)

    cut.write_bytes(backup.read_bytes()[:-20000])
    later.write_bytes(backup.read_bytes())
    with closing(sqlite3.connect(later)) as file, file:
        file.execute(
            "INSERT INTO django_migrations VALUES (NULL, 'solver', '9999_x', '2099-01-01')"
        )
    for arguments, cause in (
        (["restore", backup], "Add --replace"),
        (["restore", cut, "--replace"], "damaged"),
        (["restore", later, "--replace"], "later version"),
        (["backup", later], "exists"),
    ):
        status, error = takerate(*arguments, "--data", data)
        assert (status, cause in error) == (2, True), error
    assert tables_of(database) == before


def test_an_empty_data_folder_is_not_backed_up_or_worked_on(tmp_path):
    status, error = takerate("backup", tmp_path / "copy", "--data", tmp_path)
    assert (status, "nothing to back up" in error) == (2, True)
    status, error = takerate("worker", "--data", tmp_path)
    assert (status, "start `takerate serve` first" in error) == (2, True)
