"""A real server whose broker or database stops answering, and the brokers' certificates.

No wait is timed here. A service stays frozen until the product has answered, so a hang fails.
"""

import urllib.request
from urllib.error import HTTPError
from urllib.parse import urlsplit

import pytest
from celery import Celery
from django.db import OperationalError
from django.db.utils import ConnectionHandler

from storage.postgresql import base
from takerate.connections import broker_settings, database_settings, verifying
from tests.runs.api_client import Api
from tests.runs.tucson import RIGHT, as_files, assert_true_ranges, numbered_parts
from tests.support.server import PATIENCE, wait_until
from tests.support.services import RabbitMQ, Relay, make_certificate

pytestmark = pytest.mark.slow

IMPATIENT = {"TAKERATE_SERVICE_TIMEOUT": "2"}


@pytest.fixture(scope="module")
def rabbitmq(tmp_path_factory):
    node = RabbitMQ(tmp_path_factory.mktemp("rabbitmq"))
    try:
        node.start()
        yield node
    finally:
        node.kill()


@pytest.fixture(params=["redis_server", "rabbitmq"])
def broker(request):
    broker = request.getfixturevalue(request.param)
    yield broker
    broker.thaw()


@pytest.fixture
def relay(postgres_url):
    """The test's database, behind a relay."""
    parts = urlsplit(postgres_url)
    relay = Relay(parts.hostname, parts.port or 5432)
    user = parts.netloc.rpartition("@")[0]
    relay.url = parts._replace(netloc=f"{user}@127.0.0.1:{relay.port}").geturl()
    yield relay
    relay.close()


def status(url, **headers):
    try:
        request = urllib.request.Request(url, headers=headers)
        with urllib.request.urlopen(request, timeout=PATIENCE) as response:
            return response.status
    except HTTPError as error:
        return error.code


def verdict(api, run):
    return api.result(run)["slices"][0]["verdict"]


def test_a_frozen_broker_holds_up_neither_a_request_nor_a_shutdown(broker, faults, start_server):
    env = {"CELERY_BROKER_URL": broker.tls_url, "TAKERATE_BROKER_CA": str(broker.certificate)}
    server = start_server("--workers", "1", env=env | IMPATIENT | faults.env).add_account()
    api = Api(server.url, server.token)
    version = api.upload("Tucson", as_files(RIGHT, numbered_parts(3, at_1="HOLD")))["version"]

    ranges = api.start("ranges", version=version)
    faults.wait_for("HOLD")
    if isinstance(broker, RabbitMQ):
        wait_until(lambda: "timed out" in broker.log, "the job to outlast its acknowledgement")
    faults.go()
    assert_true_ranges(api.result(ranges), 3)
    assert len(faults.pids("HOLD")) == 1

    broker.freeze()
    check = api.start("check", version=version)
    audit = api.start("audit", car_line=api.get(f"runs/{check}/")["car_line"])
    assert "The broker does not answer" in server.log
    broker.thaw()
    assert verdict(api, check) == "consistent"
    assert api.result(audit)  # only the worker that had the long job takes an audit
    assert "ended with status" not in server.log

    broker.freeze()
    api.start("check", version=version)
    server.process.terminate()
    assert server.process.wait(30) == 0


def test_a_broker_must_prove_who_it_is(broker, tmp_path):
    def refusal(url, authority=""):
        app = Celery(broker=verifying(url, str(authority)), set_as_current=False)
        app.conf.update(broker_settings(url, str(authority), 30))
        try:
            with app.connection_for_write() as connection:
                connection.ensure_connection(max_retries=0).channel()
        except Exception as error:
            return str(error)
        return ""

    assert "certificate verify failed" in refusal(broker.tls_url)
    by_address = broker.tls_url.replace("localhost", "127.0.0.1")
    assert "mismatch" in refusal(by_address, broker.certificate)
    if not isinstance(broker, RabbitMQ):
        other, _ = make_certificate(tmp_path, "other")
        assert "certificate verify failed" in refusal(f"{broker.tls_url}?ssl_ca_certs={other}")
        assert refusal(f"{broker.tls_url}?ssl_cert_reqs=required", broker.certificate) == ""


def test_a_stalled_database_is_reported_and_outlasted(relay, faults, start_server):
    env = {"DATABASE_URL": relay.url, "TAKERATE_WORKER_TIMEOUT": "8"} | IMPATIENT | faults.env
    server = start_server("--workers", "1", env=env).add_account()
    api = Api(server.url, server.token)
    version = api.upload("Tucson", as_files(RIGHT, numbered_parts(3, at_1="HOLD")))["version"]
    ranges = api.start("ranges", version=version)
    faults.wait_for("HOLD")

    relay.freeze()
    assert status(f"{server.url}/healthz") == 503
    assert status(f"{server.url}/", Cookie=f"sessionid={server.session}") == 503
    assert status(f"{server.url}/api/v1/runs/", Authorization=f"Bearer {server.token}") == 503
    assert "PostgreSQL does not answer" in server.log
    relay.thaw()
    wait_until(lambda: status(f"{server.url}/healthz") == 200, "the database to be back")
    faults.go()
    assert_true_ranges(api.result(ranges), 3)
    assert verdict(api, api.start("check", version=version)) == "consistent"

    relay.freeze()
    server.process.terminate()
    assert server.process.wait(30) == 0


@pytest.mark.django_db
def test_a_long_statement_may_finish_but_a_forgotten_connection_is_replaced(
    relay, settings, monkeypatch, tmp_path
):
    monkeypatch.setattr(base, "LATE_SECONDS", 0.2)
    settings.SERVICE_TIMEOUT = 1
    database = ConnectionHandler({"default": database_settings(relay.url, tmp_path)})["default"]

    def answer(question):
        with database.cursor() as cursor:
            cursor.execute(question)
            return cursor.fetchone()[0]

    assert answer("SELECT 1 FROM pg_sleep(2)") == 1
    relay.forget_connections()
    with pytest.raises(OperationalError, match="has been silent"):
        answer("SELECT 2")
    database.close_if_unusable_or_obsolete()
    assert answer("SELECT 3") == 3
    database.close()
