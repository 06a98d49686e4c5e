import json
import shlex
from pathlib import Path
from typing import NamedTuple

import pytest
from openpyxl import load_workbook

from takerate.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.out, self.err
        return json.loads(self.out)

    @property
    def slice(self):
        (only,) = self.json["slices"]
        return only


@pytest.fixture
def takerate(tmp_path, monkeypatch, capsys):
    """Write `files` into an empty working folder, and run a command line there."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")

    def run(line, files=None):
        for name, content in (files or {}).items():
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
        try:
            status = main(shlex.split(line) if isinstance(line, str) else list(map(str, line)))
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *capsys.readouterr())

    return run


def sheet(path, name):
    header, *rows = load_workbook(path)[name].values
    return [dict(zip(header, row, strict=True)) for row in rows]
