"""The memory that the largest rule set takes."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from forecasting.files.dimacs import write_dimacs
from solver.engine import Settings, Slice
from solver.jobs import Openness
from solver.local import range_slices
from tests.shared_data import ROOT

from .datasets import load, require_sold
from .harness import CORES, Row, Stopwatch, fresh

_NAME, _PARTS, _MOST_MEGABYTES = "automotive02", 50, 1000


def largest(caps: float) -> Iterator[Row]:
    """The check and the first 50 parts of automotive02, on two cores, for at most 60 s.

    The rules are read from the UVL file, and from our own DIMACS export of it, which has no
    families. Every range must hold the need in sold.csv. The peak includes reading the files.
    """
    uvl = ROOT / _NAME / "model.uvl"
    with tempfile.TemporaryDirectory() as folder:
        dimacs = Path(folder, "model.dimacs")
        fresh(_export, uvl, dimacs)
        for model in (uvl, dimacs):
            (row,) = fresh(_ranges, model, caps)
            met = (row.megabytes or _MOST_MEGABYTES) < _MOST_MEGABYTES
            yield replace(row, target="under 1 GB", met=met)


def _export(source: Path, target: Path) -> list[Row]:
    target.write_text(write_dimacs(load(_NAME, model=source).rules), encoding="utf-8")
    return []


def _ranges(model: Path, caps: float) -> Iterator[Row]:
    rules, lines, parts = load(_NAME, model=model)
    settings = Settings(time_limit=60 * caps)
    with Stopwatch() as watch:
        (ranged,), _ = range_slices(rules, [Slice(lines)], parts[:_PARTS], settings, jobs=CORES)
    found = [each.range for each in ranged.parts]
    require_sold(found, _NAME)
    result = f"{ranged.verdict}. {Openness.of(found, _PARTS).text}"
    yield Row(f"check and {_PARTS} parts, {_NAME}, {model.name}", watch.seconds, result=result)
