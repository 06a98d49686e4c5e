"""One-time links, which stand in for a default password and for a mail server."""

from django.conf import settings
from django.contrib.auth.models import User
from django.contrib.auth.tokens import default_token_generator
from django.core import signing
from django.urls import reverse
from django.utils.crypto import get_random_string
from django.utils.http import urlsafe_base64_encode

_FIRST_ACCOUNT = "takerate.first-account"


def first_account_path() -> str | None:
    """The path of a link that creates the first account, or None if there is an account."""
    if User.objects.exists():
        return None
    key = signing.TimestampSigner(salt=_FIRST_ACCOUNT, sep=".").sign(get_random_string(8))
    # The slash that ends the path keeps terminals from cutting a trailing "-" or "_" off the key.
    return reverse("accounts:first_account", args=[key])


def opens_first_account(key: str) -> bool:
    try:
        signer = signing.TimestampSigner(salt=_FIRST_ACCOUNT, sep=".")
        signer.unsign(key, max_age=settings.PASSWORD_RESET_TIMEOUT)
    except signing.BadSignature:
        return False
    return not User.objects.exists()


def reset_password(user: User) -> str:
    """End the user's password, sessions and earlier links; return the path that sets a new one."""
    user.set_unusable_password()
    user.save(update_fields=["password"])
    user_key = urlsafe_base64_encode(str(user.pk).encode())
    return reverse(
        "accounts:set_password", args=[user_key, default_token_generator.make_token(user)]
    )
