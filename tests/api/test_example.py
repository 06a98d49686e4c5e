import re
import subprocess
import sys

import openpyxl
import pytest

from tests.support.server import PATIENCE, ROOT, environment

from .conftest import DISTANCE, FILES


def test_the_script_in_the_manual_does_the_whole_job(server, tmp_path):
    manual = (ROOT / "docs" / "api.md").read_text()
    (script,) = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    for name, text in (FILES | {"job.py": script}).items():
        (tmp_path / name).write_text(text)
    done = subprocess.run(
        [sys.executable, "job.py", *FILES],
        cwd=tmp_path,
        env=environment(TAKERATE_URL=server.url, TAKERATE_TOKEN=server.token),
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    assert done.returncode == 0, done.stderr
    printed = {
        name: [float(number) for number in numbers]
        for name, *numbers in map(str.split, done.stdout.splitlines())
    }
    assert printed == {
        "inconsistent": pytest.approx([DISTANCE], abs=1e-5),
        "HITCH": pytest.approx([0.5, 0.5], abs=1e-5),
        "COOLER": pytest.approx([0, 0.9], abs=1e-5),
    }
    sheet = openpyxl.load_workbook(tmp_path / "ranges.xlsx").worksheets[0]
    assert [row[0] for row in sheet.values] == ["part", "HITCH", "COOLER"]
