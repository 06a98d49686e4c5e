from .car_line import (
    NAME_LENGTH,
    CarLine,
    Family,
    ForcedOption,
    Membership,
    Notation,
    Option,
    Role,
    Rule,
)
from .changes import Change, ChangedTable
from .forecast import Forecast, ForecastLine, ForecastSlice, ForecastVersion, slice_label
from .ordered import InFileOrder
from .results import Audit, Check, RateQuestion, delete_run
from .validity import VALIDITY_FIELDS, WithValidity, validity_of
