"""Carry out queued jobs in the test's own process, for tests that need no real worker."""

from solver.models import Job, Status
from solver.work import claim


def work_off(limit=None, *, allow_crashes=False):
    """Do the jobs in the order they were queued, and return how many there were."""
    done = 0
    while done != limit and (job := Job.objects.filter(status=Status.QUEUED).first()):
        claim(job.pk, "test").execute()
        job.refresh_from_db()
        assert allow_crashes or job.status != Status.CRASHED, job.error
        done += 1
    return done
