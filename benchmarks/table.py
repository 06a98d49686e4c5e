"""Measurements as Markdown."""

import os
import platform
from importlib.metadata import version

import psutil

from .harness import CORES, Row

HEADER = (
    "| work | wall time | gap | peak memory | result | target | |\n|---|--:|--:|--:|---|---|---|"
)


def machine() -> str:
    cores = min(CORES, os.cpu_count() or 1)
    libraries = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "scipy", "numba", "pulp", "highspy")
    )
    return (
        f"{platform.system()} on {platform.machine()}, {cores} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GB, load {psutil.getloadavg()[0]:.1f} at the "
        f"start. Python {platform.python_version()}, {libraries}."
    )


def duration(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 0.1 else f"{seconds:.3g} s"


def markdown(row: Row) -> str:
    cells = (
        row.work,
        "" if row.seconds is None else duration(row.seconds),
        "" if row.gap is None else "< 1e-9" if row.gap < 1e-9 else f"{row.gap:.2g}",
        "" if row.megabytes is None else f"{row.megabytes:.0f} MB",
        row.result,
        row.target,
        {None: "", True: "met", False: "**missed**"}[row.met],
    )
    return "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in cells) + " |"
