"""What the words in a header or a label suggest, in the languages of the larger car makers."""

import re
import unicodedata
from functools import lru_cache

_TOTAL = (
    r"(?:grand |sub ?|sous |overall )?(?:totals?|totale|totales|totaux|totaal)(?: general| geral)?"
    r"|sums?|(?:gesamt|zwischen|teil|end)? ?(?:summe|ergebnis)|(?:ins)?gesamt|somme|suma|soma"
    r"|gesamt(?:menge|anzahl|bedarf|markt|wert)|subtotaal|eindtotaal|totalt|(?:del|total)?summa"
    r"|i alt|yhteensa|(?:mind|resz)?osszesen|vegosszeg|razem|ogołem|łacznie|suma koncowa|celkem"
    r"|(?:mezi|celkovy )?soucet|spolu|ukupno|skupaj|(?:genel |ara )?toplam|σ|ttl"
    r"|(?:общии )?итого?|всего|合計|合计|小計|小计|総計|总计|합계|소계|총계"
)
# Words that mean a total only where they stand alone, and not in capitals as a code is.
_BARE_TOTAL = re.compile(
    r"(?:sub |ss )?tot|ges|(?:overall )?result|resultat(?: global)?|ubertrag|carried forward"
    r"|計|总和"
)
# Spares most texts the full test.
_TOTAL_HINT = re.compile(
    "(?i)tot|s[uo]m|erg|ges|raz|cel|top|alt|yht|ssze|souc|spol|kup|ttl|sult|forw"
)
_WORDY = re.compile(r"[a-zß-ÿ]{2}|:$|^[-=*#\[].*[^\W\d_]")
_TOTAL_LABEL = re.compile(rf"(?:{_TOTAL})(?: (.+))?|(.+) (?:{_TOTAL})")


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """The words of a text, without case, accents and punctuation."""
    text = text[:200].replace("∑", "Σ")
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


def phrases(text: str) -> frozenset[str]:
    """A set to look up `plain` text in, from phrases that commas separate."""
    return frozenset(map(plain, text.split(",")))


def total_of(text: str) -> str | None:
    """What a label such as "Total DE" or "Engine total" sums up. Empty for a bare "Total"."""
    if text.isascii() and not _TOTAL_HINT.search(text):
        return None
    if _BARE_TOTAL.fullmatch(plain(text)) and not (text.isalpha() and text.isupper()):
        return ""
    match = _TOTAL_LABEL.fullmatch(plain(text))
    return match and (match[1] or match[2] or "")


def says_total(text: str) -> bool:
    return total_of(text) == ""


_ALL_SLICES = re.compile(
    r"all(?: markets| countries| regions| periods| months)?|alle(?: markte| lander| monate)?"
    r"|tous(?: marches| pays)?|todos|tutti|ensemble|overall|world(?:wide)?|global|welt(?:weit)?"
    r"|monde|(?:ytd|year to date|full year|gesamtjahr|cumul)(?: \d+)?"
    r"|year|jahr|annee|annual|fy|weighted|blended|promedio|media|moy(?:enne)?(?: ponderee)?"
    r"|(?:weighted |wtd |gew |gewichtete[rs] )?"
    r"(?:average|avg|mean|durchschn(?:itt)?|mittel(?:wert)?)"
)


def sums_up_slices(label: str) -> bool:
    """Whether a market or period, such as Total, World or YTD, stands for the others together."""
    return total_of(label) is not None or bool(_ALL_SLICES.fullmatch(plain(label)))


def is_wordy(text: str) -> bool:
    """Whether it reads like a heading, such as Engines or EXTRAS:, and not like a code."""
    return bool(_WORDY.search(text))


def _any_word(words: str) -> re.Pattern[str]:
    """A word that ends in * may go on."""
    return re.compile(r"\b(?:" + "|".join(words.replace("*", r"\w*").split()) + r")s?\b")


REMARK = _any_word(
    "comment* note remark* description desc name text label title info* reason bemerkung* "
    "kommentar* anmerkung* hinweis* notiz* beschreibung bezeichnung benennung remarque libelle "
    "designation observation"
)
NAMING = _any_word("name text label description desc bezeichnung libelle")  # as in Plant name
# Columns that describe a row and cannot change it.
INCIDENTAL = _any_word(
    "price cost currency value amount weight mass drawing owner responsible buyer author link url "
    "changed created modified updated edited family preis* kosten gewicht wahrung geandert "
    "angelegt erstellt familie prix cout poids famille origin ursprung* herkunft* origine "
    "box pallet pack packaging container behalter* verpackung* update change anderung* modif* "
    "(?:supplier|vendor).(?:no|number|id|country|plant|site) lead.time ship* duty exchange tax "
    "zeichnung* released.on approved.on "
    "cree creation previous prior last.year last.month vorjahr precedent*"
)
# Words that outweigh those above, as in "Change valid from".
VALIDITY = _any_word("valid* effectiv* expir* gultig* einsatz* entfall*")
# Columns that number the rows.
COUNTER = re.compile(
    r"(?:(?:item|line|row|seq|sequence|sort|lfd|zeile|ligne) ?)?(?:no|nr|number|id|index|order)?"
    r"|unnamed.*"
)
# Columns that limit a row or scale it, even if all rows agree.
LIMITING = _any_word(
    "valid* effectiv* expir* from until to start end sop eop phase obsolete supersed* replac* "
    "except* exclu* unless only not without require* condition* restrict* within if when per "
    "basis base factor multiplier scrap yield probab* sign negat* period month quarter year "
    "introduc* removed retire* withdraw* discontinu* cutover breakpoint "
    "gultig* ab bis einsatz* entfall* auslauf* ausser ausschl* nur nicht ohne bedingung* pro "
    "faktor basismenge ausschuss jahr modelljahr monat debut fin sauf depuis jusqu* annee mois "
    "successor predecessor nachfolger vorganger ersetzt* remplac* phantom thousand tsd "
    "zeitraum periode allowed permitted buildable forbidden zulassig erlaubt baubar wahlweise"
)
# Columns that sort the rows into sets, of which perhaps only one is meant.
DIVIDING = _any_word(
    "plant factory scenario version variant* alternat* alt model carline market channel trim grade "
    "status active inactive enabled disabled deleted "
    "country region steering my mj scope severity hard soft mandatory action "
    "werk szenario modell baureihe markt aktiv usine variante modele marche statut "
    "land standort lenkung aktion pays mercado mercato pais paese rynek trh estado stato "
    "planta stabilimento zaklad zavod fabrik lander modellreihe karosserie carrosserie bodystyle "
    "body(?:.style|.type|$) fahrzeug$ optional blocked gesperrt storno losch* attivo activo actief "
    "alpgr bezug"
)
# Columns of a parts list that may give each line a share of a need.
SHARING = _any_word(
    "rate ratio allocation split percent* pct mix anteil* quote taux repartition ewahr"
)
# Words by which a remark limits its row.
ONLY_WITH = _any_word("only not without except unless nur nicht ohne ausser sauf sans seulement")
