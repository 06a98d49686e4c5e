"""Races between workers, the sweeper and users, played out step by step."""

from datetime import timedelta

import pytest
from django.db import OperationalError
from django.utils import timezone

from solver import engine
from solver.models import Iteration, Job, Message, RangeRow, Run, RunSlice, Snapshot
from solver.runs import cancel, start_check, start_ranges
from solver.sweeper import release, sweep
from solver.work import base, claim
from tests.runs.tucson import RIGHT, RULES, WRONG, numbered_parts, wrong_rows
from tests.support.work import work_off

pytestmark = pytest.mark.django_db


def ago(**span):
    return timezone.now() - timedelta(**span)


def claim_next(worker="first"):
    return claim(Job.objects.filter(status="queued").first().pk, worker)


def test_a_job_is_claimed_once():
    job = start_check(RULES, [RIGHT]).jobs.get()
    work = claim(job.pk, "first")
    assert claim(job.pk, "second") is None
    work.execute()
    assert claim(job.pk, "third") is None
    assert claim(job.pk + 1, "fourth") is None


def test_a_worker_given_up_for_dead_can_store_nothing():
    run = start_ranges(RULES, [RIGHT], numbered_parts(3))
    work_off(limit=1)
    sleeper = claim_next()
    sweep()
    assert run.jobs.get(worker="first").status == "running"

    run.jobs.update(heartbeat_at=ago(minutes=1))
    sweep()
    successor = claim_next("second")
    sleeper.execute()
    assert (successor.job, run.rows.count()) == (sleeper.job, 0)

    successor.execute()
    work_off()
    assert (run.rows.count(), wrong_rows(run)) == (3, [])


def test_iterations_are_stored_live_and_a_second_attempt_replaces_them(monkeypatch):
    monkeypatch.setattr(base, "SAVE_EVERY", 0)
    real = engine.check_forecast

    def database_goes_away(*args, **options):
        real(*args, **options)
        raise OperationalError

    run = start_check(RULES, [WRONG])
    monkeypatch.setattr(engine, "check_forecast", database_goes_away)
    with pytest.raises(OperationalError):
        claim_next().execute()
    live = Iteration.objects.count()
    assert live > 0
    assert run.slices.get().distance is None

    monkeypatch.undo()
    release("first", lost=True)
    work_off(limit=1)
    assert (run.slices.get().verdict, Iteration.objects.count()) == ("inconsistent", live)


def test_deaths_are_capped_but_orderly_stops_are_not():
    run = start_check(RULES, [RIGHT])
    for lost in (False, False, False, True, True, True):
        assert claim_next()
        release("first", lost=lost)
    run.refresh_from_db()
    assert run.status == "crashed"
    assert "died 3 times" in run.error


def test_a_run_that_kills_every_worker_ends_without_trying_every_part():
    run = start_ranges(RULES, [RIGHT], numbered_parts(1000))
    work_off(limit=1)
    deaths = 0
    while Job.objects.filter(status="queued").exists():
        claim_next()
        release("first", lost=True)
        deaths += 1
    run.refresh_from_db()
    assert run.status == "crashed"
    assert run.rows.exclude(error="").count() == 1000
    assert deaths <= 3 * (48 + 3)  # three for each chunk, and for each part given up alone


def test_cancel_keeps_what_is_finished_and_shuts_out_the_worker():
    run = start_ranges(RULES, [RIGHT], numbered_parts(5))
    work_off(limit=3)
    work = claim_next()
    assert cancel(run)
    work.beat()
    assert work.should_stop()
    work.execute()
    assert work_off() == 0
    assert (run.status, run.slices.get().status, run.rows.count()) == ("cancelled", "cancelled", 2)
    assert not cancel(run)


def test_cancel_after_the_verdict_keeps_the_verdict():
    run = start_check(RULES, [WRONG])
    work_off(limit=1)
    cancel(run)
    only = run.slices.get()
    assert (only.status, only.verdict, only.explanation) == ("done", "inconsistent", "cancelled")


def test_deleting_a_running_run_leaves_nothing(caplog):
    start_ranges(RULES, [RIGHT], numbered_parts(5))
    work_off(limit=2)
    work = claim_next()
    Run.objects.all().delete()
    work.execute()
    assert not any(model.objects.exists() for model in (Job, RangeRow, RunSlice, Snapshot))
    assert not caplog.text


def test_work_is_announced_only_on_commit_and_checks_have_their_own_queue(
    django_capture_on_commit_callbacks,
):
    with django_capture_on_commit_callbacks(execute=True):
        start_ranges(RULES, [RIGHT], numbered_parts(1))
        start_check(RULES, [RIGHT])
        assert not Message.objects.exists()
    queues = Message.objects.order_by("id").values_list("queue", flat=True)
    assert list(queues) == ["takerate.ranges", "takerate.checks"]


def test_a_lost_message_is_sent_again_but_a_backlog_is_left_alone(
    django_capture_on_commit_callbacks,
):
    def messages_after_sweep(sent_at):
        Job.objects.update(sent_at=sent_at)
        with django_capture_on_commit_callbacks(execute=True):
            sweep()
        return Message.objects.count()

    start_check(RULES, [RIGHT])
    assert messages_after_sweep(ago(minutes=-1)) == 0
    assert messages_after_sweep(ago(minutes=1)) == 1
    assert messages_after_sweep(ago(minutes=1)) == 1
    Message.objects.all().delete()
    assert messages_after_sweep(ago(hours=1)) == 1
