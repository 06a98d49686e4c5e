"""The fields that several kinds of run are started with."""

from typing import Any, get_args

from rest_framework import serializers

from forecasting import services as forecasts
from forecasting.api.scoped import VERSIONS, Reference
from forecasting.files import normalise_period
from solver.engine import InputError, Settings
from solver.engine.settings import REPAIRS, OracleKind
from solver.models import RangeRow, Run
from web.api.fields import Number, Strict, Whole

DEFAULTS = Settings()
_LONGEST_SECONDS = 7 * 24 * 3600


class Start(Strict):
    kind = serializers.CharField()


class SolverStart(Start):
    """Fields named after the engine's settings reach `create` together, as `settings`."""

    oracle = serializers.ChoiceField(get_args(OracleKind), default=DEFAULTS.oracle)
    time_limit = Number(
        min_value=0,
        max_value=_LONGEST_SECONDS,
        required=False,
        help_text="Seconds, after which the run reports the bounds reached.",
    )
    gap = Number(
        min_value=0, default=DEFAULTS.gap, help_text="Stop once the bounds are this close."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        chosen = {name: attrs.pop(name) for name in vars(DEFAULTS) if name in attrs}
        return attrs | {"settings": Settings(**chosen)}


def reuse_field() -> serializers.BooleanField:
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
