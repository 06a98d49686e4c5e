"""Django's SQLite backend, for many writers at once.

SQLite has one write lock. A transaction takes it at its first statement, not when it is opened, so
whatever is prepared before that statement holds up nobody. A writer that finds the lock taken asks
again every few milliseconds; SQLite's own pauses grow to 100 ms, and miss the gaps between others.
"""

import logging
import sqlite3
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.db import OperationalError
from django.db.backends.sqlite3 import base, operations

logger = logging.getLogger(__name__)

OLDEST_VERSION = (3, 35)  # the first that returns the ids of inserted rows
LONGEST_WAIT = 120.0
_COMPLAIN_AFTER = 10.0
_ANY_CASE = ("iexact", "icontains", "istartswith", "iendswith")
_PRAGMAS = (
    "journal_mode=WAL",  # readers never wait
    "synchronous=NORMAL",
    f"journal_size_limit={64 * 2**20}",
    "busy_timeout=8",
)


class DatabaseOperations(operations.DatabaseOperations):
    def lookup_cast(self, lookup_type: str, internal_type: str | None = None) -> str:
        return "unicode_lower(%s)" if lookup_type in _ANY_CASE else "%s"


class DatabaseWrapper(base.DatabaseWrapper):
    ops_class = DatabaseOperations
    # SQLite's own LIKE knows the letter case of A to Z only.
    operators = base.DatabaseWrapper.operators | dict.fromkeys(
        _ANY_CASE, "LIKE unicode_lower(%s) ESCAPE '\\'"
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._must_begin = False
        self.execute_wrappers.append(self._execute_in_turn)

    def get_new_connection(self, conn_params: dict[str, Any]) -> sqlite3.Connection:
        if sqlite3.sqlite_version_info < OLDEST_VERSION:
            raise ImproperlyConfigured(
                f"This Python has SQLite {sqlite3.sqlite_version}, and Takerate needs 3.35 or "
                "later. Install a newer Python, or name a PostgreSQL database in DATABASE_URL."
            )
        self._must_begin = False
        connection = super().get_new_connection(conn_params | {"timeout": LONGEST_WAIT})
        connection.create_function("unicode_lower", 1, _lower, deterministic=True)
        for pragma in _PRAGMAS:
            connection.execute(f"PRAGMA {pragma}")
        return connection

    def _start_transaction_under_autocommit(self) -> None:
        self._must_begin = True

    def _set_autocommit(self, autocommit: bool) -> None:
        self._must_begin = False  # Django calls this as it leaves the outermost transaction
        super()._set_autocommit(autocommit)  # type: ignore[misc]

    def _execute_in_turn(
        self, execute: Callable[..., Any], sql: str, params: Any, many: bool, context: Any
    ) -> Any:
        if self._must_begin:
            _once_unlocked(self._begin)
        statement = partial(execute, sql, params, many, context)
        # Only a lone statement is sure to have done nothing when it finds the lock taken.
        return statement() if many or self.connection.in_transaction else _once_unlocked(statement)

    def _begin(self) -> None:
        with self.wrap_database_errors:
            self.connection.execute("BEGIN IMMEDIATE")
        self._must_begin = False


def _once_unlocked(statement: Callable[[], Any]) -> Any:
    started, complained = time.monotonic(), False
    while True:
        try:
            return statement()
        except OperationalError as error:
            waited = time.monotonic() - started
            name = getattr(error.__cause__, "sqlite_errorname", "")
            if name not in ("SQLITE_BUSY", "SQLITE_BUSY_RECOVERY") or waited > LONGEST_WAIT:
                raise
        if waited > _COMPLAIN_AFTER and not complained:
            complained = True
            logger.warning("Another process has kept the database locked for %.0f s.", waited)
        time.sleep(0.001)


def _lower(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value
