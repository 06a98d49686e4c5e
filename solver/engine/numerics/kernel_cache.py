"""Where compiled kernels are kept, for a user who may be able to write almost nowhere."""

import logging
import os
from contextlib import suppress
from functools import cache
from typing import Any

import numba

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
                return
    finally:
        config.CACHE_DIR = chosen
    _warn_once()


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
