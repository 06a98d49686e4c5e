"""Which slice of an earlier run solved just the same problem. `solver.work.reuse` copies from it.

A fingerprint covers everything that a run is given, but for what is named here as not mattering.
So a new setting or input can only make reuse rarer, never wrong.
"""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from importlib import metadata
from typing import Any

import msgspec
from django.db.models import Max, QuerySet

from solver.engine import Rule, RuleSet, Slice
from solver.engine.results import SETTLED
from solver.engine.serialization import to_plain
from solver.models import Job, Kind, Run, RunSlice, Status

_RUN_FIELDS_APART = {"settings_data", "rows_per_slice", "created_by_id", "created_at"}
# The rules count as far as they hold in the slice. Parts and groups are compared row by row.
_INPUTS_APART = {"rules_data", "parts_data", "groups_data"}


def fingerprints(
    run: Run, rules: RuleSet, columns: Mapping[str, bytes], slices: Sequence[Slice]
) -> list[str]:
    """One for each slice of an unsaved run, whose snapshot will have these `columns`."""
    own = {each.attname: getattr(run, each.attname) for each in Run._meta.concrete_fields}
    further = {name: data for name, data in sorted(columns.items()) if name not in _INPUTS_APART}
    shared = _digest(
        _release(),
        {name: value for name, value in own.items() if name not in _RUN_FIELDS_APART},
        run.settings_data | {"time_limit": None},  # only finished results are reused
        further,
        to_plain((rules.options, rules.families)),
        _logic(rule for rule in rules.rules if not rule.validity.limited),
    )
    limited = replace(rules, rules=tuple(rule for rule in rules.rules if rule.validity.limited))
    return [
        # Results are shares and figures per car, unless a further input counts cars.
        # Booked orders hold the volume themselves.
        _digest(
            shared,
            _logic(each.occasion.rules(limited).rules),
            to_plain(each if further else replace(each, volume=None)),
        )
        for each in slices
    ]


def earlier_slices(kind: str, runs: QuerySet[Any], wanted: Sequence[str]) -> dict[str, int]:
    """By fingerprint, the id of the latest slice of these runs that is fit to be reused."""
    slices = RunSlice.objects.filter(run__in=runs, fingerprint__in=wanted, basis__in=SETTLED)
    if kind == Kind.CHECK:
        unfinished = Job.objects.filter(slice__in=slices).exclude(status=Status.DONE)
        slices = (
            slices.exclude(pk__in=unfinished.values("slice"))
            .exclude(verdict="inconsistent", conflicts_data=b"")
            .exclude(verdict="inconsistent", shortfall_data=b"")
        )
    return dict(slices.order_by().values_list("fingerprint").annotate(latest=Max("pk")))


def _logic(rules: Iterable[Rule]) -> list[tuple[str, str]]:
    return [(rule.id, str(rule.formula)) for rule in rules]


def _digest(*values: object) -> str:
    return hashlib.sha256(msgspec.msgpack.encode(values)).hexdigest()


@cache
def _release() -> str:
    """A later release may correct a result, so it solves afresh."""
    try:
        return metadata.version("takerate")
    except metadata.PackageNotFoundError:
        return ""
