"""What the log leaves out."""

from logging import Filter, LogRecord

from django.db import InterfaceError, OperationalError


class OutagesInBrief(Filter):
    """While the database is away every request fails, and the cause says more than a traceback."""

    def filter(self, record: LogRecord) -> bool:
        error = record.exc_info[1] if record.exc_info else None
        if isinstance(error, OperationalError | InterfaceError):
            record.msg, record.args = "%s: %s", (record.getMessage(), error)
            record.exc_info = None
        return True
