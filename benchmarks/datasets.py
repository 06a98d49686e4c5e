"""The shared rule sets and their expected answers, read in place."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from sheets import load_path
from solver.engine import ForecastLine, Part, PartRange, RuleSet
from takerate.reader import read_bundle
from tests.shared_data import ROOT

from .harness import require

DISTANCE_PRECISION, RATE_PRECISION = 1e-5, 1e-4  # of the expected values


class Dataset(NamedTuple):
    rules: RuleSet
    lines: tuple[ForecastLine, ...]
    parts: tuple[Part, ...]


def load(name: str, forecast: str = "forecast", model: Path | None = None) -> Dataset:
    """`model` is for a set whose rules are neither tables nor DIMACS."""
    files = "options.csv", "families.csv", "rules.csv", "model.dimacs", "parts.csv"
    paths = [ROOT / name / file for file in files if (ROOT / name / file).exists()]
    paths += [model] if model else []
    inputs = [file for path in paths for file in load_path(path)]
    bundle = read_bundle([*inputs, *load_path(ROOT / name / f"{forecast}.csv", "forecast")])
    assert bundle.rules
    assert bundle.slices
    return Dataset(bundle.rules, bundle.slices[0].lines, bundle.parts or ())


def mercedes_lines(every: bool) -> list[str]:
    """The sample is one line that compiles and one that does not."""
    names = sorted(each.name for each in (ROOT / "mercedes").iterdir() if each.is_dir())
    return [f"mercedes/{name}" for name in (names if every else ("C209_FA", "C168_FW"))]


def short_name(name: str) -> str:
    return name.rpartition("/")[2]


def require_sold(ranges: Iterable[PartRange], name: str) -> None:
    """Every range holds the need in the generated cars behind the set's true forecast."""
    with (ROOT / name / "sold.csv").open(newline="") as file:
        needs = {part: float(need) for part, need in list(csv.reader(file))[1:]}
    for found in ranges:
        need = needs[found.part]
        require(
            found.min_bound - RATE_PRECISION <= need <= found.max_bound + RATE_PRECISION,
            f"The cars sold need {need} of {found.part}, outside its range.",
        )


def expected(name: str, table: str) -> dict[str, dict[str, float]]:
    """The rows of expected-<table>.csv, by their first cell."""
    with (ROOT / name / f"expected-{table}.csv").open(newline="") as file:
        (_, *columns), *rows = csv.reader(file)
    return {key: dict(zip(columns, map(float, rest), strict=True)) for key, *rest in rows}


def require_ranges(ranges: Iterable[PartRange], known: dict[str, dict[str, float]]) -> None:
    """Each expected end lies between the bounds found, which an exact range pins to one value."""
    for found in ranges:
        low, high = known[found.part]["min"], known[found.part]["max"]
        require(
            found.min_bound - RATE_PRECISION <= low <= found.min + RATE_PRECISION
            and found.max - RATE_PRECISION <= high <= found.max_bound + RATE_PRECISION,
            f"{found.part} has the range {found.min} to {found.max}, not {low} to {high}.",
        )


def gap_of(ranges: Iterable[PartRange]) -> float | None:
    gaps = (max(each.min - each.min_bound, each.max_bound - each.max) for each in ranges)
    return max(gaps, default=None)
