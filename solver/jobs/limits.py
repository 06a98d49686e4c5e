"""Seconds, which may be infinite, as the engine's time limits."""

import math
from dataclasses import replace

from solver.engine import Settings


def as_limit(seconds: float) -> float | None:
    return None if seconds == math.inf else seconds


def within(settings: Settings, seconds: float) -> Settings:
    return replace(settings, time_limit=as_limit(seconds))
