"""The Celery task, which carries out jobs in turn while a thread keeps their heartbeat."""

import logging
import os
import socket
import threading
from contextlib import suppress

from django import db
from django.dispatch import Signal

from solver import turns
from solver.queue import WORK_TASK, app
from solver.work import Work, claim
from solver.work.base import DATABASE_IS_AWAY

logger = logging.getLogger(__name__)

BEAT_SECONDS = 0.4
STOP_SECONDS = 1.5  # a worker that takes longer than this to stop is ended, and replaced

between_jobs = Signal()


def worker_name(pid: int) -> str:
    return f"{socket.gethostname()}:{pid}"


@app.task(name=WORK_TASK)
def do_jobs(job_id: int | None = None) -> None:
    """Work until no job is left for this worker. Messages of release 1.0 name a job, needlessly."""
    queues = list(app.amqp.queues.consume_from)
    try:
        db.close_old_connections()
        while job := turns.next_job(queues):
            if work := claim(job, worker_name(os.getpid())):
                _carry_out(work, makes_room=turns.is_reserved(queues))
                del work
                between_jobs.send(None)
    except DATABASE_IS_AWAY as error:
        logger.warning("A worker pauses, as the database does not answer: %s", error)


def _carry_out(work: Work, *, makes_room: bool) -> None:
    threading.Thread(target=_keep_beating, args=[work, makes_room], daemon=True).start()
    try:
        work.execute()
    finally:
        work.over.set()


def _keep_beating(work: Work, makes_room: bool) -> None:
    while not work.stopped.is_set() and not work.over.wait(BEAT_SECONDS):
        with suppress(db.Error):  # the sweeper decides how long an outage may last
            db.close_old_connections()
            work.beat()
            if makes_room and turns.newcomer_waits() and work.can_give_way():
                work.give_way()
    db.connection.close()
    if not work.over.wait(STOP_SECONDS):
        logger.warning("%s did not stop when told to, so its worker ends.", work.job)
        os._exit(0)
