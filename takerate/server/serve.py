"""Starting the web app with its workers, or workers alone."""

import errno
import ipaddress
import os
import socket
from typing import TYPE_CHECKING

from .children import run_web, run_worker
from .errors import ServerError
from .startup import holding, migrate, needs_migrating, set_up_django

if TYPE_CHECKING:
    from .supervisor import Child

_EVERY_ADDRESS = ("0.0.0.0", "::", "")


def serve(host: str, port: int, *, demo: bool, workers: int | None) -> None:
    listener = _listen(host, port)
    name = "localhost" if host in _EVERY_ADDRESS else f"[{host}]" if ":" in host else host
    os.environ.setdefault("TAKERATE_HOSTS", "*" if host in _EVERY_ADDRESS else name)
    set_up_django()

    from django.conf import settings

    from storage.space import allow_shrinking
    from takerate.accounts.links import first_account_path

    from .supervisor import Child, supervise

    def announce() -> None:
        address = f"http://{name}:{listener.getsockname()[1]}"
        if settings.HTTPS:
            address = f"https://{settings.ALLOWED_HOSTS[0].lstrip('.').replace('*', name)}"
        lines = [f"Takerate is running at {address}/"]
        if path := first_account_path():
            lines.append(f"Create the first account with this one-time link: {address}{path}")
        lines.append(f"The data folder is {settings.DATA_FOLDER}. Press Ctrl-C to stop.")
        print(*lines, sep="\n", flush=True)

    with holding(settings.DATA_FOLDER / "in-use.lock", shared=True):
        proxy = _proxy_address(listener) if settings.HTTPS else ""
        _check_broker()
        allow_shrinking()
        migrate()
        if demo:
            from .demo import load_demo

            load_demo()
        supervise([Child("web server", run_web, listener, proxy), *_workers(workers)], announce)


def work(workers: int | None) -> None:
    set_up_django()

    from django.conf import settings

    from .supervisor import supervise

    if needs_migrating():
        raise ServerError(
            "The database is empty or from an earlier version. Give workers the web server's "
            "DATABASE_URL or --data, and start `takerate serve` first."
        )
    with holding(settings.DATA_FOLDER / "in-use.lock", shared=True):
        _check_broker()
        message = "Takerate's workers are running. Press Ctrl-C to stop."
        supervise(_workers(workers), lambda: print(message, flush=True))


def _workers(count: int | None) -> "list[Child]":
    """`count` that take any job, and one kept free for checks."""
    from solver.kinds import CHECKS, QUEUES

    from .supervisor import Child

    if count is None:
        affinity = getattr(os, "sched_getaffinity", None)
        count = len(affinity(0)) if affinity else os.cpu_count() or 1
    workers = [Child("worker", run_worker, QUEUES) for _ in range(count)]
    return [*workers, Child("worker for checks", run_worker, [CHECKS])] if workers else []


def _listen(host: str, port: int) -> socket.socket:
    """Bound here, so that a taken port is a clear error and requests outlast a web restart."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=1024)
    except OSError as error:
        number = error.errno or 0
        cause = os.strerror(number) if number in errno.errorcode else "unknown name"
        raise ServerError(
            f"Cannot listen on {host}, port {port}: {cause}. Choose another with --host or --port."
        ) from error


def _proxy_address(listener: socket.socket) -> str:
    """Waitress compares the caller's address with this as text, so a name would never match."""
    on_ipv6 = listener.family == socket.AF_INET6
    name = os.environ.get("TAKERATE_PROXY", "").strip() or ("::1" if on_ipv6 else "127.0.0.1")
    if name == "*":
        return name
    try:
        found = socket.getaddrinfo(name.strip("[]"), None, listener.family, socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        found = []
    addresses = sorted({str(ipaddress.ip_address(each[4][0])) for each in found})
    if len(addresses) != 1:
        has = f"stands for {', '.join(addresses)}" if addresses else "stands for none"
        raise ServerError(
            f"TAKERATE_PROXY must be the one IPv{6 if on_ipv6 else 4} address that the proxy "
            f"connects from, or a name for it. {name} {has}."
        )
    return addresses[0]


def _check_broker() -> None:
    """A broker that is down may come back, but a URL that cannot be read never will."""
    from solver.queue import app

    try:
        app.connection_for_write().transport  # noqa: B018
    except (KeyError, TypeError, ValueError, ImportError) as error:
        raise ServerError(f"CELERY_BROKER_URL cannot be used: {error}") from error
