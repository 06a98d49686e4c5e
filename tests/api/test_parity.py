"""The command line and the API run the same jobs, so they give the same JSON."""

import pytest

from solver import engine
from tests.cli.conftest import takerate

from .conftest import FILES

__all__ = ["takerate"]

RANGES = "ranges m m m --groups m/groups.csv --suppliers"


def comparable(data):
    """Without what depends on the clock, or on how files were read."""
    if isinstance(data, dict):
        return {k: comparable(v) for k, v in data.items() if k not in ("seconds", "notes")}
    if isinstance(data, list):
        return [comparable(each) for each in data]
    return round(data, 5) + 0.0 if isinstance(data, float) else data


@pytest.fixture
def both(api, takerate):
    """The one result that a command line and a run agree on."""

    def run(line, kind, files=None, **body):
        files = FILES | (files or {})
        ids = api.upload(files, name="Hatch")
        printed = takerate(f"{line} --json", {f"m/{name}": text for name, text in files.items()})
        if kind == "part":
            body["run"] = api.get(api.finish("ranges", version=ids["version"]))["id"]
        else:
            key = "car_line" if kind == "audit" else "version"
            body[key] = ids[key]
        served = api.get(api.finish(kind, **body) + "result/")
        local = printed.json["allowed"][0] if kind == "allowed" else printed.json
        assert comparable(local) == comparable(served)
        return served

    return run


def test_a_check(both):
    (found,) = both("check m m", "check")["slices"]
    assert found["conflicts"]
    assert found["cost"]


def test_locks_that_conflict_in_one_slice(both):
    rates = "market,option,rate,lock\nDE,ENG1,60%,yes\nDE,WHL1,30%,yes\nFR,ENG1,50%,\n"
    refused, _ = both("check m m", "check", {"forecast.csv": rates})["slices"]
    assert refused["error"]
    assert refused["conflicts"]


def test_ranges(both):
    found = both(f"{RANGES} --practice", "ranges", {"volumes.csv": "volume\n1000\n"}, practice=True)
    assert found["totals"]["parts"]


def test_an_audit(both):
    found = both("audit m --parts m/parts.csv", "audit", {"rules.csv": "id,rule\nR1,!TOW\n"})
    assert len(found["dead_conditions"]) == 2


def test_an_allowed_range(both):
    found = both("allowed m m whl1", "allowed", option="whl1")
    assert (found["formula"], found["option"], found["forecast"]) == ("WHL1", "WHL1", 0.3)


def test_a_part(both):
    rates = {"forecast.csv": "option,rate\nENG1,40%\nWHL1,70%\nTOW,50%\n"}
    found = both("part m m m COOLER", "part", rates, part="COOLER")
    assert found["suggestions"]
    assert found["at_max"] == found["evidence"]["max"]


def test_a_part_of_a_repaired_forecast(both):
    found = both("part m m m HITCH", "part", part="HITCH")
    assert (found["repaired"], found["basis"], found["exact"]) == (True, "repair", True)


@pytest.mark.parametrize("oracle", ["auto", "search"])
def test_a_wide_gap_does_not_loosen_the_repair(both, oracle):
    parts = {"parts.csv": "part,condition,quantity\nHITCH,ENG1,1\nCOOLER,WHL1,1\n"}
    found = both(f"{RANGES} --gap 0.3 --oracle {oracle}", "ranges", parts, gap=0.3, oracle=oracle)
    ends = [each[end] for each in found["slices"][0]["parts"] for end in ("min", "max")]
    assert ends == pytest.approx([0.45] * 4, abs=1e-6)


def test_a_group_named_like_a_supplier_leaves_both_ranges(both):
    found = both(RANGES, "ranges", {"groups.csv": "group,part,usage\nAcme,HITCH,3\n"})
    most = {each["group"]: each["max"] for each in found["slices"][0]["groups"]}
    assert most == pytest.approx({"Acme": 1.5, "Acme (supplier)": 0.5, "Borg": 0.9})


@pytest.mark.parametrize("faulty", ["fit_estimator", "Estimator.estimate"])
def test_a_fault_of_the_estimator_loses_only_the_estimates(both, monkeypatch, faulty):
    monkeypatch.setattr(f"solver.engine.{faulty}", lambda *_, **__: 1 / 0)
    parts = both(RANGES, "ranges")["slices"][0]["parts"]
    assert [(each["exact"], each["estimate"]) for each in parts] == [(True, None)] * 2


def test_a_fault_in_one_part_is_told_on_its_row(both, monkeypatch):
    real = engine.RangeSolver.solve
    monkeypatch.setattr(
        engine.RangeSolver,
        "solve",
        lambda solver, part, **more: 1 / 0 if part.name == "HITCH" else real(solver, part, **more),
    )
    hitch, cooler = both(RANGES, "ranges")["slices"][0]["parts"]
    assert ("ZeroDivisionError" in hitch["error"], cooler["exact"]) == (True, True)


@pytest.mark.parametrize("flag", ["", "--time-limit 600"])
def test_explanations_have_one_budget(both, monkeypatch, flag):
    limits = []

    def noting(real):
        return lambda *given, **more: limits.append(given[2].time_limit) or real(*given, **more)

    for name in ("find_conflicts", "cost_as_bought"):
        monkeypatch.setattr(engine, name, noting(getattr(engine, name)))
    both(f"check m m {flag}", "check", **({"time_limit": 600} if flag else {}))
    assert limits == pytest.approx([42, 60] * 2, rel=0.2)


def test_a_solver_that_cannot_be_built_is_told_on_every_row(api, takerate, monkeypatch):
    monkeypatch.setattr(engine, "RangeSolver", lambda *_: 1 / 0)
    printed = takerate(f"{RANGES} --json", {f"m/{name}": text for name, text in FILES.items()})
    run = api.finish("ranges", version=api.upload(FILES, name="Hatch")["version"])
    assert printed.slice["parts"] == api.get(run + "result/")["slices"][0]["parts"]
    assert all("ZeroDivisionError" in each["error"] for each in printed.slice["parts"])
    assert (printed.status, api.get(run)["status"]) == (3, "crashed")
