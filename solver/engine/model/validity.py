"""When and where a rule or a part line holds."""

from dataclasses import dataclass
from datetime import date

from ..errors import InputError
from .periods import Span

_NEVER_YEAR = 9999  # planning systems write "no end" as 9999-12-31


@dataclass(frozen=True)
class Validity:
    """Both dates are inclusive. A missing date is open, and no markets means every market."""

    valid_from: date | None = None
    valid_to: date | None = None
    markets: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if isinstance(self.markets, str):
            raise InputError(f"The markets must be a tuple of names, such as ({self.markets!r},).")
        if self.valid_from and self.valid_to and self.valid_from > self.valid_to:
            raise InputError(f"Valid to, {self.valid_to}, is before valid from, {self.valid_from}.")
        if self.valid_to and self.valid_to.year == _NEVER_YEAR:
            object.__setattr__(self, "valid_to", None)
        markets = {market.casefold(): market for market in self.markets}
        object.__setattr__(self, "markets", tuple(markets[key] for key in sorted(markets)))

    @property
    def dated(self) -> bool:
        return bool(self.valid_from or self.valid_to)

    @property
    def limited(self) -> bool:
        return self.dated or bool(self.markets)

    @property
    def span(self) -> Span:
        return Span(self.valid_from or date.min, self.valid_to or date.max)

    def holds_in(self, market: str | None) -> bool:
        """Markets match whatever their case."""
        wanted = (market or "").casefold()
        return not self.markets or any(each.casefold() == wanted for each in self.markets)

    def within(self, span: Span) -> Span | None:
        """The days of `span` on which it holds."""
        first, last = max(span.first, self.span.first), min(span.last, self.span.last)
        return Span(first, last) if first <= last else None

    def intersection(self, other: "Validity") -> "Validity | None":
        """When and where both hold. None if they never do."""
        span = self.within(other.span)
        markets = tuple(filter(other.holds_in, self.markets)) if self.markets else other.markets
        if span is None or (self.markets and not markets):
            return None
        return Validity(None if span.first == date.min else span.first, span.last, markets)

    def __str__(self) -> str:
        """Such as "from 2027-03-01 in DE, FR". It is empty for a line that always holds."""
        words = [
            f"from {self.valid_from}" if self.valid_from else "",
            f"{'to' if self.valid_from else 'until'} {self.valid_to}" if self.valid_to else "",
            f"in {', '.join(self.markets)}" if self.markets else "",
        ]
        return " ".join(filter(None, words))


ALWAYS = Validity()


def unresolved(subject: str, validity: Validity, call: str) -> InputError:
    return InputError(
        f"{subject} holds only {validity}. Say when and where the cars are built, "
        f"by passing Occasion(market, period).{call} instead."
    )
