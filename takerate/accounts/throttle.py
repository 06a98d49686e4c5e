"""A limit on wrong passwords."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db.models import Q
from django.utils import timezone
from django.utils.crypto import salted_hmac

from .models import SignInAttempt

WINDOW = timedelta(minutes=15)
# The tight limit is per account and address, so one machine cannot lock a colleague out.
PER_ACCOUNT_AND_ADDRESS = 5
PER_ACCOUNT = 25
PER_ADDRESS = 50


class ThrottledError(ValidationError):
    def __init__(self, seconds: int) -> None:
        minutes = math.ceil(seconds / 60)
        wait = "a minute" if minutes <= 1 else f"{minutes} minutes"
        super().__init__(f"Too many wrong passwords. Try again in {wait}.", code="throttled")
        self.seconds = seconds


@contextmanager
def password_attempt(username: str, address: str) -> Iterator[None]:
    """Wrap the check of a password. It counts as wrong if the body raises.

    The attempt is stored before it is judged, so that parallel guesses count each other.
    """
    now = timezone.now()
    SignInAttempt.objects.filter(made_at__lte=now - WINDOW).delete()
    attempt = SignInAttempt.objects.create(account=_account(username), address=address[:64])
    same_account, same_address = Q(account=attempt.account), Q(address=attempt.address)
    others = SignInAttempt.objects.exclude(pk=attempt.pk).order_by("-made_at")
    blocking = [
        each.made_at
        for scope, limit in (
            (same_account & same_address, PER_ACCOUNT_AND_ADDRESS),
            (same_account, PER_ACCOUNT),
            (same_address, PER_ADDRESS),
        )
        for each in others.filter(scope)[limit - 1 : limit]
    ]
    if blocking:
        attempt.delete()
        raise ThrottledError(math.ceil((max(blocking) + WINDOW - now).total_seconds()))
    yield
    SignInAttempt.objects.filter(same_account & same_address).delete()


def forget_attempts(username: str) -> None:
    SignInAttempt.objects.filter(account=_account(username)).delete()


def _account(username: str) -> str:
    return salted_hmac("takerate.sign-in", username.casefold(), algorithm="sha256").hexdigest()
