from django.apps import AppConfig


class OrdersConfig(AppConfig):
    name = "orders"
    default_auto_field = "django.db.models.BigAutoField"

    def ready(self) -> None:
        from forecasting import extensions, signals

        from .services import history, storing

        extensions.past_rate_sources.append(history.past_rates)
        signals.option_renamed.connect(storing.follow_renamed_option)
