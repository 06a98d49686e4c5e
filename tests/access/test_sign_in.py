from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection
from django.db.models import F
from django.test import Client

from takerate.accounts import throttle
from takerate.accounts.models import SignInAttempt

from .conftest import PASSWORD, is_signed_in, sign_in, signed_in

NEW_PASSWORD = {"new_password1": "another odd phrase", "new_password2": "another odd phrase"}


def test_sign_in_returns_to_the_page_that_was_asked_for_but_never_to_another_site(account):
    account("ana")
    assert sign_in("ana", next="/accounts/tokens/").url == "/accounts/tokens/"
    assert sign_in("ana", next="https://example.com/").url == "/"


def test_a_wrong_name_a_wrong_password_and_a_deactivated_account_read_the_same(account):
    account("ana")
    account("gone", is_active=False)
    for response in sign_in("ana", "wrong"), sign_in("nobody"), sign_in("gone"):
        assert response.context["form"].non_field_errors() == [
            "The username or the password is wrong."
        ]
        assert not is_signed_in(response.client)


def test_five_wrong_passwords_block_even_the_right_one_until_they_age(account):
    account("ana")
    assert [sign_in("ana", "wrong").status_code for _ in range(6)] == [200] * 5 + [429]
    blocked = sign_in("ana")
    assert blocked.status_code == 429
    assert "Try again in 15 minutes" in blocked.text
    assert 800 < int(blocked["Retry-After"]) <= 900
    assert not is_signed_in(blocked.client)
    assert sign_in("ANA ").status_code == 429
    assert SignInAttempt.objects.count() == 5  # refused attempts do not prolong the wait

    SignInAttempt.objects.update(made_at=F("made_at") - throttle.WINDOW)
    assert is_signed_in(sign_in("ana").client)


def test_one_machine_cannot_lock_out_a_colleague_or_another_account(account):
    account("ana")
    account("ben")
    for _ in range(throttle.PER_ACCOUNT + 1):
        sign_in("ana", "wrong")
    assert sign_in("ana", address="10.0.0.2").status_code == 302
    assert sign_in("ben").status_code == 302
    assert sign_in("ana").status_code == 429


def test_guesses_spread_over_addresses_or_over_accounts_are_blocked_too(account):
    account("ana")
    account("ben")
    for number in range(throttle.PER_ACCOUNT):
        assert sign_in("ana", "wrong", f"10.1.0.{number}").status_code == 200
    assert sign_in("ana", address="10.2.0.1").status_code == 429
    for number in range(throttle.PER_ADDRESS):
        assert sign_in(f"user{number}").status_code == 200
    assert sign_in("ben").status_code == 429


def test_a_sign_in_clears_its_own_wrong_attempts(account):
    account("ana")
    for _ in range(2):
        assert [sign_in("ana", "wrong").status_code for _ in range(4)] == [200] * 4
        assert sign_in("ana").status_code == 302


@pytest.mark.django_db(transaction=True)
def test_parallel_guesses_get_no_more_than_the_limit(account):
    account("ana")

    def guess(_):
        try:
            return sign_in("ana", "wrong").status_code
        finally:
            connection.close()

    with ThreadPoolExecutor(8) as pool:
        statuses = list(pool.map(guess, range(16)))
    assert set(statuses) <= {200, 429}
    assert statuses.count(200) <= throttle.PER_ACCOUNT_AND_ADDRESS


def test_what_was_typed_as_a_name_is_not_stored(db):
    sign_in("hunter2")
    assert "hunter2" not in str(SignInAttempt.objects.values().get())


def test_the_admin_site_takes_no_password_of_its_own(account, client):
    account("root", is_staff=True, is_superuser=True)
    response = client.post("/admin/login/", {"username": "root", "password": PASSWORD})
    assert response.url.startswith("/accounts/sign-in/")
    assert not is_signed_in(client)


def test_sign_out_needs_a_post_and_forms_need_their_csrf_token(account):
    client = signed_in(account("ana"))
    assert client.get("/accounts/sign-out/").status_code == 405
    forged = Client(enforce_csrf_checks=True)
    forged.cookies = client.cookies
    assert forged.post("/accounts/sign-out/").status_code == 403
    assert is_signed_in(client)
    client.post("/accounts/sign-out/")
    assert not is_signed_in(client)


def test_a_password_change_ends_the_other_sessions(account):
    user = account("ana")
    here, elsewhere = signed_in(user), signed_in(user)
    here.post("/accounts/password/", {"old_password": PASSWORD, **NEW_PASSWORD})
    assert is_signed_in(here)
    assert not is_signed_in(elsewhere)
    assert sign_in("ana").status_code == 200
    assert sign_in("ana", "another odd phrase").status_code == 302


def test_guessing_the_old_password_is_throttled(account):
    client = signed_in(account("ana"))
    for _ in range(5):
        client.post("/accounts/password/", {"old_password": "wrong", **NEW_PASSWORD})
    response = client.post("/accounts/password/", {"old_password": PASSWORD, **NEW_PASSWORD})
    assert "Too many wrong passwords" in response.text
