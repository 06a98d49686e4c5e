"""Every kind of run, with the tasks that workers do for it. A new kind is registered here."""

from typing import NamedTuple

from django.db import models

# A queue says which workers may take a job: one is kept for CHECKS. `solver.turns` sets the order.
CHECKS, EXPLANATIONS, RANGES = QUEUES = (
    "takerate.checks",
    "takerate.explanations",
    "takerate.ranges",
)


class Kind(models.TextChoices):
    CHECK = "check", "Check"
    RANGES = "ranges", "Part ranges"
    AUDIT = "audit", "Rule audit"
    ALLOWED = "allowed", "Allowed range"
    PART = "part", "Part detail"
    ORDERS = "orders", "Planned orders"
    ACTUALS = "actuals", "Forecast against actuals"


class Task(NamedTuple):
    kind: str
    queue: str
    work: str  # the class that does it: in `solver.work`, or by its full path


# A run starts with the first task of its kind, once for each slice. Jobs store these names.
TASKS = {
    "check": Task(Kind.CHECK, CHECKS, "check.Check"),
    "explain": Task(Kind.CHECK, CHECKS, "check.Explain"),
    "repairs": Task(Kind.CHECK, CHECKS, "repairs.OfferRepairs"),
    "prepare": Task(Kind.RANGES, RANGES, "ranges.Prepare"),
    "chunk": Task(Kind.RANGES, RANGES, "ranges.Advance"),  # of the first pass
    "tighten": Task(Kind.RANGES, RANGES, "ranges.Advance"),  # of any later pass
    "recheck": Task(Kind.RANGES, RANGES, "ranges.Recheck"),
    "audit": Task(Kind.AUDIT, EXPLANATIONS, "questions.AuditRules"),
    "allowed": Task(Kind.ALLOWED, CHECKS, "questions.FindAllowedRange"),
    "part": Task(Kind.PART, CHECKS, "questions.DetailPart"),
    "orders": Task(Kind.ORDERS, RANGES, "orders.PlanOrders"),
    "actuals": Task(Kind.ACTUALS, RANGES, "orders.ReviewForecast"),
}


def first_task(kind: str) -> str:
    return next(name for name, task in TASKS.items() if task.kind == kind)
