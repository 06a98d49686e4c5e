from django.apps import AppConfig


class PartsConfig(AppConfig):
    name = "parts"
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        from forecasting import extensions, signals

        from .services import bom, edits
        from .views import capacities
        from .views.history import overview_panel

        extensions.part_sources.append(bom.load_parts)
        extensions.validity_sources.append(bom.line_validities)
        extensions.overview_panels.append(overview_panel)
        extensions.overview_alerts.append(capacities.overview_panel)
        signals.option_renamed.connect(edits.follow_renamed_option)
        signals.option_deleting.connect(edits.refuse_deleting_used_option)
