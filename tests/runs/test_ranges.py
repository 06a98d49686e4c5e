import time
from dataclasses import replace
from datetime import timedelta

import pytest
from django.utils import timezone

from solver import engine
from solver.engine import Group, Settings, parse_formula
from solver.models import Run
from solver.runs import start_check, start_part_detail, start_ranges
from solver.work import ranges
from tests.runs.tucson import (
    HIGH,
    LOW,
    RIGHT,
    RULES,
    WRONG,
    forecast,
    numbered_parts,
    part,
    wrong_rows,
)
from tests.support.work import work_off

pytestmark = pytest.mark.django_db


@pytest.fixture
def around_solve(monkeypatch):
    """Installs `wrapper(solve, part, **options)` around the real solver."""
    real = engine.RangeSolver.solve

    def install(wrapper):
        def solve(solver, part, **options):
            return wrapper(
                lambda **changed: real(solver, part, **options | changed), part, **options
            )

        monkeypatch.setattr(engine.RangeSolver, "solve", solve)

    return install


def test_rows_appear_chunk_by_chunk_and_the_solver_is_built_once(monkeypatch):
    built, real = [], engine.RangeSolver
    monkeypatch.setattr(engine, "RangeSolver", lambda *given: built.append(1) or real(*given))
    run = start_ranges(RULES, [RIGHT], numbered_parts(96))
    work_off(limit=13)
    run.refresh_from_db()
    assert (run.progress().text, run.progress().percent) == ("24 of 96 ranges", 25)

    work_off()
    run.refresh_from_db()
    assert (run.status, run.slices.get().status, run.rows.count()) == ("done", "done", 96)
    assert wrong_rows(run) == []
    assert len(built) == 1


def test_groups_estimates_and_practice():
    parts = [part("A", supplier="Acme"), part("B", "ENG2 & ROOF")]
    run = start_ranges(RULES, [RIGHT], parts, [Group("Both", (("A", 2), ("B", 2)))], practice=True)
    work_off()
    first, _, both = run.rows.all()
    assert first.estimate == pytest.approx(0.6 * 0.7, abs=1e-3)
    assert first.practice.high == pytest.approx(1.1 * first.practice.point)
    assert (first.supplier, first.is_group, both.is_group) == ("Acme", False, True)
    assert (both.min, both.max) == pytest.approx((1.4, 1.4))


def test_an_inconsistent_slice_is_ranged_over_its_hull_repair():
    run = start_ranges(RULES, [WRONG, RIGHT], [part("A", "ENG1")], (), Settings(space="cone"))
    work_off()
    assert [each.repaired for each in run.slices.all()] == [True, False]
    assert [row.max for row in run.rows.all()] == pytest.approx([0.5, 0.6])
    assert run.slices.first().result.space == "hull"


def test_a_failed_slice_does_not_hold_up_the_others():
    run = start_ranges(RULES, [forecast({"ENG9": 1}), RIGHT], numbered_parts(3))
    work_off()
    run.refresh_from_db()
    assert [each.status for each in run.slices.all()] == ["failed", "done"]
    assert (run.status, run.progress().done, run.progress().total) == ("done", 3, 3)


def test_a_failure_stays_with_its_part(around_solve):
    around_solve(lambda solve, part, **options: 1 / 0 if part.name == "BAD" else solve())
    run = start_ranges(RULES, [RIGHT], numbered_parts(100, at_4="BAD"), [Group("G", (("X", 1),))])
    work_off()
    run.refresh_from_db()
    assert (run.status, wrong_rows(run)) == ("done", ["BAD", "G"])
    assert "ZeroDivisionError" in run.rows.get(name="BAD").error
    assert run.rows.get(name="G").error == "Group G names the unknown part X."


def test_a_run_in_which_every_part_fails_is_not_done(around_solve):
    around_solve(lambda solve, part, **options: 1 / 0)
    run = start_ranges(RULES, [RIGHT], numbered_parts(2))
    work_off()
    run.refresh_from_db()
    assert run.status == "crashed"
    assert "ZeroDivisionError" in run.error


def test_parts_that_are_all_bad_input_are_a_failure_not_a_crash():
    run = start_ranges(RULES, [RIGHT], [part("A", "ENG9")])
    work_off()
    run.refresh_from_db()
    assert (run.status, "ENG9" in run.error) == ("failed", True)


def test_a_run_ends_even_if_its_failure_cannot_be_stored(monkeypatch):
    monkeypatch.setattr(ranges.Advance, "store", lambda work, batch: 1 / 0)
    run = start_ranges(RULES, [RIGHT], numbered_parts(2))
    work_off(allow_crashes=True)
    run.refresh_from_db()
    assert run.status == "crashed"


def test_with_no_time_at_all_every_part_still_has_valid_bounds():
    run = start_ranges(RULES, [RIGHT], numbered_parts(5), (), Settings(time_limit=0))
    work_off()
    assert run.rows.count() == 5
    for units, row in enumerate(run.rows.all(), 1):
        assert (row.min_bound, row.max_bound, row.basis) == (0, units, "undecided")


def starved(solve):
    return replace(solve(), min=0.4, max=0.4, min_bound=0.0, max_bound=1.0, finished=False)


def test_a_part_that_never_finishes_keeps_both_bounds_and_the_run_ends(around_solve):
    around_solve(lambda solve, part, **options: starved(solve))
    run = start_ranges(RULES, [RIGHT], numbered_parts(12))
    assert work_off(limit=200) < 200
    run.refresh_from_db()
    assert run.status == "done"
    assert set(run.rows.values_list("exact", "min_bound", "min")) == {(False, 0.0, 0.4)}


def test_an_outage_does_not_use_up_the_time_limit():
    run = start_ranges(RULES, [RIGHT], numbered_parts(3), (), Settings(time_limit=600))
    work_off(limit=1)
    yesterday = timezone.now() - timedelta(days=1)
    run.jobs.filter(status="done").update(heartbeat_at=yesterday)
    Run.objects.update(deadline=yesterday + timedelta(seconds=600))
    work_off()
    run.refresh_from_db()
    assert run.deadline - timezone.now() > timedelta(seconds=300)


def test_a_long_chunk_gives_way_to_a_waiting_run(monkeypatch, around_solve):
    monkeypatch.setattr(ranges, "TURN_SECONDS", 0.2)
    around_solve(lambda solve, part, **options: time.sleep(0.21) or solve())
    run = start_ranges(RULES, [RIGHT], numbered_parts(96))
    work_off(limit=1)
    start_check(RULES, [RIGHT])
    work_off(limit=1)
    chunk = run.jobs.filter(task="chunk").first()
    assert (chunk.status, chunk.losses, run.rows.count()) == ("queued", 0, 1)


def test_rows_are_searched_sorted_and_flagged_in_the_database():
    parts = [
        part("Éclair", "ENG1", description="100% steel"),
        part("B", supplier="STRASSE AG"),
        part("C", quantity=2),
    ]
    run = start_ranges(RULES, [RIGHT], parts, [Group("Broken", (("X", 1),))])
    work_off()

    def names(rows):
        return [row.name for row in rows]

    assert names(run.rows.search("éCLAIR steel")) == names(run.rows.search("%")) == ["Éclair"]
    assert names(run.rows.search("Straße")) == ["B"]
    assert names(run.rows.sorted_by("-width")) == ["C", "B", "Éclair", "Broken"]
    assert names(run.rows.sorted_by("width")) == ["Éclair", "B", "C", "Broken"]
    assert names(run.rows.wider_than(0.2)) == ["B", "C"]
    assert names(run.rows.wider_than(1.0)) == []


def test_a_narrowing_round_starts_warm_and_gives_evidence(monkeypatch):
    first = start_part_detail(RULES, RIGHT, part("A"))
    work_off()
    before = first.slices.get()
    condition = [parse_formula("ENG1 & ROOF")]
    assert before.detail.range.min_evidence.mix.rates(condition) == pytest.approx([LOW])
    assert before.detail.range.max_evidence.mix.rates(condition) == pytest.approx([HIGH])
    assert before.detail.suggestions

    starts, real = [], engine.check_forecast
    monkeypatch.setattr(
        engine,
        "check_forecast",
        lambda *args, **options: starts.append(options["warm_start"]) or real(*args, **options),
    )
    narrowed = forecast({"ENG1": 0.6, "ROOF": 0.7, "WHL1 & ROOF": 0.5})
    second = start_part_detail(RULES, narrowed, part("A"), warm_start=before.result.mix)
    work_off()
    after = second.slices.get().detail.range
    assert (after.min, after.max) == pytest.approx((0.5, 0.5))
    assert list(starts[0]) == list(before.result.mix)
