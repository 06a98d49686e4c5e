"""Removing what is deleted or old, and giving its space back."""

import logging
import math

from django.apps import apps
from django.conf import settings
from django.db import connection

from forecasting.services.pruning import old_results, prune_results
from forecasting.services.staging import remove_loose_slices
from solver import removal
from storage import space
from takerate.uploads.pending import remove_expired

from .errors import ServerError
from .startup import needs_migrating

logger = logging.getLogger(__name__)

PAUSE_SECONDS = 60


def keep_house() -> None:
    """Every supervisor does this now and then, beside the users' work."""
    if math.inf > settings.KEEP_RUNS_DAYS and (count := prune_results(settings.KEEP_RUNS_DAYS)):
        logger.info("Old runs deleted: %d.", count)
    _clear_away()


def prune(days: float | None, *, dry_run: bool, rewrite: bool) -> str:
    """`takerate prune`. Returns what to tell the operator."""
    if needs_migrating():
        raise ServerError(
            "The database is empty or from an earlier version. Give the server's DATABASE_URL "
            "or --data, and start `takerate serve` first."
        )
    days = settings.KEEP_RUNS_DAYS if days is None else days
    if days == math.inf:
        raise ServerError("Say how old a run may be, with --days or TAKERATE_KEEP_RUNS_DAYS.")
    if dry_run:
        old = [f"{each.car_line}: {each}" for each in old_results(days)]
        return "\n".join([*old, f"Runs that would be deleted: {len(old):,}."])
    before = space.database_bytes()
    count = prune_results(days)
    _clear_away()
    on_postgresql = connection.vendor == "postgresql"
    if on_postgresql and rewrite:
        space.rewrite(apps.get_app_config("solver").get_models())
    sizes = (f"{size / 2**20:,.1f} MB" for size in (before, space.database_bytes()))
    report = "Runs deleted: {:,}. The database went from {} to {}.".format(count, *sizes)
    if on_postgresql and not rewrite:
        report += " PostgreSQL reuses the freed space; --rewrite returns it to the disk."
    return report


def _clear_away() -> None:
    remove_expired()
    removal.purge()
    for _ in remove_loose_slices():
        pass
    space.shrink()
