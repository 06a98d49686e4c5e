"""Creating, renaming and deleting car lines."""

from django.contrib.auth.models import User
from django.db import transaction

from ..models import CarLine, Membership, Notation, Role
from .text import storable, storable_name


@transaction.atomic
def create_car_line(
    name: str, owner: User | None, description: str = "", notation: str = Notation.STANDARD
) -> CarLine:
    car_line = CarLine.objects.create(
        name=storable_name(name.strip(), "The car line's name"),
        description=storable(description, "The description"),
        notation=notation,
    )
    if owner:
        Membership.objects.create(car_line=car_line, user=owner, role=Role.OWNER)
    return car_line
