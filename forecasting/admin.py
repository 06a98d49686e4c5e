"""The admin site. It writes through the services, so it cannot get round their guarantees."""

from collections.abc import Callable
from copy import copy
from typing import Any

from django import forms
from django.contrib import admin
from django.db import transaction
from django.http import HttpRequest

from solver.engine import InputError
from web.requests import user_of

from . import models, services


def _refusal(change: Callable[[Any], object], row: Any) -> str | None:
    """Why the service would refuse, found by trying it and rolling back."""
    with transaction.atomic():
        try:
            change(copy(row))
        except InputError as error:
            return str(error)
        finally:
            transaction.set_rollback(True)
    return None


class OwnerAdmin(admin.ModelAdmin):
    """Deletes one row at a time, with all that it owns. No row moves to another car line."""

    actions = None

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return ["car_line"] if hasattr(obj, "car_line") else []

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        return [str(row) for row in objs], {}, set(), []


class RuleSetAdmin(OwnerAdmin):
    """Saves by `store` and deletes by `remove`, and shows their refusals."""

    store: Callable[..., object]
    remove: Callable[..., None]
    list_filter = ("car_line",)

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        refusals = [refusal for row in objs if (refusal := _refusal(self.remove, row))]
        return [str(row) for row in objs], {}, set(), refusals

    def delete_model(self, request: HttpRequest, obj: Any) -> None:
        self.remove(obj, user=request.user)

    def get_form(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        store = self.store

        class Form(forms.ModelForm):
            def full_clean(self) -> None:
                super().full_clean()
                if self.is_valid() and (refusal := _refusal(store, self.instance)):
                    self.add_error(None, refusal)

        return super().get_form(request, *args, form=Form, **kwargs)

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        self.store(obj, user=request.user)


@admin.register(models.CarLine)
class CarLineAdmin(OwnerAdmin):
    list_display = ("name", "rules_revision", "parts_revision", "created_at")
    search_fields = ("name",)

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        # A full save could write back revisions that have moved on since the row was read.
        obj.save(update_fields=["name", "description", "notation"] if change else None)


@admin.register(models.Membership)
class MembershipAdmin(admin.ModelAdmin):
    list_display = ("user", "car_line", "role")
    list_filter = ("car_line", "role")


@admin.register(models.Family)
class FamilyAdmin(RuleSetAdmin):
    list_display = ("name", "exactly_one", "car_line")
    search_fields = ("name",)
    store = staticmethod(services.save_family)
    remove = staticmethod(services.delete_family)


@admin.register(models.Option)
class OptionAdmin(RuleSetAdmin):
    list_display = ("code", "family", "description", "car_line")
    list_select_related = ("family", "car_line")
    search_fields = ("code", "description")
    autocomplete_fields = ("family",)
    store = staticmethod(services.save_option)
    remove = staticmethod(services.delete_option)


@admin.register(models.Rule)
class RuleAdmin(RuleSetAdmin):
    list_display = ("name", "formula", "validity", "car_line")
    search_fields = ("name", "formula", "description")
    store = staticmethod(services.save_rule)
    remove = staticmethod(services.delete_rule)


@admin.register(models.Forecast)
class ForecastAdmin(OwnerAdmin):
    list_display = ("name", "car_line", "created_at")
    list_filter = ("car_line",)
    search_fields = ("name",)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False  # a forecast begins with its first version

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        stored = models.Forecast.objects.get(pk=obj.pk)
        services.rename_forecast(stored, obj.name, user_of(request))

    def delete_model(self, request: HttpRequest, obj: Any) -> None:
        services.delete_forecast(obj, user_of(request))


@admin.register(
    models.Change,
    models.ForcedOption,
    models.ForecastSlice,
    models.ForecastLine,
    models.Check,
    models.Audit,
    models.RateQuestion,
)
class ReadOnlyAdmin(admin.ModelAdmin):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


@admin.register(models.ForecastVersion)
class ForecastVersionAdmin(ReadOnlyAdmin):
    list_display = ("forecast", "number", "author", "created_at", "note")
