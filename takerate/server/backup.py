"""Backups. A backup is one SQLite file, whichever database it came from or goes to.

So a later version restores it by migrating it like any old database, and an installation can move
between SQLite and PostgreSQL.
"""

import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.core.management.color import no_style
from django.db import DatabaseError, connection, connections, transaction

from .errors import ServerError
from .startup import holding, migrate, needs_migrating, set_up_django

_FILE = "backup"  # the alias under which Django reaches the file
_BATCH = 200


def back_up(path: Path, *, replace: bool) -> None:
    set_up_django()
    if path.exists() and not replace:
        raise ServerError(f"{path} exists. Choose another name, or add --replace.")
    if not path.parent.is_dir():
        raise ServerError(f"There is no folder {path.parent}.")
    if path.resolve() == Path(connection.settings_dict["NAME"]).resolve():
        raise ServerError(f"{path} is the database itself. Choose another name.")
    if "solver_run" not in connection.introspection.table_names():
        raise ServerError(
            f"There is nothing to back up in {connection.settings_dict['NAME']}. "
            "Give the same --data or DATABASE_URL as the server has."
        )
    with _draft_in(path.parent) as draft:
        if connection.vendor == "sqlite":
            with connection.cursor() as cursor:
                cursor.execute("VACUUM INTO %s", [str(draft)])
        elif needs_migrating():
            raise ServerError("The database is from an earlier version. Back it up with that one.")
        else:
            with _opened(draft), transaction.atomic(), connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
                _copy_rows("default", _FILE)
        draft.chmod(0o600)
        draft.replace(path)


def restore(path: Path, *, replace: bool) -> None:
    set_up_django()
    with holding(settings.DATA_FOLDER / "in-use.lock", wait=False) as alone:
        if not alone:
            raise ServerError("Takerate is running on this data folder. Stop it first.")
        if not replace and _holds_data():
            raise ServerError("The database holds data. Add --replace to overwrite it.")
        on_sqlite, database = connection.vendor == "sqlite", Path(connection.settings_dict["NAME"])
        with _draft_in(database.parent if on_sqlite else settings.DATA_FOLDER) as draft:
            shutil.copyfile(path, draft)
            if not _is_whole_backup(draft):
                raise ServerError(f"{path} is not a Takerate backup, or it is damaged.")
            with _opened(draft):
                if not on_sqlite:
                    migrate()
                    _copy_rows(_FILE, "default")
            if on_sqlite:  # replacing the file also works if the old one is damaged
                connection.close()
                for suffix in ("-wal", "-shm"):
                    Path(f"{database}{suffix}").unlink(missing_ok=True)
                draft.replace(database)


def _holds_data() -> bool:
    try:
        tables = connection.introspection.table_names()
    except DatabaseError:
        return True
    models = map(apps.get_model, (settings.AUTH_USER_MODEL, "forecasting.CarLine"))
    return any(model._meta.db_table in tables and model.objects.exists() for model in models)


def _is_whole_backup(path: Path) -> bool:
    try:
        with closing(sqlite3.connect(path)) as file:
            file.execute("SELECT id FROM solver_run LIMIT 1")
            return file.execute("PRAGMA quick_check").fetchone() == ("ok",)
    except sqlite3.DatabaseError:
        return False


@contextmanager
def _draft_in(folder: Path) -> Iterator[Path]:
    """A path on the same disk as its destination, so that a rename finishes the job."""
    with tempfile.TemporaryDirectory(dir=folder, prefix=".takerate-") as scratch:
        yield Path(scratch, "draft.sqlite3").resolve()


@contextmanager
def _opened(path: Path) -> Iterator[None]:
    """Make the file a database of today's schema, under the alias `_FILE`."""
    options = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": path}}
    connections.settings[_FILE] = connections.configure_settings(options)["default"]
    try:
        migrate(_FILE)
        yield
    finally:
        connections[_FILE].close()


def _copy_rows(source: str, target: str) -> None:
    """Replace every row of the target, all or nothing. Plain SQL leaves keys and dates alone."""
    to = connections[target]
    models = [each for each in apps.get_models(include_auto_created=True) if not each._meta.proxy]
    with transaction.atomic(using=target), to.cursor() as cursor:
        for statement in to.ops.sql_flush(no_style(), [each._meta.db_table for each in models]):
            cursor.execute(statement)
        for model in models:
            fields = [field for field in model._meta.local_concrete_fields if not field.generated]
            table = to.ops.quote_name(model._meta.db_table)
            columns = ", ".join(to.ops.quote_name(str(field.column)) for field in fields)
            insert = f"INSERT INTO {table} ({columns}) VALUES ({', '.join(['%s'] * len(fields))})"
            stored = model._base_manager.using(source).order_by("pk")
            rows = (
                [
                    field.get_db_prep_save(value, to)
                    for field, value in zip(fields, row, strict=True)
                ]
                for row in stored.values_list(*(each.attname for each in fields)).iterator(_BATCH)
            )
            while batch := list(islice(rows, _BATCH)):
                cursor.executemany(insert, batch)
        for statement in to.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)
