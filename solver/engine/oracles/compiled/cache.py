"""Graphs, and the knowledge that some rules do not compile, kept in memory and on disk."""

import contextlib
import hashlib
import os
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import platformdirs

from ...logic.encoding import Encoding
from ...settings import Clock
from .compiler import Budget, TooTangledError, compile_rules
from .graph import Graph

_FORMAT = 2
_MOST_IN_MEMORY = 16
_MOST_ON_DISK = 500
_FIELDS = ("variable_of", "is_and", "first", "children")

_recent: dict[Path, Graph] = {}


def cache_folder() -> Path:
    return Path(os.environ.get("TAKERATE_CACHE_DIR") or platformdirs.user_cache_dir("takerate"))


def graph_of(encoding: Encoding, budget: Budget, clock: Clock, *, keep: bool = True) -> Graph:
    """Raises `TooTangledError`, at once if this budget has failed on these clauses before."""
    path = cache_folder() / "graphs" / f"{encoding.digest()}-{_FORMAT}.npz"
    graph = _recent.pop(path, None) or _load(path)
    if graph is None:
        failure = path.with_suffix(f".{hashlib.sha256(repr(budget).encode()).hexdigest()[:8]}.no")
        if failure.exists():
            raise TooTangledError
        try:
            graph = compile_rules(encoding, budget, clock)
        except TooTangledError:
            _store(failure, {})
            raise
        if keep:
            _store(path, dict(zip(_FIELDS, graph.arrays, strict=True)))
    _recent[path] = graph
    if len(_recent) > _MOST_IN_MEMORY:
        _recent.pop(next(iter(_recent)), None)
    return graph


def _load(path: Path) -> Graph | None:
    """A missing or damaged file is a miss; the archive's checksums reveal damage."""
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            return Graph(*(arrays[field] for field in _FIELDS))
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None


def _store(path: Path, arrays: dict[str, np.ndarray]) -> None:
    """Atomic, since workers share the folder. A folder that cannot be written only costs time."""
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, suffix=".tmp", delete=False) as file:
            np.savez(file, allow_pickle=False, **arrays)
        os.replace(file.name, path)
        files = list(path.parent.iterdir())
        if len(files) > _MOST_ON_DISK:
            for old in sorted(files, key=lambda each: each.stat().st_mtime)[: _MOST_ON_DISK // 5]:
                old.unlink()
