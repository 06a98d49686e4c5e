"""The databases that released versions left behind. They are never edited."""

import gzip
import json
import sqlite3
from contextlib import closing
from pathlib import Path

from packaging.version import Version

FOLDER = Path(__file__).parent / "stored"
SUFFIX = ".sqlite3.gz"
PASSWORD = "kept since the first release"
STORED = sorted(FOLDER.glob(f"*{SUFFIX}"), key=lambda path: Version(path.name.removesuffix(SUFFIX)))


def unpacked(stored, folder):
    path = folder / "takerate.sqlite3"
    path.write_bytes(gzip.decompress(stored.read_bytes()))
    return path


def tables_of(path):
    """Every row of every table, but for SQLite's and Django's own bookkeeping."""
    with closing(sqlite3.connect(path)) as file:
        names = file.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        return {
            name: [
                [*map(_decoded, row)] for row in file.execute(f'SELECT * FROM "{name}" ORDER BY 1')
            ]
            for (name,) in names
            if not name.startswith(("sqlite_", "django_migrations"))
        }


def _decoded(value):
    """PostgreSQL reorders the keys of a JSON object."""
    return (
        json.loads(value) if isinstance(value, str) and value.startswith(('{"', '[{"')) else value
    )
