"""Each kind of run in `solver.kinds` is served by the module of its name in this package."""

from functools import reduce
from importlib import import_module
from typing import Any

from django.db.models import IntegerField
from django.db.models.functions import Coalesce

from solver.models import Kind, Run

from ..served import Served

KINDS: dict[str, Served] = {
    kind: import_module(f"{__name__}.{kind}").SERVED for kind in Kind.values
}

_CAR_LINE_PATHS = [f"{kind.record}__car_line" for kind in KINDS.values()]
_VERSION_PATHS = [path for kind in KINDS.values() for path in kind.versions]

RUNS = (
    Run.objects.annotate(
        car_line_id=Coalesce(*_CAR_LINE_PATHS, output_field=IntegerField()),
        version_id=Coalesce(*_VERSION_PATHS, output_field=IntegerField()),
    )
    .select_related("created_by", *_CAR_LINE_PATHS)
    .defer("audit_data")
)


def record_of(run: Run) -> Any:
    """The check, range run, audit or question. A part's is that of the ranges it came from."""
    return reduce(getattr, KINDS[run.kind].record.split("__"), run)
