"""The marks of an order guide: S for standard, O for optional, a dash for not offered."""

from collections.abc import Hashable, Iterable
from enum import Enum, auto


class Offer(Enum):
    STANDARD = auto()
    OPTIONAL = auto()
    ABSENT = auto()


_MARKS = {
    **dict.fromkeys(
        ("s", "std", "std.", "standard", "serie", "série", "●", "•", "■"), Offer.STANDARD
    ),
    **dict.fromkeys(("o", "opt", "opt.", "optional", "option", "sa", "○", "□"), Offer.OPTIONAL),
    **dict.fromkeys(("-", "–", "—", "−", "--", "not offered", "not available"), Offer.ABSENT),
}
YIELDS = "A standard option that another of its family can replace is left open"


def offer_of(text: str) -> Offer | None:
    return _MARKS.get(text.casefold())


def is_order_guide(texts: Iterable[str]) -> bool:
    """A dash alone proves nothing, as it may as well mean that nobody knows."""
    return any(offer_of(text) in (Offer.STANDARD, Offer.OPTIONAL) for text in texts)


def replaceable(offers: Iterable[tuple[int, Hashable, Offer | None]]) -> set[int]:
    """Of (row, family, offer), the standard rows whose family also has an optional one."""
    offers = list(offers)
    with_choice = {family for _, family, offer in offers if offer is Offer.OPTIONAL}
    return {
        row for row, family, offer in offers if offer is Offer.STANDARD and family in with_choice
    }
