"""The scheduler on workers. It leases, chunks and stores; `solver.jobs` does the solving."""

from django.utils.module_loading import import_string

from solver.kinds import TASKS
from solver.models import Job

from .base import Work


def work_for(job: Job) -> Work:
    path = TASKS[job.task].work
    return import_string(path if path.count(".") > 1 else f"{__name__}.{path}")(job)


def claim(job_id: int, worker: str) -> Work | None:
    """The job's work, unless it is gone or another worker has it."""
    job = Job.objects.select_related("run").filter(pk=job_id).first()
    work = work_for(job) if job else None
    return work if work and work.claim(worker) else None
