"""A value written once for a block of rows, in a column where an empty cell has a meaning too."""

from itertools import pairwise

from sheets.records import Field, Records

_CHOICES = ("above", "none")


def settle_blocks(
    table: Records, field: Field, what: str, empty: str, least_blocks: int = 2
) -> None:
    """`empty` is what an empty cell usually means. Merged cells saved as CSV leave such gaps."""
    if not field or not table.rows:
        return
    table.spread_headings(field, what)
    if table.report.chosen("blanks", field.place, _CHOICES):
        table.fill_down(field, what, empty)
        return
    texts = [field.text(row) for row in table.rows]
    written = sum(map(bool, texts))
    blocks = sum(bool(text and not below) for text, below in pairwise(texts))
    if 2 * blocks <= written or any(text and text == below for text, below in pairwise(texts)):
        return
    leads = field.index < table.key.index
    if leads and blocks >= (least_blocks if texts[0] else 2):
        table.fill_down(field, what, empty)
    elif texts[0] and blocks == written > 1:
        text = f"An empty {what} means {empty}, and not the {what} above."
        table.report.decide("blanks", field.place, "none", text, _CHOICES, warning=True)
