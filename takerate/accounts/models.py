"""API tokens, and the sign-in attempts that the throttle counts."""

import hashlib
import secrets
from datetime import timedelta

from django.conf import settings
from django.contrib.auth.models import User
from django.db import models
from django.utils import timezone


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


class ApiToken(models.Model):
    """Only a hash is stored. A token is 256 random bits, so a fast hash is enough."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="api_tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    ending = models.CharField(max_length=4, editable=False)  # to tell tokens apart
    created_at = models.DateTimeField(auto_now_add=True)
    last_used_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return self.name

    @classmethod
    def issue(cls, user: User, name: str) -> str:
        """Store a new token and return its text, which cannot be recovered later."""
        text = f"tr_{secrets.token_hex(32)}"
        cls.objects.create(user=user, name=name, digest=digest(text), ending=text[-4:])
        return text

    @classmethod
    def find(cls, text: str) -> "ApiToken | None":
        tokens = cls.objects.select_related("user").filter(user__is_active=True)
        return tokens.filter(digest=digest(text)).first()

    def note_use(self) -> None:
        """At most one write a minute, so that polling stays a read."""
        now = timezone.now()
        if self.last_used_at is None or now - self.last_used_at > timedelta(minutes=1):
            ApiToken.objects.filter(pk=self.pk).update(last_used_at=now)


class SignInAttempt(models.Model):
    """An attempt that failed or is under way. In the database, so every process counts it."""

    account = models.CharField(max_length=64)  # hashed: people type passwords into the name field
    address = models.CharField(max_length=64)
    made_at = models.DateTimeField(default=timezone.now, db_index=True)

    def __str__(self) -> str:
        return f"{self.address} at {self.made_at}"
