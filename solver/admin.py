"""Runs in the admin site: to read, cancel and delete, never to edit."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from solver.models import Iteration, Job, RangeRow, Run, RunSlice
from solver.runs import cancel


class ReadOnly:
    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class PartOfARun(ReadOnly, admin.ModelAdmin):
    """Deleted with its run, never by itself: the run would be left with a hole."""

    actions = None
    show_full_result_count = False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        own_pages = f"{self.opts.app_label}_{self.opts.model_name}_"
        page = request.resolver_match.url_name if request.resolver_match else None
        return not (page or "").startswith(own_pages) and super().has_delete_permission(request)


@admin.register(Run)
class RunAdmin(ReadOnly, admin.ModelAdmin):
    list_display = ["id", "kind", "status", "created_by", "created_at", "finished_at", "error"]
    list_filter = ["kind", "status"]
    list_select_related = ["created_by"]
    actions = ["cancel_runs"]

    @admin.action(description="Cancel selected runs", permissions=["delete"])
    def cancel_runs(self, request: HttpRequest, runs: QuerySet[Run]) -> None:
        self.message_user(request, f"Runs cancelled: {sum(cancel(run) for run in runs)}.")


@admin.register(RunSlice)
class RunSliceAdmin(PartOfARun):
    list_display = ["id", "run", "market", "period", "status", "verdict", "distance", "seconds"]
    list_filter = ["status", "verdict"]


@admin.register(Iteration)
class IterationAdmin(PartOfARun):
    list_display = ["id", "slice", "iteration", "seconds", "lower", "upper"]


@admin.register(RangeRow)
class RangeRowAdmin(PartOfARun):
    list_display = ["name", "run", "slice", "min", "max", "exact", "error"]
    search_fields = ["name"]


@admin.register(Job)
class JobAdmin(PartOfARun):
    list_display = ["id", "run", "task", "status", "worker", "heartbeat_at", "losses", "error"]
    list_filter = ["status", "task"]
