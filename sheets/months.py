"""Month names in English, German, French, Spanish and Italian."""

import unicodedata

_NAMES = (
    "january januar janvier enero gennaio janner",
    "february februar fevrier febrero febbraio",
    "march marz maerz mrz mars marzo",
    "april avril abril aprile",
    "may mai mayo maggio",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august aout agosto",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember decembre diciembre dicembre",
)
_MONTHS = {
    spelling: number
    for number, names in enumerate(_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3], name[:4], name[:5])
    if spelling != "jui"  # June or July
}


def month_number(name: str) -> int | None:
    """The month that a name or its abbreviation stands for."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    return _MONTHS.get("".join(each for each in letters if not unicodedata.combining(each)))
