"""The admin site. It writes through the services, so it cannot get round their guarantees."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from forecasting.admin import ReadOnlyAdmin, RuleSetAdmin

from . import models, services


class ConditionCodeInline(admin.TabularInline):
    model = models.ConditionCode
    fields = readonly_fields = ("formula", "quantity", "position", "share", "validity")
    max_num = 0
    can_delete = False
    show_change_link = True


class MemberInline(admin.TabularInline):
    model = models.GroupMember
    fields = readonly_fields = ("part", "usage")
    max_num = 0
    can_delete = False


class WholeAdmin(RuleSetAdmin):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return False  # it begins with its first condition code or member, on the car line's pages


@admin.register(models.Part)
class PartAdmin(WholeAdmin):
    list_display = ("name", "description", "supplier", "unit", "car_line")
    search_fields = ("name", "description", "supplier")
    inlines = (ConditionCodeInline,)
    store = staticmethod(services.save_part)
    remove = staticmethod(services.delete_part)


@admin.register(models.Group)
class GroupAdmin(WholeAdmin):
    list_display = ("name", "car_line")
    search_fields = ("name",)
    inlines = (MemberInline,)
    store = staticmethod(services.save_group)
    remove = staticmethod(services.delete_group)


@admin.register(models.ConditionCode)
class ConditionCodeAdmin(RuleSetAdmin):
    list_display = ("part", "formula", "quantity", "position", "validity")
    list_filter = ("part__car_line",)
    search_fields = ("part__name", "formula", "position")
    autocomplete_fields = ("part",)
    store = staticmethod(services.save_condition)
    remove = staticmethod(services.delete_condition)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ["part"] if obj else []


admin.site.register([models.RangeRun, models.NarrowingStep, models.Capacity], ReadOnlyAdmin)
