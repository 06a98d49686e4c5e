from django.contrib.auth.models import User
from django.test import Client

from forecasting.services import create_car_line
from takerate.accounts.links import first_account_path

from .conftest import PASSWORD, is_signed_in, sign_in, signed_in


def first_account(path, username="ana", password=PASSWORD):
    return Client().post(path, {"username": username, "password1": password, "password2": password})


def choose_password(link, password="another odd phrase"):
    client = Client()
    page = client.get(link)
    if page.status_code != 302:
        return page
    return client.post(page.url, {"new_password1": password, "new_password2": password})


def act(administrator, user, action):
    return signed_in(administrator).post(f"/accounts/people/{user.pk}/", {"action": action})


def test_the_first_account_is_an_administrator_who_owns_the_demo(db):
    assert not User.objects.exists()  # no migration makes a default account
    demo = create_car_line("Demo", None)
    response = first_account(first_account_path())
    assert is_signed_in(response.client)
    assert User.objects.get().is_superuser
    assert list(demo.memberships.values_list("user__username", "role")) == [("ana", "owner")]


def test_every_first_account_link_dies_with_the_first_account(db):
    used, spare = first_account_path(), first_account_path()
    first_account(used)
    assert first_account(used, "ben").status_code == 404
    assert first_account(spare, "ben").status_code == 404
    assert first_account_path() is None
    assert User.objects.count() == 1


def test_a_first_account_link_must_be_genuine_and_fresh(db, settings):
    path = first_account_path()
    assert first_account(path[:-1] + "x/").status_code == 404
    assert first_account("/accounts/first/x/").status_code == 404
    settings.PASSWORD_RESET_TIMEOUT = -1
    assert first_account(path).status_code == 404
    assert not User.objects.exists()


def test_a_weak_password_is_refused_and_the_link_still_works(db):
    path = first_account_path()
    assert "too common" in first_account(path, password="password123").text
    assert first_account(path).status_code == 302


def test_a_colleague_joins_by_a_link_that_works_once(account):
    root = signed_in(account("root", is_superuser=True))
    link = root.post("/accounts/people/", {"username": "ben"}).context["link"]
    ben = User.objects.get(username="ben")
    assert not ben.has_usable_password()
    assert not ben.is_staff
    assert is_signed_in(choose_password(link).client)
    assert choose_password(link, "a third odd phrase").status_code == 404
    assert sign_in("ben", "another odd phrase").status_code == 302
    assert "already an account" in root.post("/accounts/people/", {"username": "BEN"}).text


def test_a_reset_ends_the_password_the_sessions_the_block_and_earlier_links(account):
    root, ben = account("root", is_superuser=True), account("ben")
    session = signed_in(ben)
    earlier, later = (act(root, ben, "reset").context["link"] for _ in range(2))
    assert not is_signed_in(session)
    assert [sign_in("ben").status_code for _ in range(6)] == [200] * 5 + [429]
    assert choose_password(earlier).status_code == 404
    assert choose_password(later).status_code == 302
    assert sign_in("ben", "another odd phrase").status_code == 302


def test_deactivating_ends_sessions_and_links(account):
    root, ben, cem = account("root", is_superuser=True), account("ben"), account("cem")
    session, link = signed_in(ben), act(root, cem, "reset").context["link"]
    act(root, ben, "deactivate")
    act(root, cem, "deactivate")
    assert not is_signed_in(session)
    assert choose_password(link).status_code == 404
    act(root, ben, "activate")
    assert sign_in("ben").status_code == 302


def test_administrators_change_each_other_but_not_themselves(account):
    root, ben = account("root", is_superuser=True), account("ben")
    for action in ("demote", "deactivate", "reset"):
        act(root, root, action)
    assert sign_in("root").client.get("/accounts/people/").status_code == 200
    assert act(ben, ben, "promote").status_code == 403
    act(root, ben, "promote")
    assert signed_in(ben).get("/admin/").status_code == 200
    act(ben, root, "demote")
    assert signed_in(root).get("/accounts/people/").status_code == 403
