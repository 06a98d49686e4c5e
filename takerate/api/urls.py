from django.urls import path, re_path
from django.views.generic import TemplateView
from drf_spectacular.views import SpectacularJSONAPIView
from rest_framework.routers import DefaultRouter

from forecasting.api import car_lines, changes, forecasts, markets, rules
from parts.api import bom, capacities

from .effects import RuleEffectViewSet
from .errors import UnknownRouteView
from .orders import OrderSetViewSet
from .runs.views import RunViewSet
from .uploads import UploadViewSet

router = DefaultRouter()
router.include_format_suffixes = False
router.register("uploads", UploadViewSet, "upload")
router.register("runs", RunViewSet, "run")
router.register("car-lines", car_lines.CarLineViewSet, "car-line")
router.register("members", car_lines.MemberViewSet, "member")
router.register("forecasts", forecasts.ForecastViewSet, "forecast")
router.register("versions", forecasts.VersionViewSet, "version")
router.register("options", rules.OptionViewSet, "option")
router.register("families", rules.FamilyViewSet, "family")
router.register("rules", rules.RuleViewSet, "rule")
router.register("rule-effects", RuleEffectViewSet, "rule-effect")
router.register("markets", markets.MarketViewSet, "market")
router.register("changes", changes.ChangeViewSet, "change")
router.register("forced-options", rules.ForcedOptionViewSet, "forced-option")
router.register("parts", bom.PartViewSet, "part")
router.register("groups", bom.GroupViewSet, "group")
router.register("capacities", capacities.CapacityViewSet, "capacity")
router.register("orders", OrderSetViewSet, "order-set")

app_name = "api"
urlpatterns = [
    *router.urls,
    path("schema/", SpectacularJSONAPIView.as_view(), name="schema"),
    path("docs/", TemplateView.as_view(template_name="api/docs.html"), name="docs"),
    re_path("", UnknownRouteView.as_view(), name="unknown"),
]
