"""The life of an upload: received, read, read again, confirmed or expired."""

from collections.abc import Iterable
from contextlib import suppress

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.utils import timezone

from forecasting.models import CarLine
from forecasting.services import last_settings, start_check
from sheets import FileError, Problem, ReadOptions
from solver.engine import InputError
from solver.models.run import ACTIVE

from . import background, files
from .escort import NOBODY, Escort
from .files import Files
from .importing import CarLineChangedError, Imported, Keep, Plan, commit_plan, plan_import, prepared
from .models import LIFETIME, Upload
from .order_import import import_orders
from .preview import effect_of, ids_of, preview_of_refusal, preview_with_effect

_MOST_PER_USER = 10


def uploads_of(user: User, car_line: CarLine | None) -> QuerySet[Upload]:
    """Those made in the browser."""
    alive = Upload.objects.filter(created_at__gt=timezone.now() - LIFETIME, from_api=False)
    return alive.filter(user=user, car_line=car_line).select_related("run")


def receive(upload: Upload, given: Files) -> None:
    """Save a new upload from the browser, and read it or have it read."""
    save(upload, given)
    refresh(upload)


def save(upload: Upload, given: Files) -> None:
    """Save a new upload, and clear away the user's old ones."""
    upload.save()
    try:
        files.add(upload, given)
    except BaseException:
        upload.delete()
        raise
    if not upload.from_api:  # a script may have many under way, and fetch their results later
        own = Upload.objects.filter(user=upload.user, from_api=False)
        _delete(own.exclude(run__status__in=ACTIVE)[_MOST_PER_USER:])
    remove_expired()


def delete(upload: Upload) -> None:
    files.remove(upload.files.all())
    Upload.objects.filter(pk=upload.pk).only("run").delete()


def remove_expired() -> None:
    _delete(Upload.objects.filter(created_at__lte=timezone.now() - LIFETIME))


def refresh(upload: Upload) -> None:
    """Renew the preview, or import orders: at once if the upload is small, or else in a worker."""
    if upload.run_id or background.needs_worker(upload):
        background.hand_over(upload)
    elif upload.orders:
        import_orders(upload)
    else:
        read(upload)


def change_files(upload: Upload, added: list[tuple[str, bytes]], removed: Iterable[str]) -> None:
    """A file takes the place of one with its name. What was chosen for the old one is forgotten."""
    gone = {*removed, *(name for name, _ in added)}
    replaced = list(upload.files.filter(name__in=gone).values_list("pk", flat=True))
    files.add(upload, added)
    files.remove(upload.files.filter(pk__in=replaced))
    for decision in upload.preview.get("decisions", ()):
        if decision["file"] in gone:
            upload.choices.pop(decision["key"], None)


def read(upload: Upload, escort: Escort = NOBODY, *, with_effect: bool = True) -> Plan | None:
    """Read the files afresh and keep the preview. None if they have problems."""
    try:
        plan = _plan(upload, escort)
    except FileError as error:
        upload.keep(preview_of_refusal(error))
        return None
    upload.keep(preview_with_effect(plan, with_effect))
    return plan


def confirm(
    upload: Upload, digest: str, escort: Escort = NOBODY, *, check: bool = True
) -> Imported | None:
    """Store the upload if it would still do just what the preview with this digest showed.

    Otherwise nothing is stored and the preview is renewed. Either way, `upload.outcome` says
    afterwards whether it has been imported, perhaps by an earlier click.
    """
    plan = read(upload, escort, with_effect=False)
    if plan and upload.preview["digest"] != digest:
        upload.keep(upload.preview | {"effect": effect_of(plan)})
    try:
        if plan and upload.preview["digest"] == digest:
            return _store(upload, plan, upload.forecast_name or plan.forecast_name, escort, check)
    except CarLineChangedError:
        read(upload, escort)
    except InputError as error:
        assert plan is not None
        refusal = FileError([Problem(message=str(error))], plan.bundle.decisions)
        upload.keep(preview_of_refusal(refusal))
    outcomes = Upload.objects.filter(pk=upload.pk).values_list("outcome", flat=True)
    upload.outcome = outcomes.first() or ""
    return None


def answer(upload: Upload, escort: Escort = NOBODY) -> None:
    """Do what the API was asked, and keep the answer or the refusal as the preview."""
    if upload.orders:
        import_orders(upload, escort)
        return
    try:
        plan = _plan(upload, escort)
        upload.keep(preview_with_effect(plan, upload.with_effect))
        if not upload.dry_run:
            _store(upload, plan, upload.forecast_name, escort, check=False)
    except (FileError, InputError) as error:
        upload.keep(preview_of_refusal(error))


def lead_on(upload: Upload, imported: Imported) -> None:
    upload.outcome = _next_page(imported, upload.user)
    Upload.objects.filter(pk=upload.pk).update(outcome=upload.outcome)


def plan_of(upload: Upload, given: list[tuple[str, bytes]]) -> Plan:
    options = ReadOptions(notation=upload.notation, choices=upload.choices, **upload.overrides)
    keep = Keep(upload.keep_other_slices, upload.keep_steering)
    return plan_import(given, upload.car_line, upload.forecast, options, keep)


def _plan(upload: Upload, escort: Escort) -> Plan:
    escort.report("Reading the files")
    plan = plan_of(upload, [(each.name, files.content_of(each)) for each in upload.files.all()])
    escort.report("Working out what would change")
    return plan


def _store(
    upload: Upload, plan: Plan, forecast_name: str, escort: Escort, check: bool
) -> Imported | None:
    def report(done: int, total: int) -> None:
        escort.report(f"Storing the forecast: {done:,} of {total:,} slices", 100 * done // total)

    escort.report("Preparing to store")
    with prepared(plan, report) as writes, escort.writing():
        if not upload.lock_for_import():
            return None
        imported = commit_plan(plan, writes, upload.user, upload.name, forecast_name)
        upload.outcome = (imported.version or imported.car_line).get_absolute_url()
        upload.preview = upload.preview | ids_of(imported) if upload.from_api else {}
        upload.save(update_fields=["outcome", "preview"])
        if check:
            lead_on(upload, imported)
    files.remove(upload.files.all())
    return imported


def _next_page(imported: Imported, user: User) -> str:
    """A forecast leads straight to its check."""
    if not (version := imported.version):
        return imported.car_line.get_absolute_url()
    with suppress(InputError):
        check = start_check(version, user, last_settings(version.forecast), reuse=True)
        return check.get_absolute_url()
    return version.get_absolute_url()


def _delete(uploads: QuerySet[Upload]) -> None:
    for upload in uploads.only("pk"):
        delete(upload)
