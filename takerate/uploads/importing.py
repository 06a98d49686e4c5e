"""Files into a car line, all or nothing. The browser, the API and the demo all come this way."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from django.contrib.auth.models import User
from django.db import transaction

from forecasting import services as forecasting
from forecasting.models import CarLine, Forecast, ForecastVersion
from forecasting.services.import_notes import store_import_notes
from parts import services as bom
from sheets import Decision, FileError, InputFile, Problem, ReadOptions
from sheets.report import listed
from solver.engine import Group, InputError, Part, RuleSet, Slice
from takerate.reader import Bundle, read_bundle

Files = Sequence[InputFile | tuple[str, bytes]]


class CarLineChangedError(InputError):
    def __init__(self) -> None:
        super().__init__(
            "The car line changed while the files were being read. Nothing was stored."
        )


@dataclass(frozen=True)
class Stored:
    """What the car line, and the forecast to be revised, held when the files were read."""

    stamp: tuple[int, int, int | None] | None = None
    rules: RuleSet = field(default_factory=lambda: RuleSet(()))
    parts: tuple[Part, ...] = ()
    groups: tuple[Group, ...] = ()
    forced: dict[str, dict[str, bool]] = field(default_factory=dict)
    version: ForecastVersion | None = None
    slices: tuple[Slice, ...] = ()


@dataclass(frozen=True)
class Plan:
    """An import that has been read and checked, and not yet stored."""

    car_line: CarLine | None
    forecast: Forecast | None
    file_names: tuple[str, ...]
    stored: Stored
    bundle: Bundle
    notation: str = "standard"

    @property
    def forced(self) -> dict[str, dict[str, bool]]:
        """The forced options of the markets that the files name."""
        return {each.market or "": each.forced for each in self.bundle.slices or () if each.forced}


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
) -> Imported:
    """Read and store (file name, content) pairs, or raise `FileError` or `InputError`.

    Without `car_line`, one called `name` is made for `user`. Without `forecast`, a forecast in the
    files becomes a new one. Access is the caller's to check.
    """
    plan = plan_import(files, car_line, forecast, options or ReadOptions())
    return store_plan(plan, user, name, forecast_name)


def plan_import(
    files: Files, car_line: CarLine | None, forecast: Forecast | None, options: ReadOptions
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
    )
    if problems := [Problem(message=each) for each in _left_dangling(stored, bundle)]:
        raise FileError(problems, bundle.decisions)
    return Plan(
        car_line, forecast, tuple(each.name for each in inputs), stored, bundle, options.notation
    )


@transaction.atomic
def store_plan(plan: Plan, user: User | None, name: str = "", forecast_name: str = "") -> Imported:
    """Reading comes first and apart, so that a large file does not hold up other writers."""
    bundle = plan.bundle
    if car_line := plan.car_line:
        car_line.lock()
        if _stamp(car_line, plan.forecast) != plan.stored.stamp:
            raise CarLineChangedError
    else:
        car_line = forecasting.create_car_line(name, user)
    if bundle.rules is not None:
        forecasting.store_rule_set(car_line, bundle.rules)
    if bundle.parts is not None or bundle.groups is not None:
        bom.store_parts(car_line, bundle.parts, bundle.groups)
    version = None
    if bundle.slices is not None:
        note = f"Uploaded {listed(plan.file_names)}"
        if plan.forecast is None:
            forecast_name = forecast_name or next_forecast_name(car_line)
            version = forecasting.create_forecast(
                car_line, forecast_name, bundle.slices, user, note
            )
        elif forecasting.diff_slices(plan.stored.slices, bundle.slices):
            version = forecasting.create_version(plan.forecast, bundle.slices, user, note)
        else:
            forecasting.store_forced_options(car_line, plan.forced)
            version = plan.stored.version
    store_import_notes(car_line, version, _notes(bundle))
    if plan.notation != "standard":
        car_line.notation = plan.notation
        car_line.save(update_fields=["notation"])
    return Imported(car_line, version, bundle.decisions)


def _notes(bundle: Bundle) -> dict[str, list[str]]:
    tables = {
        "model": (bundle.rules, ("options", "families", "rules")),
        "forecast": (bundle.slices, ("forecast", "volumes", "markets")),
        "parts": (bundle.parts, ("parts",)),
        "groups": (bundle.groups, ("groups",)),
    }
    return {name: bundle.notes(*own) for name, (read, own) in tables.items() if read is not None}


def next_forecast_name(car_line: CarLine | None) -> str:
    taken = set(car_line.forecasts.values_list("name", flat=True)) if car_line else set()
    names = ["Forecast", *(f"Forecast {number}" for number in range(2, len(taken) + 2))]
    return next(name for name in names if name not in taken)


def _stamp(car_line: CarLine, forecast: Forecast | None) -> tuple[int, int, int | None]:
    latest = forecast.versions.first() if forecast else None
    return car_line.rules_revision, car_line.parts_revision, latest.pk if latest else None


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
