import os
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from takerate.data_folder import secret_key
from tests.support.server import PATIENCE, ROOT, Server, Takerate, environment

HTTPS = {"TAKERATE_HTTPS": "1", "TAKERATE_HOSTS": "takerate.example.com"}


def get(port, path, **headers):
    with closing(HTTPConnection("127.0.0.1", port, timeout=PATIENCE)) as connection:
        connection.request(
            "GET", path, headers={k.replace("_", "-"): v for k, v in headers.items()}
        )
        response = connection.getresponse()
        return response.status, response.headers, response.read()


def test_it_is_a_production_server_on_loopback(server):
    address = urlsplit(server.url)
    assert address.hostname == "127.0.0.1"
    status, headers, script = get(address.port, "/static/plotly/plotly.min.js")
    assert (status, headers["Server"], b"plotly.js" in script[:200]) == (200, "Takerate", True)
    assert get(address.port, "/healthz", Host="elsewhere.example.com")[0] == 400
    assert b"URLconf" not in get(address.port, "/nowhere/")[2]


def test_behind_an_https_proxy_and_after_the_web_server_dies(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    env = HTTPS | {"TAKERATE_PROXY": "localhost"}
    server = Takerate(tmp_path, "serve", "--port", str(port), "--workers", "0", env=env)
    try:
        assert "https://takerate.example.com/accounts/first/" in server.wait_for_start().log
        page = {"port": port, "path": "/accounts/sign-in/", "Host": "takerate.example.com"}
        assert get(**page)[1]["Location"] == "https://takerate.example.com/accounts/sign-in/"
        status, headers, _ = get(**page, X_Forwarded_Proto="https")
        assert (status, "Strict-Transport-Security" in headers) == (200, True)

        (web,) = [child for child in server.children() if child.net_connections()]
        os.kill(web.pid, signal.SIGKILL)
        assert get(port, "/healthz")[0] == 200
    finally:
        assert server.stop() == 0


def test_the_deployment_check_is_clean(tmp_path):
    subprocess.run(
        [sys.executable, "manage.py", "check", "--deploy", "--fail-level", "WARNING"],
        cwd=ROOT,
        env=environment(TAKERATE_DATA=str(tmp_path), **HTTPS),
        check=True,
    )


@pytest.mark.parametrize(
    ("env", "cause"),
    [
        ({"CELERY_BROKER_URL": "pigeon://loft"}, "CELERY_BROKER_URL cannot be used"),
        ({"CELERY_BROKER_URL": "sentinel://127.0.0.1:1"}, "no broker of the kind sentinel://"),
        ({"TAKERATE_WORKER_TIMEOUT": "soon"}, "TAKERATE_WORKER_TIMEOUT must be a number"),
        (HTTPS | {"TAKERATE_PROXY": "::1"}, "TAKERATE_PROXY must be the one IPv4 address"),
        ({"DATABASE_URL": "ledger://book"}, "cannot be read"),
        ({"DATABASE_URL": "sqlite:////no/such/folder/db"}, "database cannot be used"),
    ],
)
def test_a_bad_setting_gets_a_sentence(tmp_path, env, cause):
    server = Server(tmp_path, env=env)
    assert server.process.wait(PATIENCE) == 2
    assert (cause in server.log, "Traceback" in server.log) == (True, False), server.log


def test_a_port_in_use_gets_a_sentence(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        server = Takerate(tmp_path, "serve", "--port", str(taken.getsockname()[1]))
        assert server.process.wait(PATIENCE) == 2
    assert "Choose another with --host or --port" in server.log


def test_an_old_sqlite_is_refused_at_the_start(tmp_path):
    old = "import sqlite3, sys; sqlite3.sqlite_version_info = (3, 34, 1); import takerate.cli"
    server = Server(
        tmp_path, command=(sys.executable, "-c", f"{old}; sys.exit(takerate.cli.main())")
    )
    assert server.process.wait(PATIENCE) == 2
    assert "needs 3.35 or later" in server.log


def test_the_secret_key_is_made_once_and_kept_private_without_hard_links(tmp_path, monkeypatch):
    monkeypatch.delattr(os, "link")
    with ThreadPoolExecutor(8) as pool:
        (key,) = set(pool.map(secret_key, [tmp_path] * 8))
    assert len(key) >= 50
    assert [(path.name, path.stat().st_mode & 0o077) for path in tmp_path.iterdir()] == [
        ("secret-key", 0)
    ]
