"""What every Takerate process does first."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import django
from django.core.files import locks
from django.core.management import call_command
from django.db import connections
from django.db.migrations.executor import MigrationExecutor

from .errors import ServerError

_THREAD_POOLS = ("OMP", "OPENBLAS", "MKL", "NUMBA")


def set_up_django() -> None:
    """Call this before NumPy is imported: cores are used by processes, one thread each."""
    for pool in _THREAD_POOLS:
        os.environ.setdefault(f"{pool}_NUM_THREADS", "1")
    # At Python's 700, collections take a quarter of the start, and half of a page over many rows.
    gc.set_threshold(100_000)
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "takerate.settings")
    try:
        django.setup()
    except ValueError as error:
        raise ServerError(f"A setting in the environment cannot be read: {error}") from error


def needs_migrating(alias: str = "default") -> bool:
    executor = MigrationExecutor(connections[alias])
    known, applied = executor.loader.graph.nodes, executor.loader.applied_migrations
    apps = {app for app, _ in known}
    if any(key[0] in apps and key not in known for key in applied):
        raise ServerError("This data is from a later version of Takerate. Upgrade, then try again.")
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def migrate(alias: str = "default") -> None:
    if needs_migrating(alias):
        call_command("migrate", database=alias, verbosity=0, interactive=False, skip_checks=True)


@contextmanager
def holding(path: Path, *, shared: bool = False, wait: bool = True) -> Iterator[bool]:
    """Lock a file, and say whether that worked. The lock dies with its process."""
    mode = (locks.LOCK_SH if shared else locks.LOCK_EX) | (0 if wait else locks.LOCK_NB)
    with path.open("a+") as file:
        yield locks.lock(file, mode)
