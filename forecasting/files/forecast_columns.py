"""Columns of a forecast whose header alone does not say what they are."""

import re

from sheets.header import header_key
from sheets.records import Field, Records
from sheets.words import phrases, plain, says_total

from .codes import Codes
from .forecast_rows import says_volume
from .wide import holds_rates, is_number, names_a_slice

_COUNT = phrases(
    "units, orders, quantity, qty, number, installations, option volume, option units, anzahl, "
    "stück, menge, einheiten, aufträge, nombre, quantité, unités, commandes"
)
_OTHER_RATE = re.compile(
    r"(?i:override|(new|adjusted|revised|corrected|final) (take )?rate)"
    r"|(?i:(take )?rate)[ _][A-Z]{2}|[A-Z]{2}[ _](?i:(take )?rate)"
)
_GROUP = phrases("trim, trim level, grade, ausstattungslinie, linie, finition")


def claim_count(table: Records) -> None:
    """With no rates anywhere, a column of units or cars counts the cars that have each option."""
    if any(table[name] for name in ("rate", "low", "high")):
        return
    numeric = [each for each in table.undecided() if _is_numeric(table, each)]
    counts = [each for each in numeric if plain(each.place.header) in _COUNT]
    counts += [each for each in numeric if says_volume(each.place.header) and each not in counts]
    rest = [each for each in numeric if each not in counts]
    if not (table["count"] or any(holds_rates(table.rows, f.index, f.place.header) for f in rest)):
        for each in counts[:1]:
            table.assign("count", each)


def claim_volume(table: Records) -> None:
    """A volume is the slice's if it is the same in all its rows. Otherwise it is each option's."""
    for each in table.undecided() if not table["slice volume"] else ():
        header = each.place.header
        is_total = says_volume(header) or (says_total(header) and table["count"])
        if not (is_total and _is_numeric(table, each)):
            continue
        keys = [table[name] for name in ("market", "period", "year", "within")]
        rows = [row for row in table.rows if each.filled(row)]
        found = {(*(key.text(row) for key in keys), each.text(row)) for row in rows}
        is_proven = plain(header) not in _COUNT or len(found) < len(rows)
        if is_proven and len({key[:-1] for key in found}) == len(found):
            table.assign("slice volume", each, warning=True)
            return


def claim_within(table: Records, codes: Codes) -> None:
    """A column such as trim says among which cars a rate holds."""
    names = {plain(each.name) for each in codes.families} | _GROUP
    for each in table.undecided() if not table["within"] else ():
        texts = table.texts(each)
        is_named = plain(each.place.header) in names and header_key(each.place.header) != "family"
        if is_named and texts and all(map(codes.are_named_in, texts)):
            table.assign("within", each, warning=True)
            return


def ask_about_other_rates(table: Records) -> None:
    """Beside the column rate, columns such as DE and FR, or Override, may hold the real rates."""
    numeric = [each for each in table.undecided() if _is_numeric(table, each)]
    slices = [
        each
        for each in numeric
        if names_a_slice(table.header.row.cells[each.index])
        and holds_rates(table.rows, each.index, each.place.header)
    ]
    rivals = [each for each in numeric if _OTHER_RATE.fullmatch(each.place.header)]
    for each in numeric:
        if each in rivals or (each in slices and len(slices) > 1):
            table.others.remove(each)
            question = (
                f"This column may hold rates too. Choose to ignore either it or the column "
                f"{table['rate'].place.header}."
            )
            table.ask_column(each, question)


def _is_numeric(table: Records, field: Field) -> bool:
    cells = [row.cells[field.index] for row in table.rows[:2000] if field.filled(row)]
    return 2 * sum(map(is_number, cells)) > len(cells)
