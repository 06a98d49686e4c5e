"""The passes of a ranges job, which must be the same under both schedulers."""

from dataclasses import replace

import pytest

from parts.services.results import ranges_report
from solver import engine
from solver.engine import Settings
from solver.jobs import Pass, RowState, next_pass
from solver.local import range_slices
from tests.parts.small_car import BAD, GOOD, PARTS, RULES, make_version, rates, solved
from tests.support.stopping import cut_checks, end_checks_as, make_hard

LIMIT = Settings(time_limit=1000)


@pytest.fixture(params=["local", "workers"])
def ranged(request, db):
    def run(given=GOOD, settings=LIMIT):
        if request.param == "local":
            return range_slices(RULES, [rates(**given)], PARTS, settings, jobs=1)[0][0]
        user = request.getfixturevalue("admin_user")
        parts = [replace(each, supplier="") for each in PARTS]
        version = make_version(user, [rates(**given)], parts, groups=())
        return ranges_report(solved(version, settings)).slices[0]

    return run


def test_easy_parts_take_one_pass_and_have_their_estimates(ranged, monkeypatch):
    calls = make_hard(monkeypatch, {})
    found = ranged()
    assert [call[:2] for call in calls] == [(part.name, "bounds") for part in PARTS]
    assert found.parts[0].estimate == pytest.approx(0.3, abs=1e-3)


def test_bounds_then_estimates_then_mixes_then_the_widest_gap_first(ranged, monkeypatch):
    calls, real = make_hard(monkeypatch, {"BOTH": 1, "TRIO": 15}), engine.fit_estimator
    monkeypatch.setattr(
        engine, "fit_estimator", lambda *a, **k: calls.append(("", "fit", 0)) or real(*a, **k)
    )
    found = ranged()
    assert [call[1] for call in calls[:5]] == [*["bounds"] * 4, "fit"]
    assert calls[5:] == [
        ("TRIO", "mixes", 2),
        ("BOTH", "mixes", 2),
        ("TRIO", "exact", 2),
        ("BOTH", "exact", 2),
        ("TRIO", "exact", 6),
        ("TRIO", "exact", 18),
    ]
    assert [each.range.exact for each in found.parts] == [True] * 4
    estimates = [each.estimate for each in found.parts]
    assert estimates == pytest.approx([0.3, 0.3, 4.6, 0.09], abs=1e-3)


def test_a_row_that_gives_up_is_not_tried_again(ranged, monkeypatch):
    calls = make_hard(monkeypatch, {"BOTH": 1e9})
    monkeypatch.setattr("solver.jobs.ranger.monotonic", lambda: 0.0)
    found = ranged()
    assert [effort for name, effort, _ in calls if name == "BOTH"] == ["bounds", "mixes", "exact"]
    assert [each.range.finished for each in found.parts] == [False, True, True, True]


def test_closed_rows_on_an_unsettled_basis_are_left_alone(ranged, monkeypatch):
    end_checks_as(monkeypatch, "unfinished_repair")
    calls = make_hard(monkeypatch, {})
    found = ranged(BAD)
    assert (len(calls), found.basis) == (4, "unfinished_repair")
    assert {(each.range.exact, each.range.basis) for each in found.parts} == {(False, found.basis)}


@pytest.mark.parametrize(("given", "least"), [(GOOD, 0.1), (BAD, 0.2)])
def test_time_left_over_goes_back_to_the_check(ranged, monkeypatch, given, least):
    cut_checks(monkeypatch, 0, only_first=True)
    found = ranged(given)
    assert (found.provisional, found.repaired) == (False, given is BAD)
    assert [(each.range.exact, each.range.basis) for each in found.parts] == [
        (True, found.basis)
    ] * 4
    assert found.parts[0].range.min == pytest.approx(least)
    assert found.parts[0].estimate is not None


def test_a_slow_check_pauses_for_every_bound_and_then_goes_on(ranged, monkeypatch):
    monkeypatch.setattr("solver.jobs.check.FIRST_CHECK_SECONDS", 0)
    calls, real = make_hard(monkeypatch, {"BOTH": 1}), engine.check_forecast

    def check(*given, **options):
        found = real(*given, **options)
        calls.append((found.finished, "check", None))
        return found

    monkeypatch.setattr(engine, "check_forecast", check)
    found = ranged(BAD)
    assert [call[1] for call in calls[:10]] == ["check", *["bounds"] * 4] * 2
    assert (calls[0][0], calls[5][0]) == (False, True)
    assert {(each.range.exact, each.range.basis) for each in found.parts} == {(True, "repair")}

    calls.clear()
    ranged(BAD, Settings(time_limit=100))  # too short to spend on two checks
    assert [call[0] for call in calls if call[1] == "check"] == [True]


def test_rows_move_to_a_much_nearer_repair_and_forget_the_old_one(ranged, monkeypatch):
    real, calls = engine.check_forecast, []

    def check(rules, lines, *given, **options):
        calls.append(lines)
        if len(calls) > 1:
            found = real(rules, lines, *given, **options)
            return replace(found, finished=False, lower_bound=found.distance - 0.001)
        far = real(rules, rates(**GOOD).lines)
        return replace(far, verdict="inconsistent", finished=False, distance=0.6, lower_bound=0.1)

    monkeypatch.setattr(engine, "check_forecast", check)
    both = ranged(BAD).parts[0].range
    assert (both.basis, both.exact) == ("unfinished_repair", False)
    assert (both.min_bound, both.min) == pytest.approx((0.2, 0.2))  # 0.1 under the first repair


def test_the_check_is_exact_and_has_three_fifths_of_the_time(ranged, monkeypatch):
    asked, real = [], engine.check_forecast
    monkeypatch.setattr(
        engine, "check_forecast", lambda *a, **k: asked.append(a[2]) or real(*a, **k)
    )
    ranged(BAD, replace(LIMIT, gap=0.1))
    assert [(each.gap, each.time_limit) for each in asked] == [(1e-6, pytest.approx(600, abs=30))]


def test_a_round_is_capped_by_a_fair_share_and_keeps_rows_with_their_process():
    rows = [RowState(0, at, False, 1 - at / 100, False, True, at % 2) for at in range(96)]
    turn, chunks = next_pass(Pass("exact", 18), rows, (), seconds=480, processes=2)
    assert turn == Pass("exact", 10)
    assert [(each.positions, each.process) for each in chunks[:2]] == [([0, 2], 0), ([1, 3], 1)]
    assert next_pass(turn, rows, [0], seconds=0, processes=2) is None
