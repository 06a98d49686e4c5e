"""Search, sort and page a queryset or a list, as the request's query string asks."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from typing import Any

from django.core.paginator import Paginator
from django.db.models import F, Q, QuerySet
from django.http import HttpRequest

MOST_WORDS = 8
_ALL = 2**31 - 1


class Listing:
    """One page of `rows`, by the parameters `q`, `sort` (`-` for descending) and `page`.

    `search` names fields, and `sorts` maps a sort key to a field. For a list, a field is a key or
    a dotted attribute. Every word of the search must be found. Empty values sort last.
    With `rows=all`, which a page asks for as it is printed, there is one page with every row.
    """

    def __init__(
        self,
        request: HttpRequest,
        rows: Iterable[Any],
        *,
        search: Sequence[str] = (),
        sorts: Mapping[str, str] | None = None,
        default: str = "",
        per_page: int = 50,
        prefix: str = "",
    ) -> None:
        self._parameters = request.GET
        self.prefix = prefix
        self.query = request.GET.get(f"{prefix}q", "").replace("\0", "").strip()[:200]
        sorts = sorts or {}
        asked = request.GET.get(f"{prefix}sort", "")
        self.sort = asked if asked.removeprefix("-") in sorts else default
        words = self.query.split()[:MOST_WORDS] if search else []
        field, descending = sorts.get(self.sort.removeprefix("-")), self.sort.startswith("-")
        arrange = _arrange_queryset if isinstance(rows, QuerySet) else _arrange_list
        per_page = _ALL if request.GET.get("rows") == "all" else per_page
        paginator = Paginator(arrange(rows, words, search, field, descending), per_page)
        self.page = paginator.get_page(request.GET.get(f"{prefix}page"))
        self.rows = list(self.page)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.rows)

    def is_sorted_by(self, key: str) -> bool:
        """In either direction."""
        return self.sort.removeprefix("-") == key.removeprefix("-")

    def sort_url(self, key: str) -> str:
        """Sort by `key`, or turn the order round if the table is sorted by that column."""
        if self.is_sorted_by(key):
            key = self.sort[1:] if self.sort.startswith("-") else f"-{self.sort}"
        return self._url("sort", key)

    def page_links(self) -> list[tuple[int | str, str]]:
        numbers = self.page.paginator.get_elided_page_range(
            self.page.number, on_each_side=2, on_ends=1
        )
        return [(n, self._url("page", n) if isinstance(n, int) else "") for n in numbers]

    def previous_url(self) -> str:
        return self._url("page", self.page.number - 1)

    def next_url(self) -> str:
        return self._url("page", self.page.number + 1)

    def _url(self, name: str, value: object) -> str:
        parameters = self._parameters.copy()
        parameters.pop(f"{self.prefix}page", None)
        parameters[self.prefix + name] = str(value)
        return f"?{parameters.urlencode()}"


def _arrange_queryset(
    rows: Any, words: list[str], search: Sequence[str], field: str | None, descending: bool
) -> Any:
    for word in words:
        # SQLite's LIKE ignores letter case in ASCII only.
        lookup, text = ("icontains", word) if word.isascii() else ("iregex", re.escape(word))
        found = Q()
        for name in search:
            match = Q(**{f"{name}__{lookup}": text})
            if "__" in name:  # a join could repeat rows
                match = Q(pk__in=rows.model._default_manager.filter(match).values("pk"))
            found |= match
        rows = rows.filter(found)
    if field:
        order = F(field).desc if descending else F(field).asc
        return rows.order_by(order(nulls_last=True), "pk")
    return rows if rows.ordered else rows.order_by("pk")


def _arrange_list(
    rows: Any, words: list[str], search: Sequence[str], field: str | None, descending: bool
) -> Any:
    folded = [word.casefold() for word in words]

    def matches(row: Any) -> bool:
        text = " ".join([str(_value(row, name) or "") for name in search]).casefold()
        return all(map(text.__contains__, folded))

    def sort_key(row: Any) -> tuple[bool, Any]:
        value = _value(row, field or "")
        return (value is None) != descending, value.casefold() if isinstance(value, str) else value

    rows = list(filter(matches, rows) if words else rows)
    return sorted(rows, key=sort_key, reverse=descending) if field else rows


def _value(row: Any, field: str) -> Any:
    if isinstance(row, dict):
        return row.get(field)
    if "." not in field:
        return getattr(row, field)
    return reduce(lambda owner, name: owner and getattr(owner, name), field.split("."), row)
