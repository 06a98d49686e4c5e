from dataclasses import replace

import pytest

from solver import engine
from solver.engine import InputError, Rule, Settings, Slice, parse_formula
from solver.models import Job
from solver.runs import start_allowed_range, start_audit, start_check
from tests.runs.tucson import DISTANCE, RIGHT, RULES, WRONG, forecast, part
from tests.support.work import work_off

pytestmark = pytest.mark.django_db


def finished(run, **options):
    work_off(**options)
    run.refresh_from_db()
    return run


def test_the_verdict_is_stored_before_the_conflicts_are_sought():
    run = finished(start_check(RULES, [WRONG]), limit=1)
    only = run.slices.get()
    assert (only.status, only.verdict, only.explaining) == ("done", "inconsistent", True)
    assert only.distance == pytest.approx(DISTANCE, abs=1e-6)
    assert only.result.rates == pytest.approx([0.5] * 6)
    assert run.progress().text == "Looking for the conflicts"

    only = finished(run).slices.get()
    assert (run.status, only.explanation) == ("done", "done")
    assert "R2" in only.conflicts[0].rules
    assert only.shortfall.buildable == pytest.approx(0.7)


def test_every_iteration_is_stored_with_valid_bounds():
    only = finished(start_check(RULES, [WRONG]), limit=1).slices.get()
    steps = list(only.iterations.all())
    assert [step.iteration for step in steps] == list(range(1, only.result.iterations + 1))
    assert all(step.lower - 1e-6 <= DISTANCE <= step.upper + 1e-6 for step in steps)
    assert steps[-1].gap < 1e-6


def test_each_slice_has_its_own_market_and_its_own_fate():
    slices = [
        replace(RIGHT, market="DE", period="2027-01", volume=1000),
        replace(RIGHT, market="UK", forced={"ROOF": True}),
        forecast({"ENG9": 0.5}, market="FR"),
    ]
    run = start_check(RULES, slices)
    assert run.progress().text == "Waiting for a worker"
    progress = finished(run, limit=1).progress()
    assert (progress.text, progress.percent) == ("1 of 3 slices", 33)

    germany, britain, france = finished(run).slices.all()
    assert (run.status, run.error) == ("done", "")
    assert (str(germany), germany.verdict, germany.explanation) == ("DE, 2027-01", "consistent", "")
    assert britain.distance == pytest.approx(0.3)
    assert france.status == "failed"
    assert "ENG9" in france.error


def test_sources_are_merged_and_also_kept_as_given():
    lines = [
        replace(forecast({"ENG1": rate}).lines[0], source=source)
        for source, rate in (("Sales", 0.2), ("Finance", 0.4))
    ]
    only = finished(start_check(RULES, [Slice(tuple(lines))])).slices.get()
    assert only.given.lines == tuple(lines)
    assert only.result.rates == pytest.approx([0.3])


def test_contradictory_locks_fail_and_are_explained():
    run = finished(start_check(RULES, [forecast({"ENG1": 0.6, "WHL1": 0.3}, locked=True)]))
    assert run.status == "failed"
    assert "locked" in run.error
    assert run.slices.get().conflicts[0].rules == ("R2",)


def test_rules_that_allow_no_car_are_a_failure_not_a_crash():
    rules = replace(RULES, rules=(Rule("R", parse_formula("ENG1 & ENG2")),))
    run = finished(start_check(rules, [RIGHT]))
    assert run.status == "failed"
    assert "no car" in run.error


def test_a_fault_is_a_crash_that_says_why_and_is_not_retried(monkeypatch, caplog):
    monkeypatch.setattr(engine, "check_forecast", lambda *args, **options: 1 / 0)
    run = finished(start_check(RULES, [RIGHT]), allow_crashes=True)
    assert run.status == "crashed"
    assert "ZeroDivisionError" in run.error
    assert "Traceback" in caplog.text
    assert run.jobs.get().claims == 1


def test_a_crash_in_the_explanation_leaves_the_verdict(monkeypatch):
    monkeypatch.setattr(engine, "find_conflicts", lambda *args, **options: 1 / 0)
    run = finished(start_check(RULES, [WRONG]), allow_crashes=True)
    only = run.slices.get()
    assert (run.status, only.verdict, only.explanation) == ("done", "inconsistent", "crashed")


def test_the_snapshot_gives_the_problem_back_and_never_changes(settings):
    run = start_check(RULES, [WRONG], Settings(space="cone"))
    run.refresh_from_db()
    assert run.snapshot.rules == RULES
    assert run.settings == Settings(space="cone", time_limit=settings.RUN_TIME_LIMIT)
    with pytest.raises(TypeError, match="never changes"):
        run.snapshot.save()


def test_bad_input_is_refused_before_anything_is_stored():
    with pytest.raises(InputError, match="empty"):
        start_check(RULES, [])
    with pytest.raises(InputError, match="Did you mean ROOF"):
        start_allowed_range(RULES, RIGHT, parse_formula("ROOFS"))
    assert not Job.objects.exists()


def test_allowed_range():
    run = finished(start_allowed_range(RULES, RIGHT, parse_formula("WHL1 & ROOF")))
    allowed = run.slices.get().allowed
    assert (allowed.range.min, allowed.range.max) == pytest.approx((0.3, 0.6))
    assert (run.status, allowed.repaired) == ("done", False)


def test_audit():
    run = finished(start_audit(RULES, [part("NEVER", "ENG1 & WHL2")]))
    assert (run.status, run.audit.configurations) == ("done", "4")
    assert [finding.subject for finding in run.audit.dead_conditions] == ["NEVER"]
