"""The settings for the database and the broker, from their URLs."""

import socket
import ssl
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

import dj_database_url
from django.core.exceptions import ImproperlyConfigured

_ENGINES = {
    "django.db.backends.sqlite3": "storage.sqlite",
    "django.db.backends.postgresql": "storage.postgresql",
}
_REDIS = ("redis", "rediss", "redis+socket")
_AMQP = ("amqp", "amqps", "pyamqp")
# A dead peer is noticed after a minute, not after the system's two hours.
_KEEPALIVE = {"TCP_KEEPIDLE": 30, "TCP_KEEPINTVL": 10, "TCP_KEEPCNT": 3}


def database_settings(url: str, folder: Path) -> dict[str, Any]:
    database: dict[str, Any] = {
        "ENGINE": "storage.sqlite",
        "NAME": str(folder / "takerate.sqlite3"),
    }
    if url:
        database = dict(dj_database_url.parse(url))
        if database["ENGINE"] not in _ENGINES:
            raise ImproperlyConfigured("DATABASE_URL must name a PostgreSQL or SQLite database.")
        database["ENGINE"] = _ENGINES[database["ENGINE"]]
    if database["ENGINE"] == "storage.postgresql" and not find_spec("psycopg"):
        raise ImproperlyConfigured(
            "DATABASE_URL names PostgreSQL, but its driver is not installed. Install PostgreSQL's "
            "client library, and then run: pip install psycopg"
        )
    return database | {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}


def broker_settings(url: str, authority: str, timeout: float) -> dict[str, Any]:
    """Celery's settings. `authority` is a file of certificates to trust, or empty."""
    scheme = urlsplit(url).scheme
    if scheme not in ("database", *_REDIS, *_AMQP):
        raise ImproperlyConfigured(
            f"CELERY_BROKER_URL cannot be used: Takerate has no broker of the kind {scheme}://. "
            "Use redis://, rediss://, amqp:// or amqps://, or leave it unset."
        )
    if authority:
        _check_authority(authority, scheme)
    options: dict[str, Any] = {"queue_order_strategy": "sorted", "max_retries": 0}
    if scheme in _REDIS:
        options |= {
            "socket_connect_timeout": timeout,
            "socket_timeout": timeout,
            "socket_keepalive": True,
            "socket_keepalive_options": {
                getattr(socket, name): value
                for name, value in _KEEPALIVE.items()
                if hasattr(socket, name)
            },
        }
    elif scheme in _AMQP:
        options |= {"read_timeout": timeout, "write_timeout": timeout}
    return {
        "broker_connection_timeout": timeout,
        "broker_transport_options": options,
        "broker_use_ssl": _tls(url, authority),
        # AMQP pushes messages ahead, and only an unacknowledged one keeps more from a busy worker.
        # On Redis a limit would stall the worker for good after one failed acknowledgement.
        "task_acks_late": scheme in _AMQP,
        "worker_prefetch_multiplier": int(scheme in _AMQP),
    }


def verifying(url: str, authority: str) -> str:
    """Kombu lets `ssl_` parameters in a URL replace all TLS settings, so this completes them."""
    parts = urlsplit(url)
    given = dict(parse_qsl(parts.query))
    if parts.scheme != "rediss" or not any(name.startswith("ssl_") for name in given):
        return url
    verified = given.setdefault("ssl_cert_reqs", "required").lower() not in ("none", "cert_none")
    given.setdefault("ssl_check_hostname", str(verified).lower())
    if authority:
        given.setdefault("ssl_ca_certs", authority)
    return parts._replace(query=urlencode(given)).geturl()


def _tls(url: str, authority: str) -> dict[str, Any] | bool:
    parts = urlsplit(url)
    if parts.scheme == "rediss":
        checks: dict[str, Any] = {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}
        return checks | {"ssl_ca_certs": authority or None}
    if parts.scheme == "amqps":
        checks = {"cert_reqs": ssl.CERT_REQUIRED, "server_hostname": parts.hostname}
        return checks | {"ca_certs": authority or None}
    return False


def _check_authority(path: str, scheme: str) -> None:
    if scheme not in ("rediss", "amqps"):
        raise ImproperlyConfigured(
            "TAKERATE_BROKER_CA is set, but CELERY_BROKER_URL is not encrypted. "
            "Use rediss:// or amqps://."
        )
    try:
        ssl.create_default_context(cafile=path)
    except OSError as error:
        raise ImproperlyConfigured(
            f"TAKERATE_BROKER_CA must name a PEM file of certificates. {path}: {error}"
        ) from error
