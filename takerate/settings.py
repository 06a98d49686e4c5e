"""The one settings module, fit for production. docs/deployment.md lists its variables."""

import math
import os
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from sheets.limits import LIMITS
from takerate.accounts.settings import *  # noqa: F403
from takerate.accounts.settings import ACCOUNT_APPS
from takerate.api.settings import *  # noqa: F403
from takerate.api.settings import API_APPS
from takerate.connections import broker_settings, database_settings, verifying
from takerate.data_folder import CHECKOUT, PACKAGE, data_folder, secret_key
from takerate.environment import number

DATA_FOLDER = data_folder()
os.environ.setdefault("TAKERATE_CACHE_DIR", str(DATA_FOLDER / "cache"))

DEBUG = False
SECRET_KEY = os.environ.get("TAKERATE_SECRET_KEY") or secret_key(DATA_FOLDER)
ALLOWED_HOSTS = [
    *os.environ.get("TAKERATE_HOSTS", "").replace(",", " ").split(),
    *("localhost", "127.0.0.1", "[::1]"),
]

INSTALLED_APPS = [
    *ACCOUNT_APPS,
    "django.contrib.humanize",
    "django.contrib.staticfiles",
    *API_APPS,
    "web",
    "solver",
    "forecasting",
    "orders",
    "parts",
    "takerate.uploads",
]
ROOT_URLCONF = "takerate.urls"
WSGI_APPLICATION = "takerate.wsgi.application"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
TIME_ZONE = os.environ.get("TAKERATE_TIME_ZONE", "UTC")
USE_I18N = False
DATA_UPLOAD_MAX_MEMORY_SIZE = 64 * 2**20
DATA_UPLOAD_MAX_NUMBER_FILES = LIMITS.files
DATA_UPLOAD_MAX_NUMBER_FIELDS = 300_000  # the forecast grid posts several fields per option

DATABASES = {"default": database_settings(os.environ.get("DATABASE_URL", ""), DATA_FOLDER)}
SERVICE_TIMEOUT = number("TAKERATE_SERVICE_TIMEOUT", 5, least=2)
_authority = os.environ.get("TAKERATE_BROKER_CA", "")
CELERY_BROKER_URL = os.environ.get("CELERY_BROKER_URL") or "database://default"
if (_verifying := verifying(CELERY_BROKER_URL, _authority)) != CELERY_BROKER_URL:
    CELERY_BROKER_URL = os.environ["CELERY_BROKER_URL"] = _verifying  # Celery looks there first
BROKER = broker_settings(CELERY_BROKER_URL, _authority, SERVICE_TIMEOUT)

RUN_TIME_LIMIT = number("TAKERATE_TIME_LIMIT", 3600)
WORKER_TIMEOUT = number("TAKERATE_WORKER_TIMEOUT", 30)
KEEP_RUNS_DAYS = number("TAKERATE_KEEP_RUNS_DAYS", math.inf)

_assets = CHECKOUT or PACKAGE  # a wheel carries templates/ and static/ inside the package
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_assets / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]

STATIC_URL = "/static/"
STATICFILES_DIRS: list[Any] = [_assets / "static"]
if (_plotly := find_spec("plotly")) and _plotly.origin:
    STATICFILES_DIRS.append(("plotly", Path(_plotly.origin).parent / "package_data"))
WHITENOISE_USE_FINDERS = True  # served where they lie, so there is no collectstatic step

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s [%(process)d] %(message)s"}},
    "filters": {"brief": {"()": "takerate.logs.OutagesInBrief"}},
    "handlers": {
        "stderr": {"class": "logging.StreamHandler", "formatter": "plain", "filters": ["brief"]}
    },
    "root": {"handlers": ["stderr"], "level": os.environ.get("TAKERATE_LOG", "warning").upper()},
    "loggers": {"django.request": {"level": "ERROR"}, "waitress.queue": {"level": "ERROR"}},
}
