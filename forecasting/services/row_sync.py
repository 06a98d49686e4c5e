"""Turning a stored table into an uploaded one, so that rows which stay keep their ids."""

import math
from collections import deque
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from ..models import CarLine

Values = dict[str, Any]

BATCH = 2000


class RowSync:
    """Making one only reads. `write` then touches just the rows that differ.

    A wanted row takes the id of a stored row that agrees with it on the fields of the first of
    `keys`, or else of the next. A field may be a lookup, which `write` is told how to resolve.
    """

    def __init__(
        self, model: Any, car_line: CarLine | None, wanted: Sequence[Values], *keys: Sequence[str]
    ) -> None:
        self._model = model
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
        placed = [
            row | {"id": match and match["id"], "sort_order": order}
            for row, match, order in zip(wanted, matches, _sort_orders(matches), strict=True)
        ]
        self.written = [row for row, match in zip(placed, matches, strict=True) if row != match]

    def __bool__(self) -> bool:
        return bool(self.removed or self.written)

    def write(self, car_line: CarLine, resolved: Callable[[Values], Values] = dict) -> None:
        rows = self._model.objects
        for batch in batches(self.removed):
            rows.filter(pk__in=batch).delete()
        values = [resolved(each) for each in self.written]
        old, new = (
            [self._model(car_line_id=car_line.pk, **e) for e in values if bool(e["id"]) == is_old]
            for is_old in (True, False)
        )
        if old:
            fields = [name for name in values[0] if name != "id"]
            rows.bulk_create(
                old, BATCH, update_conflicts=True, unique_fields=["id"], update_fields=fields
            )
        rows.bulk_create(new, BATCH)


def batches(ids: Sequence[int]) -> list[Sequence[int]]:
    return [ids[at : at + BATCH] for at in range(0, len(ids), BATCH)]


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
