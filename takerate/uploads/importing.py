"""Files into a car line, all or nothing. The browser, the API and the demo all come this way."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from pathlib import PurePosixPath
from typing import NamedTuple

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q

from forecasting import services as forecasting
from forecasting.models import NAME_LENGTH, CarLine, ChangedTable, Forecast, ForecastVersion
from forecasting.services import change_log, diffs
from forecasting.services.carrying import Steering, carry_steering
from forecasting.services.diffs import Changes
from forecasting.services.import_notes import store_import_notes
from forecasting.services.row_sync import OWNER
from forecasting.services.rule_sets import ModelUpdate
from forecasting.services.staging import OnProgress, StagedSlices, staged
from forecasting.services.versions import commit_version, new_forecast
from parts import services as bom
from parts.files.capacities import Capacity
from parts.services.bom import BomUpdate
from sheets import Decision, FileError, InputFile, Problem, ReadOptions
from sheets.report import listed
from solver.engine import Group, InputError, Part, RuleSet, Slice
from storage.parking import parking
from takerate.reader import Bundle, read_bundle

Files = Sequence[InputFile | tuple[str, bytes]]


class CarLineChangedError(InputError):
    def __init__(self) -> None:
        super().__init__(
            "The car line changed while the files were being read. Nothing was stored."
        )


@dataclass(frozen=True)
class Keep:
    """What a new version takes over from the one before it. By default the files replace all."""

    other_slices: bool = False  # the markets and periods that the files do not name
    steering: bool = False  # locks, weights, intervals, joint rates and volumes that they lack


_NOTHING = Keep()


@dataclass(frozen=True)
class Stored:
    """What the car line, and the forecast to be revised, held when the files were read."""

    stamp: tuple[int | None, ...] = ()
    rules: RuleSet = field(default_factory=lambda: RuleSet(()))
    parts: tuple[Part, ...] = ()
    groups: tuple[Group, ...] = ()
    forced: dict[str, dict[str, bool]] = field(default_factory=dict)
    version: ForecastVersion | None = None
    slices: tuple[Slice, ...] = ()
    capacities: tuple[Capacity, ...] = ()


class Writes(NamedTuple):
    """All that the one transaction of an import needs."""

    model: ModelUpdate | None
    bom: BomUpdate | None
    slices: StagedSlices | None  # if they make a version
    log: list[ChangedTable]


@dataclass(frozen=True)
class Plan:
    """An import that has been read and checked, and not yet stored."""

    car_line: CarLine | None
    forecast: Forecast | None
    file_names: tuple[str, ...]
    stored: Stored
    bundle: Bundle
    notation: str = "standard"
    keep: Keep = _NOTHING
    steering: Steering = field(default_factory=Steering)

    @property
    def forced(self) -> dict[str, dict[str, bool]]:
        """The forced options of the markets that the files name."""
        return {each.market or "": each.forced for each in self.bundle.slices or () if each.forced}

    @cached_property
    def forced_after(self) -> dict[str, dict[str, bool]]:
        """Those of every market, once the import is stored."""
        known = (self.bundle.rules or self.stored.rules).index
        return {
            market: {code: on for code, on in each.items() if code in known}
            for market, each in (self.stored.forced | self.forced).items()
        }

    @cached_property
    def changes(self) -> dict[str, Changes]:
        """Each table that the files hold, with how it differs from the stored one."""
        stored, bundle, tables = self.stored, self.bundle, {}
        if bundle.rules is not None:
            diff = diffs.diff_rule_sets(stored.rules, bundle.rules)
            tables[diffs.OPTIONS], tables[diffs.FAMILIES] = diff.options, diff.families
            tables[diffs.RULES] = diff.rules
        if bundle.slices is not None:
            tables |= diffs.diff_forecasts(stored.slices, bundle.slices)
        if self.forced_after != stored.forced:
            sides = map(diffs.forced_texts, (stored.forced, self.forced_after))
            tables[diffs.FORCED] = diffs.diff_texts(*sides)
        if bundle.parts is not None:
            tables[change_log.PARTS] = bom.diff_parts(stored.parts, bundle.parts)
        if bundle.groups is not None and (bundle.groups or stored.groups):
            tables[change_log.GROUPS] = bom.diff_groups(stored.groups, bundle.groups)
        if bundle.capacities is not None:
            tables[change_log.CAPACITIES] = bom.diff_capacities(
                stored.capacities, bundle.capacities
            )
        return tables

    @property
    def forecast_name(self) -> str:
        """For a new forecast: the name of the file that holds its rates."""
        files = [file for (file, _), table in self.bundle.origins.items() if table == "forecast"]
        stem = PurePosixPath(files[0]).stem.replace("_", " ").strip() if files else ""
        return next_forecast_name(self.car_line, stem[:1].upper() + stem[1 : NAME_LENGTH - 10])


@dataclass(frozen=True)
class Imported:
    """`version` is None without a forecast, and the latest one if the files only repeat it."""

    car_line: CarLine
    version: ForecastVersion | None
    decisions: tuple[Decision, ...]


def import_files(
    user: User | None,
    files: Files,
    *,
    car_line: CarLine | None = None,
    name: str = "",
    forecast: Forecast | None = None,
    forecast_name: str = "",
    options: ReadOptions | None = None,
    keep: Keep = _NOTHING,
) -> Imported:
    """Read and store (file name, content) pairs, or raise `FileError` or `InputError`.

    Without `car_line`, one called `name` is made for `user`. Without `forecast`, a forecast in the
    files becomes a new one. Access is the caller's to check.
    """
    plan = plan_import(files, car_line, forecast, options or ReadOptions(), keep)
    return store_plan(plan, user, name, forecast_name)


def plan_import(
    files: Files,
    car_line: CarLine | None,
    forecast: Forecast | None,
    options: ReadOptions,
    keep: Keep = _NOTHING,
) -> Plan:
    if forecast and (car_line is None or forecast.car_line_id != car_line.pk):
        raise InputError("That forecast belongs to another car line.")
    if not files:
        raise FileError([Problem(message="There is no file to read.")])
    stored = _load(car_line, forecast) if car_line else Stored()
    inputs = [each if isinstance(each, InputFile) else InputFile(*each) for each in files]
    bundle = read_bundle(
        inputs,
        options,
        rules=stored.rules if stored.rules.options else None,
        parts=stored.parts,
        slices=stored.slices,
        groups=stored.groups,
        adding=keep.other_slices,
    )
    if problems := [Problem(message=each) for each in _left_dangling(stored, bundle)]:
        raise FileError(problems, bundle.decisions)
    steering = Steering()
    if bundle.slices is not None and stored.slices:
        known = bundle.rules or stored.rules
        slices, steering = carry_steering(stored.slices, bundle.slices, known, keep=keep.steering)
        bundle = replace(bundle, slices=slices)
    names = tuple(each.name for each in inputs)
    return Plan(car_line, forecast, names, stored, bundle, options.notation, keep, steering)


def store_plan(plan: Plan, user: User | None, name: str = "", forecast_name: str = "") -> Imported:
    with prepared(plan) as writes:
        return commit_plan(plan, writes, user, name, forecast_name)


@contextmanager
def prepared(plan: Plan, on_progress: OnProgress = lambda done, total: None) -> Iterator[Writes]:
    """All of storing that takes time, so that a large file does not hold up other writers."""
    car_line, stored, bundle = plan.car_line, plan.stored, plan.bundle
    with parking(OWNER) as lot:
        model = parts = None
        if bundle.rules is not None:
            model = ModelUpdate(lot, car_line, stored.rules, bundle.rules)
        if bundle.parts is not None or bundle.groups is not None:
            known, before = bundle.rules or stored.rules, (stored.parts, stored.groups)
            parts = BomUpdate(lot, car_line, known, before, bundle.parts, bundle.groups)
        log = change_log.changed_tables(plan.changes)
        if bundle.slices is None or (
            plan.forecast and not diffs.diff_slices(stored.slices, bundle.slices)
        ):
            yield Writes(model, parts, None, log)
        else:
            with staged(dict(enumerate(bundle.slices)), on_progress) as slices:
                yield Writes(model, parts, slices, log)


def commit_plan(
    plan: Plan, writes: Writes, user: User | None, name: str, forecast_name: str
) -> Imported:
    """The one transaction that makes the whole import visible."""
    bundle, note = plan.bundle, f"Uploaded {listed(plan.file_names)}"
    with transaction.atomic():
        if car_line := plan.car_line:
            car_line.lock()
            if _stamp(car_line, plan.forecast) != plan.stored.stamp:
                raise CarLineChangedError
        else:
            car_line = forecasting.create_car_line(name, user)
        if writes.model:
            writes.model.write(car_line)
        if writes.bom:
            writes.bom.write(car_line)
        if bundle.capacities is not None:
            bom.store_capacities(car_line, bundle.capacities)
        version = _store_forecast(plan, writes.slices, car_line, user, forecast_name, note)
        made = version if writes.slices else None
        change_log.log_change(car_line, user, note, writes.log, made)
        store_import_notes(car_line, version, _notes(bundle))
        if plan.notation != "standard":
            car_line.notation = plan.notation
            car_line.save(update_fields=["notation"])
    return Imported(car_line, version, bundle.decisions)


def _store_forecast(
    plan: Plan,
    slices: StagedSlices | None,
    car_line: CarLine,
    user: User | None,
    name: str,
    note: str,
) -> ForecastVersion | None:
    if plan.bundle.slices is None:
        return None
    if slices:
        forecast = plan.forecast or new_forecast(car_line, name or next_forecast_name(car_line))
        return commit_version(forecast, slices, user, note)
    forecasting.store_forced_options(car_line, plan.forced)
    return plan.stored.version


def _notes(bundle: Bundle) -> dict[str, list[str]]:
    tables = {
        "model": (bundle.rules, ("options", "families", "rules")),
        "forecast": (bundle.slices, ("forecast", "volumes", "markets")),
        "parts": (bundle.parts, ("parts",)),
        "groups": (bundle.groups, ("groups",)),
    }
    return {name: bundle.notes(*own) for name, (read, own) in tables.items() if read is not None}


def next_forecast_name(car_line: CarLine | None, stem: str = "") -> str:
    taken = set(car_line.forecasts.values_list("name", flat=True)) if car_line else set()
    stem = stem or "Forecast"
    names = (f"{stem} {number}" if number > 1 else stem for number in count(1))
    return next(name for name in names if name not in taken)


def _stamp(car_line: CarLine, forecast: Forecast | None) -> tuple[int | None, ...]:
    """The log also tells of edits that move no revision, such as a new description."""
    latest = forecast.versions.first() if forecast else None
    titles = (*change_log.SUBJECTS["rules"], *change_log.SUBJECTS["parts"])
    edits = Q(version=None) | Q(tables__title__in=titles)
    edit = car_line.changes.filter(edits).values_list("pk", flat=True).first()
    return car_line.rules_revision, car_line.parts_revision, latest.pk if latest else None, edit


def _load(car_line: CarLine, forecast: Forecast | None) -> Stored:
    # Stamped before loading, so that a change in between counts as a change.
    car_line.refresh_from_db(fields=["rules_revision", "parts_revision"])
    stamp = _stamp(car_line, forecast)
    version = forecast.versions.first() if forecast else None
    return Stored(
        stamp,
        forecasting.load_rule_set(car_line),
        bom.load_parts(car_line),
        bom.load_groups(car_line),
        forecasting.load_forced_options(car_line),
        version,
        forecasting.load_slices(version) if version else (),
        bom.load_capacities(car_line),
    )


def _left_dangling(stored: Stored, bundle: Bundle) -> Iterator[str]:
    """Stored tables that the files do not replace must still make sense afterwards."""
    if bundle.rules is not None and bundle.parts is None:
        users: dict[str, dict[str, None]] = {}
        for part in stored.parts:
            for code in (code for each in part.conditions for code in each.formula.options):
                if code not in bundle.rules.index:
                    users.setdefault(code, {})[part.name] = None
        for code, names in users.items():
            yield (
                f"The new model has no option {code}, but the stored condition codes of "
                f"{listed(names)} use it. Keep the option, or add a parts list without it."
            )
    if bundle.parts is not None and bundle.groups is None:
        kept = {part.name for part in bundle.parts}
        for group in stored.groups:
            if gone := [name for name, _ in group.members if name not in kept]:
                yield (
                    f"The new parts list lacks {listed(gone)}, which the stored group {group.name} "
                    "holds. Keep those parts, or add a groups table without them."
                )
