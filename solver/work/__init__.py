"""What workers do: one class for each task of a job."""

from solver.models import Job

from .base import Work
from .check import Check, Explain
from .questions import AuditRules, DetailPart, FindAllowedRange
from .ranges import Chunk, Prepare, Tighten

_WORK: dict[str, type[Work]] = {
    Job.Task.CHECK: Check,
    Job.Task.EXPLAIN: Explain,
    Job.Task.PREPARE: Prepare,
    Job.Task.CHUNK: Chunk,
    Job.Task.TIGHTEN: Tighten,
    Job.Task.AUDIT: AuditRules,
    Job.Task.ALLOWED: FindAllowedRange,
    Job.Task.PART: DetailPart,
}


def work_for(job: Job) -> Work:
    return _WORK[job.task](job)


def claim(job_id: int, worker: str) -> Work | None:
    """The job's work, unless it is gone or another worker has it."""
    job = Job.objects.select_related("run").filter(pk=job_id).first()
    work = work_for(job) if job else None
    return work if work and work.claim(worker) else None
