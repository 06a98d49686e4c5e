"""Changing who belongs to a car line. It always keeps an owner who can sign in."""

from django.contrib.auth.models import User
from django.db import transaction

from .access import OWNER
from .models import CarLine, Membership


class MembershipError(Exception):
    """A change of members that is refused. The message is written for the person who asked."""


def account_named(username: str) -> User:
    accounts = User.objects.filter(is_active=True)
    user = accounts.filter(username=username).first()
    user = user or accounts.filter(username__iexact=username).first()
    if user is None:
        raise MembershipError(
            f"There is no active account {username}. An administrator can add one."
        )
    return user


@transaction.atomic
def set_role(car_line: CarLine, user: User, role: str) -> Membership:
    """Add a member, or change a member's role."""
    car_line.lock()
    if role != OWNER:
        _require_another_owner(car_line, user)
    return car_line.memberships.update_or_create(user=user, defaults={"role": role})[0]


@transaction.atomic
def remove_member(car_line: CarLine, user: User) -> None:
    car_line.lock()
    _require_another_owner(car_line, user)
    car_line.memberships.filter(user=user).delete()


def adopt_car_lines_without_members(user: User) -> None:
    Membership.objects.bulk_create(
        Membership(car_line=car_line, user=user, role=OWNER)
        for car_line in CarLine.objects.filter(memberships=None)
    )


def _require_another_owner(car_line: CarLine, user: User) -> None:
    owners = car_line.memberships.filter(role=OWNER)
    others = owners.exclude(user=user).filter(user__is_active=True)
    if owners.filter(user=user).exists() and not others.exists():
        raise MembershipError(
            f"{user.username} is the last owner. Make someone else an owner first."
        )
