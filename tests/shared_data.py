"""The shared rule sets, read in place. A test that needs them skips where they are absent."""

import csv
import os
from pathlib import Path

import pytest

ROOT = Path(os.environ.get("TAKERATE_SHARED_DATA", Path(__file__).parents[2] / "shared" / "data"))


def shared_path(*names):
    if not ROOT.is_dir():
        pytest.skip(f"the shared data folder {ROOT} is absent")
    return ROOT.joinpath(*names)


def shared_rows(*names):
    with shared_path(*names).open(newline="") as file:
        return list(csv.DictReader(file))
