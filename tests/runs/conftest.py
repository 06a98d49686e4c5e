import os
import uuid
from urllib.parse import urlsplit

import psycopg
import pytest

from tests.support.needs import missing
from tests.support.server import wait_until
from tests.support.services import Redis


class Faults:
    """The other end of tests/runs/faulty_settings.py."""

    def __init__(self, folder):
        self.folder = folder
        self.env = {"DJANGO_SETTINGS_MODULE": "tests.runs.faulty_settings", "FAULTS": str(folder)}
        self.reset()

    def reset(self):
        (self.folder / "solves").write_text("")
        (self.folder / "go").unlink(missing_ok=True)

    def go(self):
        (self.folder / "go").touch()

    def pids(self, part, event="began"):
        lines = map(str.split, (self.folder / "solves").read_text().splitlines())
        return [int(pid) for *what, pid in lines if what == [event, part]]

    def wait_for(self, part, event="began"):
        return wait_until(lambda: self.pids(part, event), f"{part} to have {event}")[0]


@pytest.fixture(scope="session")
def session_faults(tmp_path_factory):
    return Faults(tmp_path_factory.mktemp("faults"))


@pytest.fixture
def faults(session_faults):
    session_faults.reset()
    return session_faults


@pytest.fixture
def redis_server(tmp_path):
    server = Redis(tmp_path)
    server.start()
    yield server
    server.kill()


@pytest.fixture
def postgres_url():
    """An empty database, on the server of TEST_POSTGRES_URL or else the local one."""
    url = os.environ.get("TEST_POSTGRES_URL", "postgresql://postgres@127.0.0.1/postgres")
    name = f"test_takerate_{uuid.uuid4().hex}"
    try:
        server = psycopg.connect(url, autocommit=True, connect_timeout=5)
        server.execute(f"CREATE DATABASE {name}")
    except psycopg.Error as error:
        missing(f"PostgreSQL cannot be used ({str(error).splitlines()[0]})")
    with server:
        yield urlsplit(url)._replace(path=name).geturl()
        server.execute(f"DROP DATABASE {name} WITH (FORCE)")
