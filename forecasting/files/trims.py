"""Rates that are shares of a group of cars, such as a trim, and not of all cars."""

from collections.abc import Iterable, Sequence

from sheets.records import Records
from sheets.report import listed

from .codes import Codes
from .wide import Series

_READINGS = ("trims", "names")


def find_trim_columns(table: Records, series: Sequence[Series], codes: Codes) -> None:
    """Give each column of a wide forecast its option, if options head them."""
    kind = next(
        (name for name in ("market", "period", "source") if _all_codes(series, name, codes)), ""
    )
    if not kind:
        return
    found = [codes.find(each.labels[kind]) or "" for each in series]
    if all(map(str.isdecimal, found)) and kind == "period":
        return  # years, in a model whose codes are numbers
    report, names = table.report, listed(dict.fromkeys(found))
    choice = report.chosen("headers", table.place, _READINGS)
    if choice is None and not are_rivals(found, codes):
        question = (
            f"The headers {names} are options, but a car may have several. Choose whether each "
            "column is about the cars with its option (trims), or the headers are mere names."
        )
        report.ask("headers", table.place, question, _READINGS)
    elif choice == "names":
        report.decide("headers", table.place, choice, f"{names} are mere names.", _READINGS)
    else:
        text = f"Each column holds the rates among the cars with its option: {names}."
        report.decide("headers", table.place, "trims", text, _READINGS, warning=True)
        report.forget("wide", table.place)
        for each, code in zip(series, found, strict=True):
            each.trim = code
            del each.labels[kind]
            if kind == "market" and "source" in each.labels:  # the row above names markets
                each.labels["market"] = each.labels.pop("source")


def _all_codes(series: Sequence[Series], kind: str, codes: Codes) -> bool:
    return bool(series) and all(each.labels.get(kind, "") in codes for each in series)


def are_rivals(options: Iterable[str], codes: Codes) -> bool:
    """Whether no car has two of them."""
    options = set(options)
    families = {codes.family_of.get(code) for code in options}
    return len(options) == 1 or (len(families) == 1 and None not in families)
