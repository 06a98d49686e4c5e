"""Real workers on the tests' own database, killed, frozen and cut off in mid-run."""

import os
import signal
import time
from contextlib import suppress
from dataclasses import replace
from urllib.parse import urlsplit

import psutil
import pytest
from django.db import connection, transaction

from solver.models import Message, Run
from solver.queue import announce
from solver.runs import cancel, start_check, start_ranges
from tests.runs.tucson import RIGHT, RULES, WRONG, numbered_parts, wrong_rows
from tests.support.server import Server, Takerate, wait_until

pytestmark = pytest.mark.django_db(transaction=True)

PARTS = 144  # three to a chunk


def database_url():
    name = connection.settings_dict["NAME"]
    if connection.vendor == "sqlite":
        return f"sqlite:///{name}"
    return urlsplit(os.environ["TEST_DATABASE_URL"])._replace(path=name).geturl()


def start(**special_names):
    return start_ranges(RULES, [RIGHT], numbered_parts(PARTS, **special_names))


def ended(run):
    wait_until(lambda: not Run.objects.get(pk=run.pk).active, f"{run} to end")
    run.refresh_from_db()
    return run


def assert_right_and_once(run):
    assert ended(run).status == "done"
    assert [row.position for row in run.rows.all()] == list(range(PARTS))
    assert wrong_rows(run) == []


def held_in_mid_chunk(faults):
    """A run whose first chunk has stored two rows and hangs on the third. Also its worker's pid."""
    run = start(at_2="HOLD")
    pid = faults.wait_for("HOLD")
    wait_until(lambda: run.rows.filter(name="P1").exists(), "the rows before HOLD")
    return run, pid


class TestWithTwoWorkers:
    @pytest.fixture(scope="class", autouse=True)
    @staticmethod
    def workers(django_db_setup, session_faults, tmp_path_factory):
        env = session_faults.env | {"DATABASE_URL": database_url(), "TAKERATE_WORKER_TIMEOUT": "6"}
        workers = Takerate(tmp_path_factory.mktemp("workers"), "worker", "--workers", "2", env=env)
        try:
            yield workers.wait_for_start()
        finally:
            workers.stop()
            print(workers.log)

    def test_a_check_passes_a_range_run_that_fills_every_worker(self, faults):
        run = start(at_0="HOLD1", at_3="HOLD2")
        assert faults.wait_for("HOLD1") != faults.wait_for("HOLD2")
        assert ended(start_check(RULES, [RIGHT])).slices.get().verdict == "consistent"
        assert run.rows.count() == 0
        faults.go()
        assert_right_and_once(run)

    def test_a_small_check_passes_a_wide_one_whose_slices_hold_every_worker(self, faults):
        markets = ["HOLD0", "HOLD1", "HOLD2", *(f"M{number}" for number in range(20))]
        wide = start_check(RULES, [replace(RIGHT, market=name) for name in markets])
        assert len({faults.wait_for(name) for name in markets[:3]}) == 3
        small = ended(start_check(RULES, [WRONG])).slices.get()
        assert (small.verdict, small.explanation) == ("inconsistent", "done")
        assert sum(len(faults.pids(name, "stopped")) for name in markets) == 1
        faults.go()
        assert set(ended(wide).slices.values_list("verdict", flat=True)) == {"consistent"}
        assert not wide.jobs.exclude(losses=0).exists()

    def test_a_sleep_of_the_whole_machine_is_no_death(self, faults, workers):
        run, _ = held_in_mid_chunk(faults)
        wait_until(lambda: run.rows.count() == PARTS - 1, "the other chunks")
        deadline = Run.objects.get(pk=run.pk).deadline
        everyone = [psutil.Process(workers.process.pid), *workers.children()]
        with transaction.atomic():  # so that nobody is frozen while holding a lock
            run.jobs.update(error="")
            for process in everyone:
                process.suspend()
        try:
            time.sleep(7)
            everyone[0].resume()  # the worst order: the sweeper wakes first
            time.sleep(1)
        finally:
            for process in everyone:
                process.resume()
        faults.go()
        assert_right_and_once(run)
        assert (len(faults.pids("HOLD")), run.jobs.exclude(losses=0).count()) == (1, 0)
        assert (run.deadline - deadline).total_seconds() >= 8

    def test_tasks_delivered_twice_are_done_once(self, faults):
        run, _ = held_in_mid_chunk(faults)
        announce(list(run.jobs.all()))
        wait_until(lambda: not Message.objects.exists(), "the copies to be delivered")
        faults.go()
        assert_right_and_once(run)
        assert {len(faults.pids(row.name)) for row in run.rows.all()} == {1}

    def test_cancel_stops_the_solver_and_keeps_the_finished_parts(self, faults):
        run, pid = held_in_mid_chunk(faults)
        cancel(run)
        kept = run.rows.count()
        assert faults.wait_for("HOLD", "stopped") == pid
        wait_until(lambda: not Message.objects.exists(), "the queue to drain")
        assert (ended(run).status, run.rows.count(), wrong_rows(run)) == ("cancelled", kept, [])

    def test_cancel_ends_a_solver_that_does_not_listen(self, faults):
        run = start_ranges(RULES, [RIGHT], numbered_parts(1, at_0="DEAF"))
        pid = faults.wait_for("DEAF")
        cancel(run)
        wait_until(lambda: not psutil.pid_exists(pid), "the worker to end")

    def test_a_killed_worker_loses_no_finished_part(self, faults):
        run, pid = held_in_mid_chunk(faults)
        os.kill(pid, signal.SIGKILL)
        faults.go()
        assert_right_and_once(run)
        assert (len(faults.pids("P1")), len(faults.pids("HOLD"))) == (1, 2)

    def test_a_frozen_worker_is_replaced_and_harmless_when_it_wakes(self, faults):
        run, pid = held_in_mid_chunk(faults)
        with transaction.atomic():  # so that it is not frozen while it holds a lock
            run.jobs.update(error="")
            os.kill(pid, signal.SIGSTOP)
        try:
            wait_until(lambda: len(faults.pids("HOLD")) == 2, "another worker to take over")
        finally:
            os.kill(pid, signal.SIGCONT)
        assert faults.wait_for("HOLD", "stopped") == pid
        faults.go()
        assert_right_and_once(run)

    def test_a_part_that_kills_its_worker_is_given_up_alone(self, faults):
        run = ended(start(at_1="POISON"))
        assert (run.status, run.rows.count(), wrong_rows(run)) == ("done", PARTS, ["POISON"])
        assert "died 3 times" in run.rows.get(name="POISON").error
        assert len(faults.pids("POISON")) == 3


def test_a_run_outlasts_ctrl_c_and_then_a_killed_server(faults, started, tmp_path):
    def serve():
        env = faults.env | {"DATABASE_URL": database_url(), "TAKERATE_WORKER_TIMEOUT": "4"}
        return started(Server(tmp_path, "--workers", "1", env=env))

    def assert_all_end(processes):
        def alive(process):
            with suppress(psutil.NoSuchProcess):
                return process.status() != psutil.STATUS_ZOMBIE

        wait_until(lambda: not any(map(alive, processes)), "every child to end")

    server = serve()
    run, _ = held_in_mid_chunk(faults)
    children = server.children()
    assert server.stop() == 0
    assert_all_end(children)
    assert "Traceback" not in server.log
    assert not run.jobs.filter(status="running").exists()

    assert not run.jobs.exclude(losses=0).exists()

    # As when systemd stops the service because the kernel has killed a worker for its memory.
    server = serve()
    wait_until(lambda: len(faults.pids("HOLD")) == 2, "the run to resume")
    server.process.send_signal(signal.SIGSTOP)
    os.kill(faults.pids("HOLD")[1], signal.SIGKILL)
    server.process.terminate()
    server.process.send_signal(signal.SIGCONT)
    assert server.process.wait(30) == 0
    assert run.jobs.exclude(losses=0).get().status == "queued"

    server = serve()
    wait_until(lambda: len(faults.pids("HOLD")) == 3, "the run to resume")
    children = server.children()
    server.process.kill()
    assert_all_end(children)

    faults.go()
    serve()
    assert_right_and_once(run)
    assert len(faults.pids("P1")) == 1


def test_runs_outlast_a_broker_that_dies_and_forgets_everything(
    faults, redis_server, started, tmp_path, monkeypatch
):
    monkeypatch.setenv("CELERY_BROKER_URL", redis_server.url)
    env = faults.env | {"DATABASE_URL": database_url(), "CELERY_BROKER_URL": redis_server.url}
    started(Takerate(tmp_path, "worker", "--workers", "1", env=env))
    run, _ = held_in_mid_chunk(faults)
    redis_server.kill()
    faults.go()
    check = start_check(RULES, [RIGHT])
    assert_right_and_once(run)  # a worker that is awake needs no call

    later = start_check(RULES, [RIGHT])
    redis_server.start()
    assert {ended(each).slices.get().verdict for each in (check, later)} == {"consistent"}
    assert not Message.objects.exists()
