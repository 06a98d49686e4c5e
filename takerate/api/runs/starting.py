"""What each kind of run is started with."""

from typing import Any, get_args

from rest_framework import serializers

from forecasting import services as forecasts
from forecasting.api.scoped import CAR_LINES, VERSIONS, Reference
from forecasting.files import normalise_period
from orders import services as orders
from parts import services as parts
from parts.models import WIDE_SHARE
from solver.engine import InputError, Settings
from solver.engine.settings import REPAIRS, OracleKind, Space
from solver.models import RangeRow, Run
from web.api.fields import Number, Strict, Whole

_DEFAULTS = Settings()
_LONGEST_SECONDS = 7 * 24 * 3600


class Start(Strict):
    kind = serializers.CharField()


class SolverStart(Start):
    """Fields named after the engine's settings reach `create` together, as `settings`."""

    oracle = serializers.ChoiceField(get_args(OracleKind), default=_DEFAULTS.oracle)
    time_limit = Number(
        min_value=0,
        max_value=_LONGEST_SECONDS,
        required=False,
        help_text="Seconds, after which the run reports the bounds reached.",
    )
    gap = Number(
        min_value=0, default=_DEFAULTS.gap, help_text="Stop once the bounds are this close."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        chosen = {name: attrs.pop(name) for name in vars(_DEFAULTS) if name in attrs}
        return attrs | {"settings": Settings(**chosen)}


def _reuse() -> serializers.BooleanField:
    return serializers.BooleanField(
        default=False, help_text="Copy what earlier runs have finished for the same problem."
    )


class ForecastStart(SolverStart):
    version = Reference(rows=VERSIONS)
    repair = serializers.ChoiceField(
        REPAIRS, required=False, help_text="By default, the one that the forecast remembers."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        usual = forecasts.remembered_repair(attrs["version"].forecast, attrs.get("space", "hull"))
        return super().validate({"repair": usual} | attrs)


class CheckStart(ForecastStart):
    """Check and repair every slice of a version."""

    space = serializers.ChoiceField(get_args(Space), default=_DEFAULTS.space)
    tolerance = Number(min_value=0, max_value=1, default=_DEFAULTS.tolerance)
    reuse = _reuse()

    def create(self, values: dict[str, Any]) -> Run:
        del values["kind"]
        return forecasts.start_check(**values).run


class WithOrders(ForecastStart):
    history = serializers.BooleanField(
        default=False, help_text="Start from the car line's sold orders."
    )
    history_from = serializers.CharField(
        default="", allow_blank=True, max_length=40, help_text="Only those from this period on."
    )
    booked = serializers.BooleanField(
        default=False, help_text="Count the booked orders as fixed cars."
    )

    def validate_history_from(self, period: str) -> str:
        return normalise_period(period)


class RangesStart(WithOrders):
    """Find the range of every part, group and supplier in every slice of a version."""

    error = Number(
        min_value=0,
        max_value=1,
        default=0.0,
        help_text="Each unlocked rate r may be off by this share of min(r, 1 - r).",
    )
    practice = serializers.BooleanField(default=False, help_text="Add today's practice.")
    reuse = _reuse()
    wide_share = Number(
        min_value=0,
        max_value=1000,
        default=WIDE_SHARE,
        help_text="Flag a range wider than this share of its minimum.",
    )

    def create(self, values: dict[str, Any]) -> Run:
        del values["kind"]
        return parts.start_ranges(**values).run


class OrdersStart(WithOrders):
    """Plan whole buildable cars for every slice of a version, or for one."""

    slice = Whole(source="position", required=False, help_text="Only the slice at this position.")
    volume = Whole(required=False, help_text="Cars in each slice, in place of its own volume.")
    seed = Whole(default=0, help_text="The same seed gives the same cars.")

    def create(self, values: dict[str, Any]) -> Run:
        del values["kind"]
        return orders.start_plan(**values).run


class ActualsStart(ForecastStart):
    """Hold each slice of a version against the sold orders of its market and period."""

    history = serializers.BooleanField(
        default=False, help_text="Start the estimate from the orders of earlier periods."
    )

    def create(self, values: dict[str, Any]) -> Run:
        del values["kind"]
        return orders.start_review(**values).run


class AuditStart(SolverStart):
    """Count the buildable cars, and find options and condition codes that the rules decide."""

    car_line = Reference(rows=CAR_LINES)

    def create(self, values: dict[str, Any]) -> Run:
        return forecasts.start_audit(values["car_line"], values["user"], values["settings"]).run


class AllowedStart(ForecastStart):
    """Find the rates that the rest of one slice allows an option or a formula."""

    slice = Whole(default=0)
    option = serializers.CharField(help_text="A code or a formula.")

    def create(self, values: dict[str, Any]) -> Run:
        version = values["version"]
        formula = forecasts.read_formula(version.car_line, values["option"])
        return forecasts.ask_allowed_range(
            version, values["slice"], formula, values["user"], values["settings"]
        ).run


class RowNamed(Strict):
    slice = Whole(default=0)
    part = serializers.CharField(help_text="A part's name, or a group's with `is_group`.")
    is_group = serializers.BooleanField(default=False)


def named_row(run: Run, asked: dict[str, Any]) -> RangeRow:
    name, position = asked["part"], asked["slice"]
    rows = run.rows.filter(slice__position=position, is_group=asked["is_group"])
    if (row := rows.filter(name=name).first()) is None:
        raise InputError(f"Run {run.pk} has no range for {name} in slice {position}.")
    return row


class PartStart(Start, RowNamed):
    """Find the mixes at both ends of one range, what drives them, and what would narrow it."""

    def get_fields(self) -> dict[str, Any]:
        from .kinds import RUNS  # which needs every kind, this one too

        return super().get_fields() | {"run": Reference(rows=RUNS, help_text="A ranges run.")}

    def create(self, values: dict[str, Any]) -> Run:
        run, row = values["run"], named_row(values["run"], values)
        return parts.start_study(run.rangerun_record, row, values["user"]).run
