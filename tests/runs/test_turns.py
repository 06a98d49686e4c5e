"""Whose job is next."""

from dataclasses import replace
from datetime import timedelta

import pytest
from django.contrib.auth.models import User
from django.utils import timezone

from solver.kinds import CHECKS, QUEUES
from solver.models import Message, Run
from solver.queue import MOST_MESSAGES
from solver.runs import cancel, start_check, start_ranges
from solver.sweeper import Watch
from solver.turns import next_job
from solver.work import claim
from tests.runs.tucson import RIGHT, RULES, WRONG, numbered_parts

pytestmark = pytest.mark.django_db


def wide_check(user=None, width=40):
    return start_check(RULES, [replace(RIGHT, market=f"M{n}") for n in range(width)], user=user)


def take(queues=QUEUES):
    return claim(next_job(queues), "test")


def test_workers_are_shared_between_users_and_then_between_each_users_runs():
    busy, other = (User.objects.create_user(name) for name in ("busy", "other"))
    many, single = [wide_check(busy) for _ in range(3)], wide_check(other)
    taken = [take().run for _ in range(12)]
    assert [taken.count(run) for run in (*many, single)] == [2, 2, 2, 6]


def test_one_worker_finishes_a_small_check_and_starts_a_range_run_beside_a_wide_check():
    wide = wide_check()
    take().execute()
    small, ranges = start_check(RULES, [WRONG]), start_ranges(RULES, [RIGHT], numbered_parts(1))
    Run.objects.filter(pk=wide.pk).update(turn_at=timezone.now() + timedelta(minutes=5))
    while Run.objects.filter(pk__in=[small.pk, ranges.pk]).exclude(status="done").exists():
        take().execute()
    assert wide.jobs.filter(status="done").count() == 1


def test_a_run_stands_back_for_as_long_as_its_job_took():
    slow, quick = wide_check(), wide_check()
    work = take()
    work._began -= 9
    work.execute()
    for _ in range(3):
        take().execute()
    assert [run.jobs.filter(status="done").count() for run in (slow, quick)] == [1, 3]


def test_the_reserved_worker_takes_new_checks_first_and_no_ranges():
    user = User.objects.create_user("analyst")
    start_ranges(RULES, [RIGHT], numbered_parts(1))
    assert next_job([CHECKS]) is None
    wide_check(user)
    take([CHECKS])
    wide_check()
    take([CHECKS]).execute()
    small = start_check(RULES, [RIGHT], user=user)
    assert take([CHECKS]).run == small


def test_a_cancelled_run_leaves_nothing_in_the_way(django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        wide = wide_check(width=500)
    assert Message.objects.count() == MOST_MESSAGES
    cancel(wide)
    assert next_job(QUEUES) is None


def test_silence_counts_only_while_the_sweeper_looks(settings):
    settings.WORKER_TIMEOUT = 30
    watch, start = Watch(), timezone.now()

    def dead_at(second):
        return watch.silent_since(start + timedelta(seconds=second)) > start

    assert not any(map(dead_at, range(11)))
    # An hour's sleep counts as 2 s, so 18 s of the 30 are left after it.
    assert [second for second in range(3600, 3621) if dead_at(second)] == [3619, 3620]
