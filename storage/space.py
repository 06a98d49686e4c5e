"""Giving the space of deleted rows back."""

import logging
from collections.abc import Iterable

from django.db import OperationalError, connection, models

from .rows import short_turn

logger = logging.getLogger(__name__)

_INCREMENTAL = 2
_PAGES_A_TURN = 500


def database_bytes() -> int:
    if connection.vendor == "sqlite":
        return _ask("PRAGMA page_count") * _ask("PRAGMA page_size")
    return _ask("SELECT pg_database_size(current_database())")


def allow_shrinking() -> None:
    """A SQLite file must be rewritten once before it can shrink bit by bit. That locks it."""
    if connection.vendor == "sqlite" and _ask("PRAGMA auto_vacuum") != _INCREMENTAL:
        try:
            with connection.cursor() as cursor:
                cursor.execute(f"PRAGMA auto_vacuum={_INCREMENTAL}")
                cursor.execute("VACUUM")
        except OperationalError as error:
            logger.warning("The database file cannot be prepared for shrinking: %s", error)


def shrink() -> None:
    """Cut the free pages off a SQLite file, in short turns. PostgreSQL reuses its own."""
    if connection.vendor != "sqlite" or _ask("PRAGMA auto_vacuum") != _INCREMENTAL:
        return
    if not (free := _ask("PRAGMA freelist_count")):
        return
    for left in range(free, 0, -_PAGES_A_TURN):
        with short_turn(), connection.cursor() as cursor:
            for _ in range(min(left, _PAGES_A_TURN)):  # Python's driver frees one page a call
                cursor.execute("PRAGMA incremental_vacuum(1)")
    # The file is cut at a checkpoint. SQLite refuses one in a transaction, and makes its own later.
    if not connection.in_atomic_block:
        _ask("PRAGMA wal_checkpoint(PASSIVE)")


def rewrite(tables: Iterable[type[models.Model]]) -> None:
    """On PostgreSQL, only this returns space to the disk. It locks each table meanwhile."""
    with connection.cursor() as cursor:
        for model in tables:
            cursor.execute(f"VACUUM FULL {connection.ops.quote_name(model._meta.db_table)}")


def _ask(question: str) -> int:
    with connection.cursor() as cursor:
        cursor.execute(question)
        return cursor.fetchall()[0][0]
