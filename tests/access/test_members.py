import pytest

from forecasting.members import MembershipError, remove_member, set_role
from forecasting.services import create_car_line

from .conftest import signed_in


@pytest.fixture
def ana(account):
    return account("ana")


@pytest.fixture
def car_line(ana):
    return create_car_line("Hatch", ana)


def roles(car_line):
    return dict(car_line.memberships.values_list("user__username", "role"))


def post(user, car_line, path="", **form):
    return signed_in(user).post(f"/car-lines/{car_line.pk}/members/{path}", form, follow=True)


def test_an_owner_adds_changes_and_removes_a_member(account, ana, car_line):
    ben = account("ben")
    post(ana, car_line, username="Ben", role="viewer")
    assert roles(car_line) == {"ana": "owner", "ben": "viewer"}
    post(ana, car_line, username="ben", role="editor")
    assert roles(car_line) == {"ana": "owner", "ben": "editor"}
    post(ana, car_line, f"{ben.memberships.get().pk}/remove/")
    assert signed_in(ben).get(f"/car-lines/{car_line.pk}/members/").status_code == 404


def test_an_editor_cannot_change_members(account, ana, car_line):
    ben = set_role(car_line, account("ben"), "editor").user
    assert post(ben, car_line, username="ben", role="owner").status_code == 403
    assert post(ben, car_line, f"{ana.memberships.get().pk}/remove/").status_code == 403
    assert roles(car_line) == {"ana": "owner", "ben": "editor"}


def test_an_unknown_account_or_role_is_explained(ana, car_line):
    assert "no active account zed" in post(ana, car_line, username="zed", role="viewer").text
    assert "not one of the available" in post(ana, car_line, username="ana", role="king").text


def test_the_last_owner_can_neither_step_down_nor_leave(account, ana, car_line):
    set_role(car_line, account("gone", is_active=False), "owner")
    with pytest.raises(MembershipError, match="last owner"):
        set_role(car_line, ana, "editor")
    with pytest.raises(MembershipError, match="last owner"):
        remove_member(car_line, ana)
    assert "last owner" in post(ana, car_line, f"{ana.memberships.get().pk}/remove/").text
    assert roles(car_line)["ana"] == "owner"


def test_an_owner_who_has_a_successor_can_leave(account, ana, car_line):
    set_role(car_line, account("ben"), "owner")
    left = post(ana, car_line, f"{ana.memberships.get().pk}/remove/")
    assert left.redirect_chain == [("/", 302)]
    assert roles(car_line) == {"ben": "owner"}


def test_an_administrator_can_give_any_car_line_an_owner(account, car_line):
    account("ben")
    post(account("root", is_superuser=True), car_line, username="ben", role="owner")
    assert roles(car_line) == {"ana": "owner", "ben": "owner"}
