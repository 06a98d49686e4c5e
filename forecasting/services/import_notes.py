"""What the reader left out or doubted, kept so that the results can say so too."""

from collections.abc import Mapping

from sheets.writer import numbered_notes

from ..models import CarLine, ForecastVersion


def store_import_notes(
    car_line: CarLine, version: ForecastVersion | None, notes: Mapping[str, list[str]]
) -> None:
    """`notes` has a list for each of model, parts, groups and forecast that was imported."""
    car_line.refresh_from_db(fields=["import_notes"])
    car_line.import_notes |= {name: each for name, each in notes.items() if name != "forecast"}
    car_line.save(update_fields=["import_notes"])
    if version and "forecast" in notes:
        version.import_notes = notes["forecast"]
        ForecastVersion.objects.filter(pk=version.pk).update(import_notes=version.import_notes)


def about_imports(
    car_line: CarLine, version: ForecastVersion | None, *tables: str
) -> dict[str, str]:
    """Rows for the sheet About. An edited forecast keeps the notes of its last upload."""
    notes = [note for name in tables for note in car_line.import_notes.get(name, ())]
    if version:
        earlier = version.forecast.versions.filter(number__lte=version.number)
        uploads = earlier.filter(import_notes__isnull=False)
        notes += uploads.values_list("import_notes", flat=True).first() or ()
    return numbered_notes(notes)
