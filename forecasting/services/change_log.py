"""Writing the change log, and finding entries in it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime

from django.contrib.auth.models import User
from django.db.models import Prefetch, Q, QuerySet

from ..models import (
    VALIDITY_FIELDS,
    CarLine,
    Change,
    ChangedTable,
    ForecastVersion,
    Rule,
    validity_of,
)
from . import diffs
from .diffs import Changes, diff_texts, joined

Texts = dict[str, dict[str, str]]  # a table's title -> a row's name -> what the row says

PARTS, GROUPS, FORECASTS, STAND_INS = "Parts", "Groups", "Forecasts", "Date and market"
CAPACITIES = "Capacities"

_RULES = (diffs.OPTIONS, diffs.FAMILIES, diffs.RULES, diffs.FORCED, STAND_INS)
SUBJECTS = {
    "rules": _RULES,
    "parts": (PARTS, GROUPS, CAPACITIES),
    "rules_and_parts": (*_RULES, PARTS, GROUPS),
    "forecasts": (diffs.LINES, diffs.VOLUMES, FORECASTS, STAND_INS),
}


def changed_tables(tables: Mapping[str, Changes]) -> list[ChangedTable]:
    """Unsaved rows for the tables that differ."""
    rows = []
    for title, changes in tables.items():
        if changes:
            values = changes.table(title)
            del values["count"]
            names = (each.name for each in (*changes.removed, *changes.changed, *changes.added))
            rows.append(ChangedTable(**values, names="\n".join(names)))
    return rows


def log_change(
    car_line: CarLine,
    user: User | None,
    summary: str,
    tables: list[ChangedTable],
    version: ForecastVersion | None = None,
) -> None:
    """A save that changed nothing, and made no version, leaves no entry."""
    if tables or version:
        author = user.get_username() if user else ""
        change = car_line.changes.create(summary=summary, author=author, version=version)
        for table in tables:
            table.change = change
        ChangedTable.objects.bulk_create(tables)


@contextmanager
def logged(
    car_line: CarLine, user: User | None, summary: str, texts: Callable[[], Texts]
) -> Iterator[None]:
    """Log how `texts()` differs after the block. The caller holds the car line's lock."""
    before = texts()
    yield
    tables = {title: diff_texts(before[title], after) for title, after in texts().items()}
    log_change(car_line, user, summary, changed_tables(tables))


def stored_options(car_line: CarLine) -> Texts:
    options = car_line.options.values_list("code", "family__name", "description")
    families = car_line.families.values_list("name", "exactly_one")
    return {
        diffs.OPTIONS: {code: joined(*about) for code, *about in options},
        diffs.FAMILIES: {name: diffs.family_text(kind) for name, kind in families},
    }


def stored_rules(rules: QuerySet[Rule]) -> Texts:
    rows = rules.values_list("name", "formula", "description", *VALIDITY_FIELDS)
    said = ((name, formula, validity_of(*when), about) for name, formula, about, *when in rows)
    return {diffs.RULES: diffs.rule_texts(said)}


def stored_forced(car_line: CarLine) -> Texts:
    forced: dict[str, dict[str, bool]] = {}
    for market, code, on in car_line.forced_options.values_list("market", "code", "on"):
        forced.setdefault(market, {})[code] = on
    return {diffs.FORCED: diffs.forced_texts(forced)}


def find_changes(
    changes: QuerySet[Change], subject: str = "", since: datetime | None = None, name: str = ""
) -> QuerySet[Change]:
    """`subject` is one of `SUBJECTS`. `name` is looked for in all that an entry changed."""
    tables = ChangedTable.objects.filter(change__in=changes)
    if subject:
        about = Q(pk__in=tables.filter(title__in=SUBJECTS[subject]).values("change"))
        changes = changes.filter(about | ~Q(version=None) if subject == "forecasts" else about)
    if name:
        named = Q(pk__in=tables.filter(names__icontains=name).values("change"))
        changes = changes.filter(named | Q(summary__icontains=name) | Q(author__icontains=name))
    return changes.filter(created_at__gte=since) if since else changes


def with_tallies(changes: QuerySet[Change]) -> QuerySet[Change]:
    """For a list, which needs each table's counts but not its rows."""
    tables = Prefetch("tables", ChangedTable.objects.defer("rows", "names"))
    return changes.select_related("version__forecast").prefetch_related(tables)
