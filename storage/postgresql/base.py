"""Django's PostgreSQL backend, which notices a server that has gone silent.

A stalled server still acknowledges packets, so TCP's time-outs never fire, and its own
`statement_timeout` stalls with it. A limit on every statement would end honest long ones. So when
an answer is late, a second connection asks the server whether it is still working on the statement.
"""

import logging
import math
import time
from collections.abc import Generator
from types import SimpleNamespace
from typing import Any

import psycopg
from django.conf import settings
from django.db.backends.postgresql import base

from storage.outage import Outage

logger = logging.getLogger(__name__)

LATE_SECONDS = 2.0
LONGEST_UNSEEN = 120.0  # behind a connection pooler, the server cannot say whose statement it runs
_ABANDONED = "120s"  # a frozen process must not keep its row locks for ever

_outage = Outage(logger, "PostgreSQL")


class WatchedConnection(psycopg.Connection[Any]):
    parameters: dict[str, Any] | None = None  # the connection that asks has none, and asks nobody

    def wait(self, gen: Any, *args: Any, **kwargs: Any) -> Any:
        return super().wait(self._watched(gen), *args, **kwargs)

    def _watched(self, steps: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        """psycopg resumes this ten times a second, and says whether the socket is ready."""
        heard = asked = time.monotonic()
        doubt = ""
        try:
            wanted = next(steps)
            while True:
                ready = yield wanted
                if ready:
                    heard = asked = time.monotonic()
                    doubt = ""
                elif doubt:  # and no answer came while the server was being asked
                    self.pgconn.finish()
                    raise psycopg.OperationalError(doubt)
                elif time.monotonic() - asked > LATE_SECONDS:
                    doubt = self._reason_to_give_up(time.monotonic() - heard)
                    asked = time.monotonic()
                wanted = steps.send(ready)
        except StopIteration as end:
            _outage.end()
            return end.value

    def _reason_to_give_up(self, silent: float) -> str:
        if self.parameters is None:
            return "no answer" if silent > settings.SERVICE_TIMEOUT else ""
        try:
            with WatchedConnection.connect(**self.parameters, autocommit=True) as other:
                question = "SELECT state FROM pg_stat_activity WHERE pid = %s"
                found = other.execute(question, [self.pgconn.backend_pid]).fetchone()
        except psycopg.Error as error:
            if "FATAL" in str(error):  # a refusal, such as of too many clients, is a sign of life
                found = None
            else:
                _outage.note(error)
                return f"The server is silent, and a new connection fails too: {error}"
        if found and found[0] == "active":
            return ""
        idle = found and str(found[0]).startswith("idle")
        if silent > (LATE_SECONDS + settings.SERVICE_TIMEOUT if idle else LONGEST_UNSEEN):
            logger.warning("A connection to PostgreSQL went silent, and is replaced.")
            return f"The connection has been silent for {silent:.0f} s."
        return ""


def _connect(**parameters: Any) -> WatchedConnection:
    if _outage.is_fresh:
        raise psycopg.OperationalError(_outage.cause)
    try:
        connection = WatchedConnection.connect(**parameters)
    except psycopg.errors.ConnectionTimeout as error:
        _outage.note(error)
        raise
    connection.parameters = parameters
    return connection


class DatabaseWrapper(base.DatabaseWrapper):
    Database: Any = SimpleNamespace(**vars(psycopg) | {"connect": _connect})

    def get_connection_params(self) -> dict[str, Any]:
        """Whatever DATABASE_URL sets stands."""
        defaults = {
            "connect_timeout": math.ceil(settings.SERVICE_TIMEOUT),
            "keepalives_idle": 30,
            "keepalives_interval": 10,
        }
        return defaults | super().get_connection_params()

    def init_connection_state(self) -> None:
        super().init_connection_state()
        self.connection.execute(f"SET idle_in_transaction_session_timeout = '{_ABANDONED}'")
