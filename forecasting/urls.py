from django.urls import URLPattern, URLResolver, include, path

from .views import (
    audits,
    car_lines,
    changes,
    checks,
    compare,
    downloads,
    forecasts,
    grid,
    markets,
    rule_set,
    stand_ins,
    versions,
)

app_name = "forecasting"

_version = [
    path("", versions.version, name="version"),
    path("edit/", grid.edit, name="edit_version"),
    path("volumes/", versions.volumes, name="volumes"),
    path("as-of/", stand_ins.save, name="stand_ins"),
    path("allowed-range/", versions.allowed_range, name="allowed_range"),
    path("check/", checks.new_check, name="new_check"),
    path("download/", downloads.forecast, name="download_version"),
]
_check = [
    path("", checks.check, name="check"),
    path("slices/<int:position>/", checks.check, name="check_slice"),
    path("cancel/", checks.cancel, name="cancel_check"),
    path("delete/", checks.delete, name="delete_check"),
    path("accept/", checks.accept, name="accept_repair"),
    path("download/", downloads.repair, name="download_repair"),
]
_car_line: list[URLPattern | URLResolver] = [
    path("", car_lines.overview, name="car_line"),
    path("settings/", car_lines.settings, name="settings"),
    path("delete/", car_lines.delete, name="delete_car_line"),
    path("model/", downloads.model, name="download_model"),
    path("forecasts/", forecasts.forecasts, name="forecasts"),
    path("forecasts/new/", forecasts.new_forecast, name="new_forecast"),
    path("forecasts/compare/", compare.compare, name="compare"),
    path("forecasts/<int:forecast_id>/", forecasts.history, name="forecast"),
    path("forecasts/<int:forecast_id>/delete/", forecasts.delete, name="delete_forecast"),
    path("forecasts/versions/<int:version_id>/", include(_version)),
    path("forecasts/checks/<int:check_id>/", include(_check)),
    path("options/", rule_set.options, name="options"),
    path("options/new/", rule_set.new_option, name="new_option"),
    path("options/<int:option_id>/", rule_set.old_option, name="option"),
    path("options/families/", rule_set.families, name="families"),
    path("options/families/new/", rule_set.new_family, name="new_family"),
    path("options/families/<int:family_id>/", rule_set.old_family, name="family"),
    path("rules/", rule_set.rules, name="rules"),
    path("rules/new/", rule_set.new_rule, name="new_rule"),
    path("rules/<int:rule_id>/", rule_set.old_rule, name="rule"),
    path("markets/", markets.markets, name="markets"),
    path("markets/edit/", markets.edit, name="edit_market"),
    path("changes/", changes.change_log, name="changes"),
    path("changes/<int:change_id>/", changes.change, name="change"),
    path("audit/", audits.audit, name="audit"),
    path("audit/<int:audit_id>/", audits.audit, name="past_audit"),
    path("audit/<int:audit_id>/cancel/", audits.cancel, name="cancel_audit"),
    path("audit/<int:audit_id>/delete/", audits.delete, name="delete_audit"),
    path("audit/<int:audit_id>/download/", downloads.audit, name="download_audit"),
]
urlpatterns = [
    path("", car_lines.home, name="home"),
    path("car-lines/blank/", car_lines.new_car_line, name="new_car_line"),
    path("car-lines/<int:car_line_id>/", include(_car_line)),
]
