"""Names that mark a column as a market, even where its cells hold no numbers."""

import re

from sheets.words import phrases, plain

_NAMES = phrases(
    "argentina, australia, austria, belgium, brazil, canada, chile, china, czechia, czech "
    "republic, denmark, finland, france, germany, great britain, greece, hungary, india, "
    "indonesia, ireland, israel, italy, japan, korea, south korea, malaysia, mexico, morocco, "
    "netherlands, new zealand, norway, poland, portugal, romania, saudi arabia, slovakia, south "
    "africa, spain, sweden, switzerland, taiwan, thailand, turkey, türkiye, united kingdom, "
    "united states, vietnam, belgien, brasilien, dänemark, deutschland, finnland, frankreich, "
    "großbritannien, indien, italien, kanada, mexiko, niederlande, norwegen, österreich, polen, "
    "schweden, schweiz, spanien, tschechien, türkei, ungarn, allemagne, autriche, belgique, "
    "brésil, chine, espagne, états-unis, italie, japon, maroc, norvège, pays-bas, pologne, "
    "royaume-uni, suède, suisse, turquie, africa, asia, benelux, europe, europa, iberia, middle "
    "east, nordics, north america, overseas, south america, rest of europe, rest of world"
)


def is_market_code(header: str) -> bool:
    return bool(re.fullmatch("[A-Z]{2,3}", header))


def names_a_market(header: str) -> bool:
    return is_market_code(header) or plain(header) in _NAMES
