"""What the child processes run: the web server, and Celery workers."""

import gc
import multiprocessing
import os
import socket
import sys
import threading
import warnings
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

from .startup import holding, set_up_django

WEB_THREADS = 8
LARGEST_REQUEST = 1050 * 2**20  # the largest file of orders, and its form
MOST_MEMORY_BETWEEN_JOBS = 700 * 2**20
_COMPILING = "Preparing the solver. On the first start this takes a minute, and runs wait for it."


def run_child(target: Callable[..., None], *arguments: Any) -> None:
    """Leave Ctrl-C to the supervisor, and never outlive it."""
    if hasattr(os, "setsid"):
        os.setsid()
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    set_up_django()
    target(*arguments)


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)


def run_web(listener: socket.socket, trusted_proxy: str) -> None:
    import waitress
    from django.conf import settings

    from takerate.wsgi import application

    import_module(settings.ROOT_URLCONF)
    gc.freeze()  # or each full collection walks all that is imported, which takes 0.2 s
    sys.setswitchinterval(0.0005)  # a request that computes must not slow every query of the others
    proxy = {
        "trusted_proxy": trusted_proxy,
        "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto",
    }
    waitress.serve(
        application,
        sockets=[listener],
        threads=WEB_THREADS,
        connection_limit=500,
        max_request_body_size=LARGEST_REQUEST,
        recv_bytes=2**18,
        ident="Takerate",
        _quiet=True,
        **(proxy if settings.HTTPS else {}),
    )


def run_worker(queues: Sequence[str]) -> None:
    """In Celery's solo pool nothing forks, and a busy worker takes no second job from the queue."""
    import psutil
    from celery import signals
    from django.conf import settings

    from solver import engine
    from solver.queue import app
    from solver.tasks import between_jobs, worker_name

    def leave_if_swollen(**details: Any) -> None:
        if psutil.Process().memory_info().rss > MOST_MEMORY_BETWEEN_JOBS:
            os._exit(0)

    # On the first start the kernels are compiled: one worker does it, and the others load them.
    with holding(settings.DATA_FOLDER / "warm-up.lock"):
        engine.warm_up(on_slow=lambda: print(_COMPILING, flush=True))
    gc.freeze()
    gc.set_threshold(700)  # Python's own again, as the solver's cycles hold large arrays
    os.environ["CELERY_SKIP_CHECKS"] = "1"  # Django's checks would load every view
    warnings.filterwarnings("ignore", "You're running the worker with superuser")
    between_jobs.connect(leave_if_swollen, weak=False)
    signals.setup_logging.connect(lambda **details: None, weak=False)  # keep Django's logging
    app.Worker(
        hostname=f"takerate@{worker_name(os.getpid())}",
        pool="solo",
        concurrency=1,
        queues=list(queues),
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()
