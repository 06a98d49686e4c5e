"""Versions from before the change log already say who made them and when."""

from typing import Any

from django.db import migrations


def log_versions(apps: Any, schema_editor: Any) -> None:
    database = schema_editor.connection.alias
    change = apps.get_model("forecasting", "Change")
    versions = apps.get_model("forecasting", "ForecastVersion").objects.using(database)
    entries = (
        change(
            car_line_id=version.forecast.car_line_id,
            summary=version.note or f"Saved version {version.number}",
            author=version.author,
            created_at=version.created_at,
            version=version,
        )
        for version in versions.select_related("forecast").order_by("id")
    )
    change.objects.using(database).bulk_create(entries, batch_size=500)


class Migration(migrations.Migration):
    dependencies = [("forecasting", "0003_change_log_and_file_order")]
    operations = [migrations.RunPython(log_versions, migrations.RunPython.noop)]
