"""Many users on SQLite, and several machines on PostgreSQL and Redis."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
import redis

from tests.runs.api_client import Api
from tests.runs.tucson import (
    DISTANCE,
    RIGHT,
    WRONG,
    as_files,
    assert_true_ranges,
    numbered_parts,
)
from tests.support.server import Takerate, wait_until


def test_twenty_users_upload_and_poll_at_once_on_sqlite(server):
    tokens = server.python("""
        from django.contrib.auth.models import User
        from takerate.accounts.models import ApiToken
        for number in range(20):
            print(ApiToken.issue(User.objects.create_user(f"crowd{number}"), "tests"))
    """).split()

    def whole_job(number):
        api = Api(server.url, tokens[number])
        wrong = api.upload(f"Crowd {number} A", as_files(WRONG, numbered_parts(200)))
        check = api.start("check", version=wrong["version"])
        right = api.upload(f"Crowd {number} B", as_files(RIGHT, numbered_parts(4)))
        ranges = api.start("ranges", version=right["version"])
        return api.result(check), api.result(ranges)

    with ThreadPoolExecutor(20) as users:
        for check, ranges in users.map(whole_job, range(20)):
            assert check["slices"][0]["distance"] == pytest.approx(DISTANCE, abs=1e-6)
            assert_true_ranges(ranges, 4)
    assert "database is locked" not in server.log


def test_two_workers_with_disks_of_their_own_share_a_run_and_outlast_a_database_outage(
    postgres_url, redis_server, faults, start_server, started, tmp_path
):
    services = {"DATABASE_URL": postgres_url, "CELERY_BROKER_URL": redis_server.url}
    services["TAKERATE_WORKER_TIMEOUT"] = "4"
    server = start_server("--workers", "0", env=services).add_account()
    machines = [
        started(Takerate(tmp_path / name, "worker", "--workers", "1", env=services | faults.env))
        for name in ("first", "second")
    ]
    api = Api(server.url, server.token)
    parts = numbered_parts(100, at_0="HOLD1", at_50="HOLD2")
    run = api.start("ranges", version=api.upload("Tucson", as_files(RIGHT, parts))["version"])

    holders = {faults.wait_for("HOLD1"), faults.wait_for("HOLD2")}
    assert all(holders & {child.pid for child in machine.children()} for machine in machines)
    wait_until(lambda: redis.Redis.from_url(redis_server.url).llen("takerate.ranges"), "messages")

    with psycopg.connect(postgres_url, autocommit=True) as database:
        database.execute("""
            SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity
            WHERE datname = current_database() AND pid <> pg_backend_pid()
        """)
    faults.go()
    assert_true_ranges(api.result(run), 100)
    assert not list(tmp_path.rglob("*.sqlite3"))
