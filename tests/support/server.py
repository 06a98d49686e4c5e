"""Real `takerate` processes, each on a data folder and a port of its own."""

import json
import os
import re
import signal
import subprocess
import sys
import time
import urllib.request
from contextlib import suppress
from pathlib import Path
from textwrap import dedent

import psutil
import pytest

ROOT = Path(__file__).parents[2]
TAKERATE = (sys.executable, "-m", "takerate")
PATIENCE = 180  # seconds; only a failing test ever waits this long
_SETTINGS = ("TAKERATE_", "DJANGO_", "DATABASE_URL", "CELERY_")


def wait_until(condition, what="the condition"):
    give_up = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < give_up, f"Gave up waiting for {what}."
        time.sleep(0.05)
    return value


def environment(**settings):
    """The tests' own settings must not leak into the product's processes."""
    return {k: v for k, v in os.environ.items() if not k.startswith(_SETTINGS)} | settings


def run_python(code, env):
    done = subprocess.run(
        [sys.executable, "-c", "import django; django.setup()\n" + dedent(code)],
        cwd=ROOT,
        env={"DJANGO_SETTINGS_MODULE": "takerate.settings"} | env,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


class Takerate:
    """One long-running command. Its output goes to a file, and `log` reads it."""

    def __init__(self, folder, *arguments, env=None, command=TAKERATE, cwd=ROOT):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.env = environment(TAKERATE_DATA=str(self.folder / "data"), **(env or {}))
        self._log = self.folder / f"{arguments[0]}-{time.monotonic_ns()}.log"
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [*command, *arguments], cwd=cwd, env=self.env, stdout=log, stderr=log
            )

    @property
    def log(self):
        return self._log.read_text()

    def wait_for_start(self):
        def started():
            assert self.process.poll() is None, self.log
            return "Press Ctrl-C" in self.log

        wait_until(started, "takerate to start")
        return self

    def children(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def stop(self):
        """Press Ctrl-C, and return the exit status."""
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGINT)
            with suppress(subprocess.TimeoutExpired):
                return self.process.wait(30)
            self.process.kill()
        return self.process.wait()

    def python(self, code):
        """Run code with Django set up on this installation's database. Returns what it prints."""
        return run_python(code, self.env)


class Server(Takerate):
    username, password = "analyst", "correct horse battery"

    def __init__(self, folder, *arguments, **options):
        super().__init__(folder, "serve", "--port", "0", *arguments, **options)

    def wait_for_start(self):
        super().wait_for_start()
        self.url = re.search(r"running at (\S+)/", self.log)[1]
        link = re.search(r"one-time link: (\S+)", self.log)
        self.first_account_url = link and link[1]
        urllib.request.urlopen(f"{self.url}/healthz", timeout=PATIENCE).close()
        return self

    def add_account(self):
        """Make the administrator, with an API `token` and a signed-in `session`."""
        self.token, self.session = json.loads(
            self.python(f"""
                import json
                from django.contrib.auth.models import User
                from django.test import Client
                from takerate.accounts.models import ApiToken
                user = User.objects.create_superuser({self.username!r}, password={self.password!r})
                client = Client()
                client.force_login(user)
                print(json.dumps([ApiToken.issue(user, "tests"), client.session.session_key]))
            """)
        )
        return self


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("server"), "--workers", "2")
    try:
        yield server.wait_for_start().add_account()
    finally:
        server.stop()
        print(server.log)


@pytest.fixture
def started():
    """Takes a `Takerate`, waits for it to start, and stops it after the test."""
    processes = []

    def watch(process):
        processes.append(process)
        return process.wait_for_start()

    yield watch
    for process in processes:
        process.stop()
        print(process.log)


@pytest.fixture
def start_server(started, tmp_path):
    """A private server with no account. Started twice, it has the same data folder."""
    return lambda *arguments, **options: started(Server(tmp_path / "server", *arguments, **options))
