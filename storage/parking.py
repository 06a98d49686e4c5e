"""Changing a large table in one transaction, under a short lock.

The rows are first parked in temporary tables, which are the connection's own and take no lock. The
transaction then moves them with one statement each, and no value passes through Python.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from typing import Any

from django import db
from django.db import connection, models
from django.db.models.expressions import RawSQL

from .rows import blank_row, database_values, delete_at_once, insert

Values = Mapping[str, Any]
Write = Callable[[int], None]  # takes the id of the rows' owner

_numbers = count()


@contextmanager
def parking(owner: str) -> Iterator["Parking"]:
    """`owner` names the foreign key, such as `car_line_id`, that is only known at the write."""
    lot = Parking(owner)
    try:
        yield lot
    finally:
        with suppress(db.Error):  # a temporary table also ends with its connection
            for table in lot.tables:
                _execute(f"DROP TABLE IF EXISTS {table}")


class Parking:
    """Each method parks its rows at once, and returns the write that is left to do.

    A field such as `family__name` sets `family_id`, to the owner's family of that name.
    """

    def __init__(self, owner: str) -> None:
        self._owner = owner
        self.tables: list[str] = []

    def added(self, model: type[models.Model], rows: Sequence[Values]) -> Write:
        """All rows have the same fields. They get their ids in this order."""
        if not rows:
            return _nothing
        blank = blank_row(model) | dict.fromkeys(name for name in rows[0] if "__" in name)
        sources = {_column(name): self._source(model, name) for name in blank}
        for lookup in [name for name in blank if "__" in name]:
            del blank[_key_of(lookup)]
        blank.pop(self._owner, None)
        return _statement(
            f"INSERT INTO {_table(model)} ({', '.join(sources)}) "
            f"SELECT {', '.join(sources.values())} FROM {self._park(model, rows, blank)} AS parked "
            "ORDER BY parked.place"
        )

    def changed(self, model: type[models.Model], rows: Sequence[Values]) -> Write:
        """All rows have their `id` and the same fields."""
        if not rows:
            return _nothing
        names = [name for name in rows[0] if name != "id"]
        changes = ", ".join(f"{_column(name)} = {self._source(model, name)}" for name in names)
        parked, table = self._park(model, rows, dict.fromkeys(rows[0])), _table(model)
        return _statement(
            f"UPDATE {table} SET {changes} FROM {parked} AS parked WHERE {table}.id = parked.id"
        )

    def removed(self, model: type[models.Model], key: str, ids: Iterable[int]) -> Write:
        """The rows whose `key` is one of these ids, with all that hangs on them."""
        if not (rows := [{key: each} for each in ids]):
            return _nothing
        parked = RawSQL(f"SELECT {_column(key)} FROM {self._park(model, rows, {key: None})}", ())
        return lambda owner: delete_at_once(model._base_manager.filter(**{f"{key}__in": parked}))

    def _source(self, model: type[models.Model], name: str) -> str:
        if name == self._owner:
            return "%s"
        if "__" not in name:
            return f"parked.{_quoted(name)}"
        relation, _, field = name.partition("__")
        other: Any = model._meta.get_field(relation).related_model
        match = f"other.{self._owner} = %s AND other.{_quoted(field)} = parked.{_quoted(name)}"
        return f"(SELECT other.id FROM {_table(other)} AS other WHERE {match})"

    def _park(self, model: type[models.Model], rows: Sequence[Values], blank: Values) -> str:
        types = {each.attname: each.db_type(connection) for each in model._meta.fields}
        columns = ", ".join(f"{_quoted(name)} {types.get(name, 'text')}" for name in blank)
        values = [[at, *row] for at, row in enumerate(database_values(model, rows, blank))]
        self.tables.append(table := f"parked_{next(_numbers)}")
        _execute(f"CREATE TEMPORARY TABLE {table} (place integer PRIMARY KEY, {columns})")
        insert(table, ["place", *blank], values)
        return table


def _statement(sql: str) -> Write:
    return lambda owner: _execute(sql, [owner] * sql.count("%s"))


def _nothing(owner: int) -> None:
    pass


def _execute(sql: str, values: Sequence[int] = ()) -> None:
    with connection.cursor() as cursor:
        cursor.execute(sql, values)


def _key_of(lookup: str) -> str:
    return f"{lookup.partition('__')[0]}_id"


def _column(name: str) -> str:
    return _quoted(_key_of(name) if "__" in name else name)


def _table(model: type[models.Model]) -> str:
    return _quoted(model._meta.db_table)


def _quoted(name: str) -> str:
    return connection.ops.quote_name(name)
