"""Writing many rows under a short lock.

`bulk_create` spends most of its time in Python, with the lock held. Here that work is done
beforehand, and the transaction only hands finished values to the database.
"""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any

from django.db import connection, connections, models, transaction

Key = int | Sequence[int | None]  # a foreign key for all rows, or one for each

_PAUSE = 0.02  # longer than a waiting writer sleeps between two tries
_MOST_VALUES = 2000  # in one statement
_PLAIN = (str, bytes, int, float, bool, type(None))  # what every driver takes as it is


class _Rows:
    def __init__(
        self, model: type[models.Model], rows: Iterable[Mapping[str, Any]], blank: Mapping[str, Any]
    ) -> None:
        """`blank` has every column that is written, with the value for a row that lacks it."""
        database = connections["default"]
        fields = {each.attname: each for each in model._meta.fields}
        encoded = {name for name, each in fields.items() if isinstance(each, models.JSONField)}
        self._table = database.ops.quote_name(model._meta.db_table)
        self._columns = [database.ops.quote_name(str(fields[name].column)) for name in blank]
        self._places = {name: place for place, name in enumerate(blank)}
        defaults = [fields[name].get_db_prep_save(value, database) for name, value in blank.items()]
        self._rows: list[list[Any]] = []
        for row in rows:
            values = defaults.copy()
            for name, value in row.items():
                if name in encoded or type(value) not in _PLAIN:
                    value = fields[name].get_db_prep_save(value, database)
                values[self._places[name]] = value
            self._rows.append(values)

    def __len__(self) -> int:
        return len(self._rows)

    def _fill(self, keys: Mapping[str, Key]) -> None:
        for name, key in keys.items() if self._rows else ():
            place, each = self._places[name], [key] * len(self) if isinstance(key, int) else key
            for row, value in zip(self._rows, each, strict=True):
                row[place] = value


class NewRows(_Rows):
    """Rows ready to insert, each given as the fields that differ from their defaults."""

    def __init__(self, model: type[models.Model], rows: Iterable[Mapping[str, Any]]) -> None:
        fields, blank = [each for each in model._meta.fields if not each.primary_key], model()
        super().__init__(model, rows, {e.attname: e.pre_save(blank, True) for e in fields})

    @classmethod
    def of(cls, model: type[models.Model], unsaved: Iterable[models.Model]) -> "NewRows":
        """From instances, which do not learn their ids."""
        names = [each.attname for each in model._meta.fields if not each.primary_key]
        return cls(model, ({name: getattr(row, name) for name in names} for row in unsaved))

    def write(self, **keys: Key) -> None:
        """`keys` fills the foreign keys that were not known before."""
        self._fill(keys)
        start = f"INSERT INTO {self._table} ({', '.join(self._columns)}) VALUES "
        marks = f"({', '.join(['%s'] * len(self._columns))})"
        size = _MOST_VALUES // len(self._columns)
        # Many rows to a statement, since each statement waits for Python's other threads.
        with transaction.atomic(savepoint=False), connection.cursor() as cursor:
            for at in range(0, len(self), size):
                rows = self._rows[at : at + size]
                cursor.execute(start + ", ".join([marks] * len(rows)), list(chain(*rows)))


class ChangedRows(_Rows):
    """Stored rows ready to update, each given as its `id` and the `fields` to set."""

    def __init__(
        self, model: type[models.Model], rows: Iterable[Mapping[str, Any]], fields: Iterable[str]
    ) -> None:
        super().__init__(model, rows, dict.fromkeys([*fields, "id"]))

    def write(self, **keys: Key) -> None:
        *changes, which = (f"{column} = %s" for column in self._columns)
        sql = f"UPDATE {self._table} SET {', '.join(changes)} WHERE {which}"
        self._fill(keys)
        if self._rows:
            with transaction.atomic(savepoint=False), connection.cursor() as cursor:
                cursor.executemany(sql, self._rows)


@contextmanager
def short_turn() -> Iterator[None]:
    """One of many transactions in a row. Afterwards, whoever waits for SQLite's lock gets it."""
    with transaction.atomic():
        yield
    if connection.vendor == "sqlite" and not connection.in_atomic_block:
        time.sleep(_PAUSE)


def delete_in_turns(rows: models.QuerySet[Any], size: int) -> Iterator[int]:
    """Delete so many rows at a time, and yield the count after each turn."""
    while keys := list(rows.order_by().values_list("pk", flat=True)[:size]):
        with short_turn():
            rows.model._base_manager.filter(pk__in=keys).only("pk").delete()
        yield len(keys)
