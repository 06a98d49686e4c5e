from django.contrib import admin
from django.urls import include, path
from django.views.generic import RedirectView

from takerate.error_pages import bad_request, server_error
from takerate.health import healthz

handler400, handler500 = bad_request, server_error

urlpatterns = [
    path("healthz", healthz, name="healthz"),
    path("favicon.ico", RedirectView.as_view(url="/static/shared/favicon.svg")),
    path("admin/", admin.site.urls),
    path("api/v1/", include("takerate.api.urls")),
    path("", include("takerate.accounts.urls")),
    path("", include("takerate.uploads.urls")),
    path("", include("forecasting.urls")),
    path("", include("parts.urls")),
    path("", include("orders.urls")),
]
