from .job import Job, Message
from .ranges import AllowedRange, PartDetail, RangeRow
from .run import Kind, Progress, Run, Snapshot, Status
from .slice import Iteration, RunSlice

__all__ = [
    "AllowedRange",
    "Iteration",
    "Job",
    "Kind",
    "Message",
    "PartDetail",
    "Progress",
    "RangeRow",
    "Run",
    "RunSlice",
    "Snapshot",
    "Status",
]
