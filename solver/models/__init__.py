from solver.kinds import Kind

from .job import Job, Message
from .ranges import RangeRow
from .run import Progress, Run, Snapshot, Status
from .slice import Iteration, RunSlice

__all__ = [
    "Iteration",
    "Job",
    "Kind",
    "Message",
    "Progress",
    "RangeRow",
    "Run",
    "RunSlice",
    "Snapshot",
    "Status",
]
