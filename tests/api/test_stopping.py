"""Wherever a job is stopped, no row claims more than is true. The truth is simple arithmetic."""

import csv
import io
import signal

import openpyxl
import pytest

from tests.cli.conftest import takerate
from tests.support.stopping import cut_checks, end_checks_as, make_hard
from tests.support.work import work_off

__all__ = ["takerate"]

MODEL = {
    "options.csv": "option\nA\nB\nC\nD\n",
    "rules.csv": "rule\nD => A\n",
    "parts.csv": "part,condition,quantity,supplier\nBOTH,A & B,1,Acme\nTWO,D,2,Acme\n",
    "volumes.csv": "volume\n100\n",
}
GOOD = MODEL | {"forecast.csv": "option,rate\nA,0.6\nB,0.5\nC,0.3\nD,0.2\n"}
BAD = MODEL | {"forecast.csv": "option,rate\nA,0.6\nB,0.5\nC,0.3\nD,0.8\n"}
TRUTH = {
    "forecast": {"BOTH": (0.1, 0.5), "TWO": (0.4, 0.4), "Acme": (0.5, 0.9)},
    "repair": {"BOTH": (0.2, 0.5), "TWO": (1.4, 1.4), "Acme": (1.6, 1.9)},  # A = D = 0.7
}
RANGES = "ranges m m m --suppliers --jobs 1"


def in_folder(files):
    return {f"m/{name}": text for name, text in files.items()}


def honest_basis(result, buildable):
    (found,) = result["slices"]
    basis = found["basis"]
    assert basis in ("undecided", *(["forecast"] if buildable else ["repair", "unfinished_repair"]))
    assert found["repaired"] == ("repair" in basis)
    assert found["provisional"] == (basis not in TRUTH)
    truth = TRUTH.get("forecast" if buildable else basis)
    for row in [*found["parts"], *found["groups"]]:
        assert row["basis"] == basis
        assert basis in TRUTH or not row["exact"]
        assert basis != "undecided" or (row["min"], row["max"]) == (None, None)
        if truth:
            low, high = truth[row.get("part") or row["group"]]
            assert row["min_bound"] - 1e-6 <= low <= high <= row["max_bound"] + 1e-6
            assert not row["exact"] or (row["min"], row["max"]) == pytest.approx((low, high))
    assert {each["basis"] for each in result["totals"]["parts"]} == {basis}
    assert found["open"]["exact_parts"] == sum(row["exact"] for row in found["parts"])
    return basis


@pytest.mark.parametrize("files", [GOOD, BAD], ids=["buildable", "inconsistent"])
def test_a_check_stopped_at_any_point(api, takerate, monkeypatch, files):
    version, seen = api.upload(files, name="Small")["version"], set()
    for polls in [*range(8), 12, 20, 10**9]:
        with monkeypatch.context() as patch:
            cut_checks(patch, polls)
            printed = takerate(f"{RANGES} --json", in_folder(files))
            served = api.get(api.finish("ranges", version=version) + "result/")
        basis = honest_basis(printed.json, files is GOOD)
        assert printed.status == (0 if basis in TRUTH else 3)
        seen |= {basis, honest_basis(served, files is GOOD)}
    assert {"undecided", "forecast" if files is GOOD else "repair"} <= seen


@pytest.mark.parametrize("solves", range(1, 11))
def test_ctrl_c_in_any_pass_keeps_the_rows_so_far(takerate, monkeypatch, solves):
    def interrupt(count):
        if count == solves:
            signal.raise_signal(signal.SIGINT)

    calls = make_hard(monkeypatch, {"BOTH": 5, "TWO": 1, "Acme": 5}, interrupt)
    printed = takerate(f"{RANGES} --json", in_folder(GOOD))
    assert (printed.status, honest_basis(printed.json, True)) == (3, "forecast")
    assert len(calls) == max(solves, 3)  # the first pass still reaches every row
    rows = [*printed.slice["parts"], *printed.slice["groups"]]
    assert all(row["min"] is not None for row in rows)


def test_a_cancel_in_any_pass_keeps_the_rows_so_far(api, monkeypatch):
    make_hard(monkeypatch, {"BOTH": 5, "TWO": 1, "Acme": 5})
    version, shares = api.upload(GOOD, name="Small")["version"], []
    for jobs in range(16):
        run = f"runs/{api.post('runs/', kind='ranges', version=version)['id']}/"
        work_off(limit=jobs)
        live = api.rows(run + "ranges/")
        api.post(run + "cancel/", 200)
        result = api.get(run + "result/")
        honest_basis(result, True)
        assert len(live) == min(max(jobs - 1, 0), 3)
        shares.append(result["open"]["share"])
    assert shares[:2] == [None, None]
    assert shares[3:] == sorted(shares[3:], reverse=True)
    assert (shares[3], shares[-1]) == (pytest.approx((5 / 3 + 1) / (5 / 3 + 1 + 0.4)), 0)


@pytest.mark.parametrize(
    ("basis", "files", "flag"),
    [("undecided", GOOD, "check undecided"), ("unfinished_repair", BAD, "repair unfinished")],
)
def test_every_table_and_file_says_so_on_each_row(api, takerate, monkeypatch, basis, files, flag):
    takerate(f"{RANGES} --output before.json", in_folder(BAD if files is GOOD else GOOD))
    end_checks_as(monkeypatch, basis)
    printed = takerate(f"{RANGES} --output after.json", in_folder(files)).out
    assert printed.count(flag) == 3
    assert "0 of 2 part ranges are exact" in printed
    assert takerate("compare before.json after.json").out.count(f"{flag} after") == 3
    assert flag in takerate("part m m m BOTH").out

    ranges = api.finish("ranges", version=api.upload(files, name="Small")["version"])
    text = api.get(ranges + "download/", format="csv", supplier="Acme").content.decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [(row["basis"], row["exact"]) for row in rows] == [(basis, "no")] * 2
    book = openpyxl.load_workbook(io.BytesIO(api.get(ranges + "download/").content))
    assert basis in list(book["Groups and suppliers"].values)[1]
    assert "0 of 2 part ranges" in dict(book["About"].values)["Still open"]
    for row in api.rows(ranges + "ranges/"):
        assert (row["basis"], row["exact"]) == (basis, False)
        assert (row["min"] is None) == (basis == "undecided")
    study = api.get(api.finish("part", run=api.get(ranges)["id"], part="BOTH") + "result/")
    assert (study["basis"], study["exact"], study["provisional"]) == (basis, False, True)
    assert not any(each["exact"] for each in study["suggestions"])


def test_an_allowed_range_without_time_claims_nothing(api, takerate):
    printed = takerate("allowed m m A --json --time-limit 0", in_folder(GOOD))
    version = api.upload(GOOD, name="Small")["version"]
    served = api.get(api.finish("allowed", version=version, option="A", time_limit=0) + "result/")
    assert (printed.status, printed.json["allowed"]) == (3, [served])
    assert (served["basis"], served["min"], served["max_bound"]) == ("undecided", None, 1)
