from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from solver.models import Run

from . import results, starting


class Served(NamedTuple):
    """How the API starts one kind of run, and serves it."""

    start: type[starting.Start]
    example: dict[str, Any]
    # A run knows no car line or forecast. The record that points at it does.
    record: str
    versions: tuple[str, ...]  # where its version is, first choice first
    shape: Any  # the `TypedDict` that `result` returns
    result: Callable[[Run, Any], Mapping[str, Any]]
    file: Callable[[Run, Any, results.FileAsked], bytes] = results.no_file
