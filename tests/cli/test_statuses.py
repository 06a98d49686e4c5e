import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from solver.engine import ProofError, RangeSolver
from tests.shared_data import shared_path

from .cases import BUILDABLE, FREE_PAIR, tucson

ROOT = Path(__file__).parents[2]
CHECK = "check model forecast.csv"


@pytest.mark.parametrize(
    ("line", "files", "message"),
    [
        ("check model absent.csv", {}, "absent.csv"),
        (CHECK, {"forecast.csv": "option,rate\nAA,0.5\n"}, "row 2"),
        (CHECK, {"forecast.csv": "option,rate\n"}, "no rows"),
        (CHECK, {"forecast.csv": b"\x00\xff\x01"}, "forecast.csv"),
        (CHECK, {"model/rules.csv": "rule\nA\n!A\n"}, "allow no car"),
        (f"{CHECK} --space cone", {"forecast.csv": "option,rate\nA,0\n"}, "zero"),
        (f"{CHECK} --time-limit -1", {}, "zero or more"),
        (f"{CHECK} --gap nan", {}, "zero or more"),
        (f"{CHECK} --jobs 0", {}, "1 or more"),
        (f"{CHECK} --market Mars", {}, "no market Mars"),
        (f"{CHECK} --encoding nonsense", {}, "nonsense"),
        (f"{CHECK} --output out.pdf", {}, "must end in .xlsx"),
        (f"{CHECK} --output absent/out.csv", {}, "folder is missing"),
        (f"{CHECK} --output forecast.csv", {}, "not overwritten"),
        (f"{CHECK} --output model/rules.csv", {}, "not overwritten"),
        ("ranges model forecast.csv parts.csv --supplier Acne", {}, "Did you mean Acme?"),
        ("ranges model forecast.csv parts.csv", {"model/rules.csv": "rule\nA\n!A\n"}, "no car"),
        ("part model forecast.csv parts.csv BOT", {}, "Did you mean"),
        ("allowed model forecast.csv 'A &'", {}, "character"),
        ("compare forecast.csv forecast.csv", {}, "is not the JSON"),
        ("compare x.json x.json", {"x.json": '{"slices": [{"parts": [1]}]}'}, "is not the JSON"),
        ("convert model out.uvl", {}, "must end in"),
        ("", {}, "COMMAND"),
    ],
)
def test_bad_input_is_status_2_and_names_the_cause(takerate, line, files, message):
    done = takerate(line, FREE_PAIR | files)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_a_limit_before_the_verdict_is_status_3(takerate):
    done = takerate(f"{CHECK} --json --time-limit 0 --output out.xlsx", tucson(BUILDABLE))
    assert (done.status, done.slice["verdict"], done.slice["distance"]) == (3, "undecided", None)


def test_parts_that_a_limit_cuts_off_keep_valid_bounds(takerate):
    line = "ranges model forecast.csv parts.csv --time-limit 0"
    done = takerate(f"{line} --json", FREE_PAIR)
    assert done.status == 3
    found = [(each["min"], each["min_bound"], each["max_bound"]) for each in done.slice["parts"]]
    assert found == [(None, 0, 1), (None, 0, 1), (None, 0, 2), (None, 4, 4)]
    assert "check undecided" in takerate(line).out


def test_a_fault_is_not_mistaken_for_a_verdict(takerate, monkeypatch):
    monkeypatch.setattr("solver.engine.check_forecast", lambda *_, **__: 1 / 0)
    done = takerate(CHECK, tucson(BUILDABLE))
    assert done.status == 70
    assert "ZeroDivisionError" in done.err


def test_a_part_that_fails_its_proof_does_not_lose_the_others(takerate, monkeypatch, caplog):
    solve = RangeSolver.solve

    def fail_on_both(solver, part, **options):
        if part.name == "BOTH":
            raise ProofError("The mix misses the forecast.")
        return solve(solver, part, **options)

    monkeypatch.setattr(RangeSolver, "solve", fail_on_both)
    done = takerate("ranges model forecast.csv parts.csv --json --jobs 1", FREE_PAIR)
    assert (done.status, [each["exact"] for each in done.slice["parts"]]) == (
        3,
        [False, *[True] * 3],
    )
    assert "BOTH is left out" in caplog.text


def test_the_commands_load_neither_django_nor_a_database(takerate, tmp_path):
    takerate("--version", FREE_PAIR)
    script = (
        "import sys; from takerate.cli import main\n"
        "for line in sys.argv[1:]: assert main(line.split()) == 0\n"
        "assert not {'django', 'celery', 'sqlite3'} & set(sys.modules)"
    )
    lines = [CHECK, "ranges model forecast.csv parts.csv --output out.xlsx", "audit model"]
    environment = os.environ | {"PYTHONPATH": str(ROOT), "TAKERATE_DATA": str(tmp_path / "data")}
    subprocess.run([sys.executable, "-c", script, *lines], env=environment, check=True)
    assert not (tmp_path / "data").exists()


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
def test_ctrl_c_reports_the_bounds_reached():
    folder = shared_path("tangled-415")
    line = ["check", folder, folder / "forecast-edited.csv", "--json", "--time-limit", "100"]
    with subprocess.Popen(
        [sys.executable, "-m", "takerate", *line, "--oracle", "search"],
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        assert any(progress.startswith("Iteration") for progress in process.stderr)
        os.killpg(process.pid, signal.SIGINT)
        out, err = process.communicate(timeout=60)
    (found,) = json.loads(out)["slices"]
    assert "Interrupted" in err
    assert "Traceback" not in err
    assert process.returncode == {"undecided": 3, "inconsistent": 1}[found["verdict"]]
    assert found["lower_bound"] <= 0.6083
    assert found["distance"] >= 0.5722
