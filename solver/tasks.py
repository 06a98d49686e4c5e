"""The Celery task, which carries out one job while a thread keeps its heartbeat."""

import logging
import os
import socket
import threading
from contextlib import suppress

from django import db

from solver.queue import WORK_TASK, app
from solver.work import Work, claim

logger = logging.getLogger(__name__)

BEAT_SECONDS = 0.4
STOP_SECONDS = 1.5  # a worker that takes longer than this to stop is ended, and replaced


def worker_name(pid: int) -> str:
    return f"{socket.gethostname()}:{pid}"


@app.task(name=WORK_TASK)
def do_job(job_id: int) -> None:
    db.close_old_connections()
    work = claim(job_id, worker_name(os.getpid()))
    if work is None:
        return
    threading.Thread(target=_keep_beating, args=[work], daemon=True).start()
    try:
        work.execute()
    finally:
        work.over.set()


def _keep_beating(work: Work) -> None:
    while not work.stopped.is_set() and not work.over.wait(BEAT_SECONDS):
        with suppress(db.Error):  # the sweeper decides how long an outage may last
            db.close_old_connections()
            work.beat()
    db.connection.close()
    if not work.over.wait(STOP_SECONDS):
        logger.warning("%s did not stop when told to, so its worker ends.", work.job)
        os._exit(0)
