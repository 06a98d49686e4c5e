import subprocess
import sys

import pytest

from tests.support.server import ROOT, environment

from .conftest import signed_in

BEHIND_A_PROXY = """
from django.test import Client
client = Client(HTTP_HOST="localhost")
print(client.get("/accounts/sign-in/").url)
secure = client.get("/accounts/tokens/", headers={"X-Forwarded-Proto": "https"})
print(secure.url, secure["Strict-Transport-Security"])
"""


def manage_in_production(folder, *arguments):
    env = environment(TAKERATE_DATA=str(folder), TAKERATE_HTTPS="1")
    command = [sys.executable, "manage.py", *arguments]
    done = subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_deployment_checks_are_clean_in_production(tmp_path):
    output = manage_in_production(tmp_path, "check", "--deploy", "--fail-level", "DEBUG")
    assert "no issues (0 silenced)" in output


def test_production_moves_to_https_and_believes_the_proxy(tmp_path):
    plain, secure = manage_in_production(
        tmp_path, "shell", "-v0", "-c", BEHIND_A_PROXY
    ).splitlines()
    assert plain == "https://localhost/accounts/sign-in/"
    assert secure.startswith("/accounts/sign-in/?next=/accounts/tokens/ max-age=31536000")


@pytest.mark.parametrize(
    "path", ["/", "/api/v1/car-lines/", "/api/v1/docs/", "/admin/", "/nothing"]
)
def test_every_answer_forbids_foreign_scripts_framing_and_caching(account, path):
    response = signed_in(account("root", is_superuser=True)).get(path)
    policy = dict(each.split(" ", 1) for each in response["Content-Security-Policy"].split("; "))
    assert policy["default-src"] == policy["frame-ancestors"] == policy["base-uri"] == "'none'"
    assert policy["script-src"] == policy["connect-src"] == policy["form-action"] == "'self'"
    assert "no-store" in response["Cache-Control"]
    assert response["X-Content-Type-Options"] == "nosniff"


@pytest.mark.parametrize("path", ["/?q=a%00b", "/accounts/first/%00/"])
def test_a_nul_in_the_address_is_refused(account, path):
    assert signed_in(account("ana")).get(path).status_code == 400
