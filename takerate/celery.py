"""Lets Celery's own commands find the app: `celery -A takerate worker`."""

import os

import django

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "takerate.settings")
django.setup()

from solver.queue import app  # noqa: E402

__all__ = ["app"]
