"""Django's admin shows every car line, so only administrators get in."""

from typing import Any

from django.contrib.admin import AdminSite
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect


class SuperuserAdminSite(AdminSite):
    site_header = site_title = "Takerate administration"

    def has_permission(self, request: HttpRequest) -> bool:
        return request.user.is_active and getattr(request.user, "is_superuser", False)

    def login(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        """Takes no password: strangers have already been sent to the throttled sign-in page."""
        if not self.has_permission(request):
            raise PermissionDenied("Only an administrator can open this page.")
        return redirect("admin:index")
