"""The life of an upload in the browser: received, read, read again, confirmed or expired."""

from collections.abc import Iterable
from contextlib import suppress

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from forecasting.models import CarLine
from forecasting.services import last_settings, start_check
from sheets import FileError, Problem, ReadOptions
from solver.engine import InputError

from .importing import CarLineChangedError, Imported, Keep, Plan, plan_import, store_plan
from .models import LIFETIME, Upload, UploadFile
from .preview import Preview, effect_of, preview_of, preview_of_refusal

Files = list[tuple[str, bytes]]

_MOST_PER_USER = 10


def uploads_of(user: User, car_line: CarLine | None) -> QuerySet[Upload]:
    alive = Upload.objects.filter(created_at__gt=timezone.now() - LIFETIME)
    return alive.filter(user=user, car_line=car_line)


def receive(upload: Upload, files: Files) -> None:
    """Save a new upload with its files, and clear away old ones."""
    with transaction.atomic():
        upload.save()
        _add(upload, files)
        surplus = Upload.objects.filter(user=upload.user).values_list("pk", flat=True)
        _delete(Upload.objects.filter(pk__in=list(surplus[_MOST_PER_USER:])))
        _delete(Upload.objects.filter(created_at__lte=timezone.now() - LIFETIME))
    read(upload)


@transaction.atomic
def change_files(upload: Upload, added: Files, removed: Iterable[str]) -> None:
    """A file takes the place of one with its name. What was chosen for the old one is forgotten."""
    gone = {*removed, *(name for name, _ in added)}
    upload.files.filter(name__in=gone).delete()
    _add(upload, added)
    for decision in upload.preview.get("decisions", ()):
        if decision["file"] in gone:
            upload.choices.pop(decision["key"], None)


def read(upload: Upload, *, with_effect: bool = True) -> Plan | None:
    """Read the files afresh and keep the preview. None if they have problems."""
    files = [(each.name, bytes(each.content)) for each in upload.files.all()]
    plan = None
    try:
        options = ReadOptions(notation=upload.notation, choices=upload.choices)
        keep = Keep(upload.keep_other_slices, upload.keep_steering)
        plan = plan_import(files, upload.car_line, upload.forecast, options, keep)
        _keep(upload, preview_of(plan) | {"effect": effect_of(plan) if with_effect else None})
    except FileError as error:
        _keep(upload, preview_of_refusal(error))
    return plan


def confirm(upload: Upload, digest: str) -> Imported | None:
    """Store the upload if it would still do just what the preview with this digest showed.

    Otherwise nothing is stored and the preview is renewed. Either way, `upload.outcome` says
    afterwards whether it has been imported, perhaps by an earlier click.
    """
    plan = read(upload, with_effect=False)
    if plan and upload.preview["digest"] != digest:
        _keep(upload, upload.preview | {"effect": effect_of(plan)})
    try:
        writes = plan and plan.writes  # worked out before the transaction
        with transaction.atomic():
            current = Upload.objects.select_for_update().filter(pk=upload.pk).first()
            upload.outcome = current.outcome if current else ""
            if not current or upload.outcome or not (plan and writes):
                return None
            if upload.preview["digest"] != digest:
                return None
            forecast_name = upload.forecast_name or plan.forecast_name
            imported = store_plan(plan, upload.user, upload.name, forecast_name)
            upload.outcome, upload.preview = _next_page(imported, upload.user), {}
            upload.save(update_fields=["outcome", "preview"])
            upload.files.all().delete()
            return imported
    except CarLineChangedError:
        read(upload)
    except InputError as error:
        assert plan is not None
        refusal = FileError([Problem(message=str(error))], plan.bundle.decisions)
        _keep(upload, preview_of_refusal(refusal))
    return None


def _next_page(imported: Imported, user: User) -> str:
    """A forecast leads straight to its check."""
    if not (version := imported.version):
        return imported.car_line.get_absolute_url()
    with suppress(InputError):
        check = start_check(version, user, last_settings(version.forecast), reuse=True)
        return check.get_absolute_url()
    return version.get_absolute_url()


def _add(upload: Upload, files: Files) -> None:
    for name, content in files:
        UploadFile.objects.create(upload=upload, name=name, size=len(content), content=content)


def _delete(uploads: QuerySet[Upload]) -> None:
    uploads.only("pk").delete()


def _keep(upload: Upload, preview: Preview) -> None:
    upload.preview = preview
    kept = ["forecast", "name", "forecast_name", "notation", "choices", "preview"]
    kept += ["keep_other_slices", "keep_steering"]
    Upload.objects.filter(pk=upload.pk, outcome="").update(
        **{field: getattr(upload, field) for field in kept}
    )
