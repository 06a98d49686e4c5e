"""What every kind of run needs to serve its result and its file."""

from typing import Any, NamedTuple, TypeVar

from rest_framework.exceptions import APIException

from solver.engine import InputError
from solver.models import Run, Status

T = TypeVar("T")


class NoResultError(APIException):
    status_code = 409


class FileAsked(NamedTuple):
    format: str
    supplier: str | None = None
    volume: float | None = None

    def require_whole(self) -> None:
        if (self.supplier, self.volume) != (None, None):
            raise InputError("Only part ranges can be had for a supplier or at a volume.")


def require_ended(run: Run) -> None:
    if run.active:
        raise NoResultError(f"The run is still {run.status}. Poll it until `active` is false.")


def no_file(run: Run, record: Any, asked: FileAsked) -> bytes:
    asked.require_whole()
    raise NoResultError("This kind of run has no file. Read its result instead.")


def require_a_slice(run: Run) -> None:
    require(run, run.slices.filter(status=Status.DONE).exists())


def require(run: Run, result: T | None) -> T:
    if not result:
        raise NoResultError(f"The run is {run.status} and has no result. {run.error}".strip())
    return result
