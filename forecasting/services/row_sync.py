"""Turning a stored table into an uploaded one, so that rows which stay keep their ids."""

import math
from collections import deque
from collections.abc import Hashable, Sequence
from typing import Any

from storage.parking import Parking

from ..models import CarLine

Values = dict[str, Any]

OWNER = "car_line_id"


class RowSync:
    """Making one takes no lock. `write` then touches just the rows that differ.

    A wanted row takes the id of a stored row that agrees with it on the fields of the first of
    `keys`, or else of the next.
    """

    def __init__(
        self,
        lot: Parking,
        model: Any,
        car_line: CarLine | None,
        wanted: Sequence[Values],
        *keys: Sequence[str],
    ) -> None:
        rows = model.objects.filter(car_line=car_line) if car_line else model.objects.none()
        fields = wanted[0] if wanted else {name for key in keys for name in key}
        stored = {row["id"]: row for row in rows.values("id", "sort_order", *fields)}
        matches: list[Values | None] = [None] * len(wanted)
        for key in keys:
            free: dict[Hashable, deque[int]] = {}
            for pk, row in stored.items():
                free.setdefault(_key(row, key), deque()).append(pk)
            for at, row in enumerate(wanted):
                if matches[at] is None and (ids := free.get(_key(row, key))):
                    matches[at] = stored.pop(ids.popleft())
        self.removed = list(stored)
        self.ids = [match["id"] if match else None for match in matches]  # None for a new row
        changed, added = [], []
        for row, match, order in zip(wanted, matches, _sort_orders(matches), strict=True):
            if match is None:
                added.append(row | {"sort_order": order})
            elif (placed := row | {"id": match["id"], "sort_order": order}) != match:
                changed.append(placed)
        self._writes = (
            lot.removed(model, "id", self.removed),
            lot.changed(model, changed),
            lot.added(model, added),
        )

    def write(self, car_line: CarLine) -> None:
        for write in self._writes:
            write(car_line.pk)


def _key(row: Values, fields: Sequence[str]) -> Hashable:
    return tuple(tuple(row[name]) if isinstance(row[name], list) else row[name] for name in fields)


def _sort_orders(matches: Sequence[Values | None]) -> list[int]:
    """A new row has the highest id, so it can tie with the row before it and push none along."""
    last_match = max((at for at, match in enumerate(matches) if match), default=-1)
    orders: list[int] = []
    previous: tuple[int, float] = (0, 0)
    for at, match in enumerate(matches):
        if match is None:
            previous = previous[0] + (at > last_match), math.inf
        elif (own := (match["sort_order"], match["id"])) > previous:
            previous = own
        else:
            previous = previous[0] + 1, match["id"]
        orders.append(previous[0])
    return orders
