"""Month names in English, German, French, Spanish, Italian, Dutch and Portuguese."""

import unicodedata

_NAMES = (
    "january januar janvier enero gennaio janner januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    spelling: number
    for number, names in enumerate(_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3], name[:4], name[:5])
    if spelling not in ("jui", "out")  # June or July; an English word
}


def month_number(name: str) -> int | None:
    """The month that a name or its abbreviation stands for."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    return _MONTHS.get("".join(each for each in letters if not unicodedata.combining(each)))
