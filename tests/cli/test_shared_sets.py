import pytest

from parts.reports import RangesReport, ranges_json
from sheets import ReadOptions, load_path
from solver.engine import Settings
from solver.local import range_slices
from takerate.reader import read_bundle
from tests.shared_data import shared_path, shared_rows

MEDIUM = "renault-medium"


@pytest.mark.parametrize(
    ("name", "count"), [(MEDIUM, "278744"), ("renault-big", "24566537954855761920000")]
)
def test_counts(takerate, name, count):
    assert takerate(["audit", shared_path(name), "--json"]).json["configurations"] == count


@pytest.mark.parametrize(
    ("name", "forecast", "space", "status", "verdict", "distance"),
    [
        (MEDIUM, "forecast", "hull", 0, "consistent", 0),
        (MEDIUM, "forecast-rounded", "hull", 0, "within_tolerance", 0.002030),
        (MEDIUM, "forecast-edited", "hull", 1, "inconsistent", 0.266060),
        (MEDIUM, "forecast-edited", "cone", 1, "inconsistent", 0.266050),
        ("renault-big", "forecast-edited", "hull", 1, "inconsistent", 0.191179),
    ],
)
def test_verdicts_and_repairs(takerate, name, forecast, space, status, verdict, distance):
    model, flags = shared_path(name), ["--json", "--conflicts", 0]
    done = takerate(
        [
            "check",
            model,
            model / f"{forecast}.csv",
            "--space",
            space,
            *flags,
            "--output",
            "repair.csv",
        ]
    )
    assert (done.status, done.slice["verdict"]) == (status, verdict)
    assert [done.slice["distance"], done.slice["lower_bound"]] == pytest.approx(
        [distance] * 2, abs=1e-5
    )
    assert takerate(["check", model, "repair.csv", *flags]).slice["verdict"] == "consistent"


@pytest.mark.parametrize("edition", ["", "-edited"])
def test_ranges_on_two_processes(takerate, edition):
    model = shared_path(MEDIUM)
    files = [model, model / f"forecast{edition}.csv", model / "parts.csv"]
    done = takerate(["ranges", *files, "--json", "--jobs", 2])
    assert (done.status, done.slice["repaired"]) == (0, bool(edition))
    expected = shared_rows(MEDIUM, f"expected-ranges{edition}.csv")
    for found, row in zip(done.slice["parts"], expected, strict=True):
        assert found["part"] == row["part"]
        assert [found["min_bound"], found["min"]] == pytest.approx(
            [float(row["min"])] * 2, abs=1e-4
        )
        assert [found["max_bound"], found["max"]] == pytest.approx(
            [float(row["max"])] * 2, abs=1e-4
        )
        assert found["min_bound"] - 1e-9 <= found["estimate"] <= found["max_bound"] + 1e-9


def test_ranges_stopped_midway_still_enclose_the_truth():

    model = shared_path(MEDIUM)
    roles = {"model": model, "forecast": model / "forecast.csv", "parts": model / "parts.csv"}
    bundle = read_bundle(
        [file for role, path in roles.items() for file in load_path(path, role)], ReadOptions()
    )
    solved = []
    slices, oracle = range_slices(
        bundle.rules,
        bundle.slices,
        bundle.parts,
        Settings(),
        jobs=1,
        on_range=lambda at, row: solved.append(row),
        should_stop=lambda: len(solved) >= 20,
    )
    (ranged,) = ranges_json(RangesReport(bundle.parts, (), slices, oracle, Settings()))["slices"]
    assert slices[0].parts[:20] == solved[:20]
    assert any(each.range.exact and each.range.min_steps for each in solved[:20])
    assert not all(each["exact"] for each in ranged["parts"])
    for found, row in zip(ranged["parts"], shared_rows(MEDIUM, "expected-ranges.csv"), strict=True):
        low, high = float(row["min"]), float(row["max"])
        assert found["min_bound"] - 1e-5 <= low <= found["min"] + 1e-5
        assert found["max"] - 1e-5 <= high <= found["max_bound"] + 1e-5
