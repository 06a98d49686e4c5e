"""Where compiled kernels are kept, for a user who may be able to write almost nowhere."""

import hashlib
import inspect
import logging
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.dispatcher import Dispatcher

logger = logging.getLogger(__name__)

config: Any = numba.config  # its settings are made at run time


def cache_on_disk(compiled: Any) -> None:
    """Where Numba would, else in Takerate's cache folder, else nowhere."""
    chosen = config.CACHE_DIR
    try:
        for folder in (chosen, *_fallbacks()):
            config.CACHE_DIR = folder
            with suppress(RuntimeError):  # none of the folders that Numba tried can be written
                compiled.enable_caching()
                _tie_to_sources(compiled)
                return
    finally:
        config.CACHE_DIR = chosen
    _warn_once()


def _tie_to_sources(compiled: Any) -> None:
    """Numba compares this version before it unpickles classes that an upgrade may have renamed."""
    with suppress(AttributeError):  # a later Numba may keep it elsewhere
        compiled._cache._cache_file._version += _fingerprint(compiled.__module__)


@cache
def _fingerprint(name: str) -> str:
    """Of a module, and of those whose kernels and tuples it uses. Numba watches only the first."""
    module = sys.modules[name]
    used = {
        each.__module__
        for each in vars(module).values()
        if isinstance(each, Dispatcher) or (isinstance(each, type) and issubclass(each, tuple))
    }
    others = "".join(map(_fingerprint, sorted(used - {name})))
    return hashlib.sha256(Path(inspect.getfile(module)).read_bytes() + others.encode()).hexdigest()


def _fallbacks() -> list[str]:
    if folder := os.environ.get("TAKERATE_CACHE_DIR"):  # a server sets it to its data folder's
        return [os.path.join(folder, "kernels")]
    if folder := os.environ.get("TAKERATE_DATA"):
        return [os.path.join(os.path.expanduser(folder), "cache", "kernels")]
    return []


@cache
def _warn_once() -> None:
    logger.warning(
        "No folder can keep the compiled solver, so every start compiles it again. "
        "Name one that you can write to in TAKERATE_CACHE_DIR."
    )
