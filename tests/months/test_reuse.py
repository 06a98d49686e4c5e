"""What is copied from earlier runs must be what solving afresh would give."""

import io
from dataclasses import fields, replace
from datetime import date

import pytest

from forecasting import services
from forecasting.models import CarLine, Rule
from forecasting.services import LineEdit, edit_lines, edit_volumes
from orders.services import import_orders
from parts.models import RangeRun
from parts.services import ranges, start_ranges
from solver.engine import Settings
from solver.engine.serialization import to_plain
from solver.models import Run
from solver.reuse import fingerprints
from tests.api.conftest import Api
from tests.forecasting.tucson import RULES, plan, url
from tests.support.work import work_off

from .conftest import PARTS, upload, words


def done(result):
    work_off()
    result.run.refresh_from_db()
    assert result.run.status == "done"
    return result


def reused(result):
    return [each.reused for each in result.run.slices.all()]


def test_an_edit_rechecks_only_its_slice(client, ana, january):
    wrong = edit_lines(january, 0, [LineEdit("TOW", rate="70")], ana)
    first = done(services.start_check(wrong, ana))
    edited = edit_volumes(edit_lines(wrong, 1, [LineEdit("TOW", rate="80")], ana), {0: 50}, ana)
    client.post(url("new_check", edited.car_line, edited))
    second = done(edited.checks.get())
    assert reused(second) == [1, 0]
    was, now = (check.run.slices.first() for check in (first, second))
    assert (now.distance, now.conflicts, now.volume) == (was.distance, was.conflicts, 50)
    assert now.conflicts
    assert now.iterations.count() == was.iterations.count() > 0
    first.delete()
    assert "Share Units TOW 10.00% 5 " in words(client.get(second.slice_url(0)))


def test_a_rule_rechecks_only_where_it_holds(ana, january, car_line):
    done(services.start_check(january, ana))
    services.save_rule(Rule(car_line=car_line, formula="!SUN", markets=["FR"]))
    services.save_rule(Rule(car_line=car_line, formula="!TOW", valid_from=date(2028, 1, 1)))
    check = done(services.start_check(january, ana, reuse=True))
    assert reused(check) == [1, 0]
    assert [each.verdict for each in check.run.slices.all()] == ["consistent", "inconsistent"]
    services.save_market(car_line, "DE", {"RAIL": True}, ana)
    assert reused(done(services.start_check(january, ana, reuse=True))) == [0, 1]


def test_a_range_run_solves_only_what_was_touched(ana, january, car_line):
    done(start_ranges(january, ana))
    parts = PARTS["parts.csv"].replace("HITCH,TOW,1", "FAN,SUN & RAIL,1\nHITCH,TOW,3")
    upload(ana, {"parts.csv": parts}, car_line=car_line)
    edited = edit_lines(january, 1, [LineEdit("SUN", rate="90")], ana)
    again, afresh = done(start_ranges(edited, ana, reuse=True)), done(start_ranges(edited, ana))
    assert (reused(again), reused(afresh)) == ([2, 0], [0, 0])  # COOLER and BAR, in DE

    def rows(result):
        return list(result.run.rows.values_list("position", "name", "min", "max", "estimate"))

    assert rows(again) == [pytest.approx(each, abs=1e-5) for each in rows(afresh)]
    assert rows(again)[2][1:4] == ("COOLER", pytest.approx(0.1), pytest.approx(0.3))
    whole = done(start_ranges(edited, ana, reuse=True))
    assert (reused(whole), whole.run.jobs.count()) == ([5, 5], 2)


def test_unfinished_or_deleted_results_are_solved_again(ana, january):
    done(start_ranges(january, ana, Settings(time_limit=0)))
    first = done(start_ranges(january, ana, reuse=True))
    assert reused(first) == [0, 0]
    first.run.rows.filter(name="COOLER").update(finished=False, exact=False)
    second = done(start_ranges(january, ana, reuse=True))
    assert reused(second) == [3, 3]
    third = start_ranges(january, ana, reuse=True)
    second.delete()
    assert reused(done(third)) == [0, 0]
    assert third.run.rows.filter(exact=True).count() == 8


def test_an_estimate_that_was_lost_is_made_again(ana, january):
    done(start_ranges(january, ana)).run.rows.filter(name="COOLER").update(estimate=None)
    again = done(start_ranges(january, ana, reuse=True))
    assert (reused(again), again.run.rows.filter(estimate=None).count()) == ([3, 3], 0)


def test_a_rule_saved_while_a_run_is_started_puts_it_out_of_date(ana, january, monkeypatch):
    import_orders(january.car_line, "sold.csv", io.BytesIO(b"options\nENG1 TOW\n"))
    load_parts = ranges.load_parts

    def interrupted(car_line):
        services.save_rule(Rule(car_line=CarLine.objects.get(), formula="SUN => RAIL"))
        return load_parts(car_line)

    monkeypatch.setattr(ranges, "load_parts", interrupted)
    start_ranges(january, ana, history=True)
    stored = RangeRun.objects.get()
    assert (len(stored.run.snapshot.rules.rules), stored.out_of_date) == (1, True)


def test_the_api_reuses_only_when_asked(ana, january):
    api = Api(ana)
    for asked, expected in (({}, 0), ({}, 0), ({"reuse": True}, 1)):
        run = api.get(api.finish("check", version=january.pk, **asked))
        assert run["slices"][0]["reused"] == expected


def test_every_setting_and_further_input_counts():
    def fingerprint(settings=None, columns=None, volume=1, **run):
        run = Run(kind="ranges", settings_data=to_plain(Settings()) | (settings or {}), **run)
        return fingerprints(run, RULES, columns or {}, [replace(plan(), volume=volume)])[0]

    plain = fingerprint()
    same = {f.name for f in fields(Settings) if fingerprint({f.name: "other"}) == plain}
    assert same == {"time_limit"}
    assert fingerprint(volume=2) == plain != fingerprint(with_practice=True)
    further = [fingerprint(columns={"more_data": b"x"}, volume=cars) for cars in (1, 2)]
    assert len({plain, *further}) == 3
