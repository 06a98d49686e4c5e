"""Turning a stored table into an uploaded one, so that rows which stay keep their ids."""

import math
from collections import deque
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from storage.rows import ChangedRows, Key, NewRows

from ..models import CarLine

Values = dict[str, Any]

BATCH = 2000


class RowSync:
    """Making one only reads. `write` then touches just the rows that differ.

    A wanted row takes the id of a stored row that agrees with it on the fields of the first of
    `keys`, or else of the next. A field such as `family__name` is a lookup: `write` is given the
    ids by name, as `family_id`.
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
        self._lookups = {f"{name.partition('__')[0]}_id": name for name in fields if "__" in name}
        own = [name for name in (*fields, "sort_order") if "__" not in name]
        old, new = ([row for row in self.written if bool(row["id"]) == e] for e in (True, False))
        changed = ({name: row[name] for name in (*own, "id")} for row in old)
        self._changed = old, ChangedRows(model, changed, [*own, *self._lookups])
        self._new = new, NewRows(model, ({name: row[name] for name in own} for row in new))

    def __bool__(self) -> bool:
        return bool(self.removed or self.written)

    def write(self, car_line: CarLine, **ids: Mapping[str, int]) -> None:
        def looked_up(rows: list[Values]) -> dict[str, Key]:
            lookups = self._lookups.items()
            return {key: [ids[key].get(row[name]) for row in rows] for key, name in lookups}

        for batch in batches(self.removed):
            self._model.objects.filter(pk__in=batch).only("pk").delete()
        (old, changed), (new, added) = self._changed, self._new
        changed.write(**looked_up(old))
        added.write(car_line_id=car_line.pk, **looked_up(new))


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
