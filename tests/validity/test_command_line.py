"""Dated files through the commands."""

import doctest
from pathlib import Path

import pytest

from tests.cli.conftest import sheet, takerate  # noqa: F401 (a fixture)

from .dated import FILES

UNDATED = {"loose.csv": "option,rate\nV6,0.4\nSUN,0.25\nTOW,0.3\n"}


@pytest.fixture
def run(takerate):  # noqa: F811
    files = {f"model/{name}": FILES[name] for name in ("options.csv", "families.csv", "rules.csv")}
    files |= {name: FILES[name] for name in ("forecast.csv", "parts.csv")} | UNDATED
    return lambda line: takerate(line, files)


def clips(ranged):
    return next(each["max"] for each in ranged["parts"] if each["part"] == "CLIP")


def test_ranges_differ_by_period_and_state_what_they_assume(run):
    command = "ranges model forecast.csv parts.csv --jobs 1 --quiet"
    outcome = run(f"{command} --json")
    assert [clips(each) for each in outcome.json["slices"]] == pytest.approx([1, 4 / 3, 1.5])
    assert "10 of 30 days" in outcome.err
    printed = " ".join(run(f"{command} --period 2027-04").out.split())
    assert "10 of 30 days" in printed
    assert "CLIP 1.333333 1.333333 1.333333 on the stated assumption GLUE kg 0.050000" in printed


def test_a_forecast_without_dates_or_markets_is_asked_about(run):
    command = "ranges model loose.csv parts.csv --jobs 1 --json"
    for flags, asked in (("", "--as-of"), ("--as-of 2027-05", "--as-market")):
        refused = run(f"{command} {flags}")
        assert (refused.status, refused.out, asked in refused.err) == (2, "", True)
    answered = run(f"{command} --as-of 2027-05 --as-market DE").slice
    assert clips(answered) == pytest.approx(1.5)
    assert (
        "The rules are those of 2027-05, as the forecast gives no dates." in answered["assumptions"]
    )


@pytest.mark.parametrize(
    "command",
    ["check model loose.csv", "allowed model loose.csv TOW", "part model loose.csv parts.csv GLUE"],
)
def test_every_command_prints_the_assumptions_about_its_rules(run, command):
    assert "Rule Tow was changed within 2027" in run(f"{command} --as-of 2027 --as-market DE").out


def test_the_audit_reports_positions_and_editions(run):
    command = "audit model --parts parts.csv"
    audit = run(f"{command} --json --output audit.xlsx").json
    assert [each["configurations"] for each in audit["editions"]] == ["6", "7"]
    (fault,) = audit["positions"]
    assert (fault["problem"], fault["parts"]) == ("overlap", ["MOUNT-A", "MOUNT-B"])
    assert [(each["valid_from"], each["valid_to"]) for each in fault["when"]] == [
        ("2027-03-01", "2027-03-31")
    ]
    assert sheet("audit.xlsx", "Findings")[0]["when"] == "from 2027-03-01 to 2027-03-31"
    assert "MOUNT-A + MOUNT-B" in run(command).out


def test_convert_asks_which_rules_to_write(run):
    assert run("convert model out.dimacs").status == 2
    assert not Path("out.dimacs").exists()
    assert run("convert model out.dimacs --as-of 2027-03-01").status == 0
    assert run("audit out.dimacs --json").json["configurations"] == "7"


def test_the_examples_of_the_manual():
    page = (Path(__file__).parents[2] / "docs" / "validity.md").read_text().replace("```", "")
    examples = doctest.DocTestParser().get_doctest(page, {}, "validity.md", None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert (failed, attempted > 5) == (0, True)
