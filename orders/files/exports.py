"""Orders as a table that `read_orders` takes back unchanged."""

import re
from collections.abc import Iterator, Sequence

from sheets import Column, Table
from solver.engine import Orders

_NEEDS_QUOTES = re.compile(r'[\s,;"]')


def orders_table(several: Sequence[Orders]) -> Table:
    """Each must cover every option, since a list of codes cannot say that one is unknown."""
    labels = [name for name in ("market", "period") if any(getattr(x, name) for x in several)]

    def rows() -> Iterator[list[object]]:
        for orders in several:
            place, spelled = [getattr(orders, name) for name in labels], _spellings(orders.options)
            for count, codes in orders.listed():
                yield [*place, count, " ".join(map(spelled.__getitem__, codes))]

    columns = [*map(Column, labels), Column("count", "number"), Column("options")]
    return Table("orders", columns, rows())


def _spellings(codes: Sequence[str]) -> dict[str, str]:
    return {
        code: '"' + code.replace('"', '""') + '"' if _NEEDS_QUOTES.search(code) else code
        for code in codes
    }
