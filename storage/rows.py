"""Many rows at a time, and under a short lock.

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


class NewRows:
    """Rows ready to insert, each given as the fields that differ from their defaults."""

    def __init__(self, model: type[models.Model], rows: Iterable[Mapping[str, Any]]) -> None:
        self._model, self._blank = model, blank_row(model)
        self._rows = database_values(model, rows, self._blank)

    @classmethod
    def of(cls, model: type[models.Model], unsaved: Iterable[models.Model]) -> "NewRows":
        """From instances, which do not learn their ids."""
        names = [each.attname for each in model._meta.fields if not each.primary_key]
        return cls(model, ({name: getattr(row, name) for name in names} for row in unsaved))

    def __len__(self) -> int:
        return len(self._rows)

    def write(self, **keys: Key) -> None:
        """`keys` fills the foreign keys that were not known before."""
        names = list(self._blank)
        for name, key in keys.items() if self._rows else ():
            place, each = names.index(name), [key] * len(self) if isinstance(key, int) else key
            for row, value in zip(self._rows, each, strict=True):
                row[place] = value
        columns = {each.attname: str(each.column) for each in self._model._meta.fields}
        with transaction.atomic(savepoint=False):
            insert(self._model._meta.db_table, [columns[name] for name in names], self._rows)


def blank_row(model: type[models.Model]) -> dict[str, Any]:
    """The default of every field but the id."""
    fields, blank = [each for each in model._meta.fields if not each.primary_key], model()
    return {each.attname: each.pre_save(blank, True) for each in fields}


def database_values(
    model: type[models.Model], rows: Iterable[Mapping[str, Any]], blank: Mapping[str, Any]
) -> list[list[Any]]:
    """`blank` has every column in order, with the value for a row that lacks it."""
    database = connections["default"]
    fields = {each.attname: each for each in model._meta.fields}
    encoded = {name for name, each in fields.items() if isinstance(each, models.JSONField)}
    places = {name: place for place, name in enumerate(blank)}
    defaults = [
        fields[name].get_db_prep_save(value, database) if name in fields else value
        for name, value in blank.items()
    ]
    converted = []
    for row in rows:
        values = defaults.copy()
        for name, value in row.items():
            if name in encoded or type(value) not in _PLAIN:
                value = fields[name].get_db_prep_save(value, database)
            values[places[name]] = value
        converted.append(values)
    return converted


def insert(table: str, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Many rows to a statement, since each statement waits for Python's other threads."""
    quoted = connection.ops.quote_name
    start = f"INSERT INTO {quoted(table)} ({', '.join(map(quoted, columns))}) VALUES "
    marks, size = f"({', '.join(['%s'] * len(columns))})", _MOST_VALUES // len(columns)
    with connection.cursor() as cursor:
        for at in range(0, len(rows), size):
            batch = rows[at : at + size]
            cursor.execute(start + ", ".join([marks] * len(batch)), list(chain(*batch)))


def fetched(values: models.QuerySet[Any, Any]) -> list[Any]:
    """A `values_list` of text, numbers and truth values, without Django's pass over each row."""
    with connection.cursor() as cursor:
        cursor.execute(*values.query.sql_with_params())
        return cursor.fetchall()


def delete_at_once(rows: models.QuerySet[Any]) -> None:
    """With all that hangs on them. Unlike `delete`, it loads no row, and so sends no signal."""
    for relation in rows.model._meta.related_objects:
        name = relation.field.name
        dependents = relation.related_model._base_manager.filter(**{f"{name}__in": rows})
        if relation.on_delete is models.SET_NULL:
            dependents.update(**{name: None})
        else:
            delete_at_once(dependents)
    rows._raw_delete(rows.db)  # type: ignore[attr-defined]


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
