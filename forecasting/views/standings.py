"""Where checks stand, in a word, for lists. The query count does not depend on how many."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from django.db.models import Count, Max, OuterRef, QuerySet, Subquery

from solver.models import RunSlice

from ..models import CarLine, Check, ForecastVersion

# A slice's verdict, or its status while it has none. Worst first.
OUTCOMES = {
    "inconsistent": ("inconsistent", "inconsistent"),
    "failed": ("not solvable", "error"),
    "crashed": ("crashed", "error"),
    "running": ("running", "info"),
    "queued": ("waiting", ""),
    "cancelled": ("cancelled", ""),
    "undecided": ("undecided", "undecided"),
    "within_tolerance": ("within tolerance", "within_tolerance"),
    "consistent": ("consistent", "consistent"),
}


@dataclass(frozen=True)
class Standing:
    check: Check
    counts: Counter[str]

    @property
    def worst(self) -> str:
        return next(outcome for outcome in OUTCOMES if self.counts[outcome])

    @property
    def words(self) -> str:
        return OUTCOMES[self.worst][0]

    @property
    def tone(self) -> str:
        return OUTCOMES[self.worst][1]

    @property
    def passed(self) -> bool:
        return self.worst in ("consistent", "within_tolerance")

    @property
    def text(self) -> str:
        count, total = self.counts[self.worst], self.counts.total()
        return self.words.capitalize() if count == total else f"{count} of {total} {self.words}"

    @property
    def tally(self) -> list[tuple[int, str, str]]:
        return [(self.counts[name], *OUTCOMES[name]) for name in OUTCOMES if self.counts[name]]


def outcome(row: RunSlice) -> str:
    return row.verdict or row.status


def standings(checks: QuerySet[Check]) -> list[Standing]:
    found = list(checks.select_related("run__created_by", "car_line", "version__forecast"))
    counts: dict[int, Counter[str]] = {check.run_id: Counter() for check in found}
    rows = RunSlice.objects.filter(run__in=list(counts)).order_by()
    for run_id, verdict, status, count in rows.values_list("run", "verdict", "status").annotate(
        count=Count("id")
    ):
        counts[run_id][verdict or status] += count
    return [Standing(check, counts[check.run_id]) for check in found]


def with_standings(
    versions: Iterable[ForecastVersion],
) -> list[tuple[ForecastVersion, Standing | None]]:
    """Each version with its latest check."""
    versions = list(versions)
    latest = Check.objects.filter(version__in=versions).values("version").annotate(last=Max("id"))
    found = standings(Check.objects.filter(pk__in=latest.values("last")))
    by_version = {each.check.version_id: each for each in found}
    return [(version, by_version.get(version.pk)) for version in versions]


def latest_versions(car_line: CarLine) -> QuerySet[ForecastVersion]:
    """The newest version of each forecast, the most recently changed first."""
    newest = ForecastVersion.objects.filter(forecast=OuterRef("pk")).values("pk")[:1]
    wanted = car_line.forecasts.annotate(newest=Subquery(newest)).values("newest")
    return ForecastVersion.objects.filter(pk__in=wanted).select_related("forecast")
