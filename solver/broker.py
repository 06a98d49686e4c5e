"""The default broker, `database://`: a Kombu transport on a table of Takerate's own database.

Kombu's SQLAlchemy transport takes SQLite's write lock at every poll and never deletes a message,
and its file transport works on one machine only. This one polls with a read, so it can poll often.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from queue import Empty
from typing import Any

from django import db
from kombu.transport import virtual
from kombu.utils import json

from solver.models import Message

_CONNECTION_ERRORS = (db.OperationalError, db.InterfaceError)


@contextmanager
def _reconnecting() -> Iterator[None]:
    try:
        yield
    except _CONNECTION_ERRORS:
        db.close_old_connections()
        raise


def _has_message(queues: Collection[str]) -> bool:
    """Every idle worker asks 20 times a second, and building a query would be most of the work."""
    marks = ", ".join(["%s"] * len(queues)) or "NULL"
    with db.connection.cursor() as cursor:
        cursor.execute(
            f"SELECT 1 FROM {Message._meta.db_table} WHERE queue IN ({marks}) LIMIT 1", list(queues)
        )
        return bool(cursor.fetchall())


class Channel(virtual.Channel):
    @_reconnecting()
    def _put(self, queue: str, message: dict[str, Any], **options: Any) -> None:
        Message.objects.create(queue=queue, payload=json.dumps(message))

    @_reconnecting()
    def _take(self, queues: Collection[str]) -> Message:
        """The oldest message of the first queue by name. Whoever deletes it has it."""
        while _has_message(queues):
            message = Message.objects.filter(queue__in=queues).order_by("queue", "id").first()
            if message and Message.objects.filter(pk=message.pk).delete()[0]:
                return message
        raise Empty

    def _get(self, queue: str, timeout: float | None = None) -> Any:
        return json.loads(self._take([queue]).payload)

    def _get_many(self, queues: Collection[str], timeout: float | None = None) -> None:
        message = self._take(queues)
        self.connection._deliver(json.loads(message.payload), message.queue)

    @_reconnecting()
    def _size(self, queue: str) -> int:
        return Message.objects.filter(queue=queue).count()

    def _purge(self, queue: str) -> int:
        return Message.objects.filter(queue=queue).delete()[0]


class Transport(virtual.Transport):
    Channel = Channel
    driver_type = "sql"
    driver_name = "django"
    polling_interval = 0.05
    connection_errors: Any = (*virtual.Transport.connection_errors, *_CONNECTION_ERRORS)
