import pytest
from django.test import Client

from takerate.accounts.models import ApiToken

from .conftest import signed_in


def status_with(header):
    return Client().get("/api/v1/car-lines/", headers={"Authorization": header}).status_code


def test_a_token_is_shown_once_and_stored_nowhere(account):
    client = signed_in(account("ana"))
    created = client.post("/accounts/tokens/", {"name": "Nightly"})
    token = created.context["new_token"]
    assert token in created.text
    assert "no-store" in created["Cache-Control"]
    assert token not in client.get("/accounts/tokens/").text
    assert token not in str([*ApiToken.objects.values(), *client.session.items(), client.cookies])
    assert status_with(f"Bearer {token}") == status_with(f"Token {token}") == 200
    assert ApiToken.objects.get().last_used_at
    assert status_with(f"Bearer {ApiToken.objects.get().digest}") == 401


def test_only_its_holder_sees_and_revokes_a_token(account):
    ana, other = account("ana"), signed_in(account("root", is_superuser=True))
    token = ApiToken.issue(ana, "Nightly load")
    revoke = f"/accounts/tokens/{ApiToken.objects.get().pk}/revoke/"
    assert "Nightly load" not in other.get("/accounts/tokens/").text
    assert other.post(revoke).status_code == 404
    assert status_with(f"Bearer {token}") == 200
    signed_in(ana).post(revoke)
    assert status_with(f"Bearer {token}") == 401


def test_a_deactivated_accounts_token_is_refused(account):
    assert status_with(f"Bearer {ApiToken.issue(account('ana', is_active=False), 'x')}") == 401


def test_a_token_opens_no_page(account, client):
    header = {"Authorization": f"Bearer {ApiToken.issue(account('ana'), 'x')}"}
    assert client.post("/accounts/tokens/", {"name": "y"}, headers=header).status_code == 302
    assert ApiToken.objects.count() == 1


@pytest.mark.parametrize("header", ["", "Bearer", "Bearer a b", "Bearer \xff\x00", "Basic YTpi"])
def test_a_malformed_header_is_a_401(db, header):
    assert status_with(header) == 401


def test_a_session_needs_the_csrf_token_in_the_api_too(account):
    client = Client(enforce_csrf_checks=True)
    client.force_login(account("ana"))
    response = client.post("/api/v1/car-lines/", {"name": "x"}, content_type="application/json")
    assert response.status_code == 403
