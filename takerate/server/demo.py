"""A fictional car line to look around in. Its forecast is generated, then spoilt on purpose."""

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q

from forecasting.models import CarLine
from forecasting.services import start_check
from orders.models import OrderKind
from orders.services import import_orders
from parts.services import start_ranges
from takerate.data_folder import PACKAGE
from takerate.uploads.importing import import_files

FOLDER = PACKAGE / "demo"
NAME = "Norvik Tern (demo)"
DESCRIPTION = (
    "A fictional compact crossover with a generated forecast for three markets. "
    "Start with the check of Germany, 2027-Q1: it fails in four different ways."
)


@transaction.atomic
def load_demo() -> CarLine:
    """Store the demo unless it is there, and start its check and ranges.

    Before any account exists it has no members, and the first account becomes its owner.
    """
    if car_line := CarLine.objects.filter(Q(name=NAME) | Q(description=DESCRIPTION)).first():
        return car_line
    owner = User.objects.filter(is_active=True).order_by("-is_superuser", "pk").first()
    files = [(path.name, path.read_bytes()) for path in sorted(FOLDER.glob("*.csv"))]
    imported = import_files(owner, files, name=NAME, forecast_name="Sales plan 2027")
    imported.car_line.description = DESCRIPTION
    imported.car_line.save(update_fields=["description"])
    for kind in OrderKind.values:
        path = FOLDER / "orders" / f"generated-{kind}.zip"
        with path.open("rb") as file:
            import_orders(imported.car_line, path.name, file, kind=kind)
    assert imported.version is not None
    start_check(imported.version, owner)
    start_ranges(imported.version, owner, practice=True)
    return imported.car_line
