"""All days and markets, cut into the pieces on which the same lines hold."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from .periods import Span
from .validity import ALWAYS, Validity

_DAY = timedelta(1)


class Cell(NamedTuple):
    market: str | None  # None stands for every market that no line names
    days: Span


@dataclass(frozen=True)
class Scope:
    """When and where something holds. Without `markets`, it is all but `except_markets`."""

    valid_from: date | None = None
    valid_to: date | None = None
    markets: tuple[str, ...] = ()
    except_markets: tuple[str, ...] = ()

    def meets(self, validity: Validity) -> bool:
        both = validity.intersection(Validity(self.valid_from, self.valid_to, self.markets))
        if both and both.markets and self.except_markets:
            return not all(map(Validity(markets=self.except_markets).holds_in, both.markets))
        return both is not None

    def __str__(self) -> str:
        where = f"outside {', '.join(self.except_markets)}" if self.except_markets else ""
        return f"{Validity(self.valid_from, self.valid_to, self.markets)} {where}".strip()


def scope_text(scopes: Iterable[Scope]) -> str:
    return "; ".join(map(str, scopes))


class Regions:
    """A region is a list of cells. `validities` name the markets that are told apart."""

    def __init__(self, validities: Iterable[Validity]) -> None:
        self._named = Validity(
            markets=tuple(m for each in validities for m in each.markets)
        ).markets
        self.everywhere = [Cell(market, ALWAYS.span) for market in (*self._named, None)]

    def scopes(self, region: Iterable[Cell]) -> tuple[Scope, ...]:
        """The region in few words. Every day in every market needs none."""
        spans: dict[str | None, list[Span]] = {cell.market: [] for cell in self.everywhere}
        for market, days in region:
            spans[market].append(days)
        markets: dict[Span, list[str | None]] = {}
        for market, own in spans.items():
            for days in Span.merged(own):
                markets.setdefault(days, []).append(market)
        scopes = tuple(self._scope(days, markets[days]) for days in sorted(markets))
        return () if scopes == (Scope(),) else scopes

    def _scope(self, days: Span, markets: Sequence[str | None]) -> Scope:
        first = None if days.first == date.min else days.first
        last = None if days.last == date.max else days.last
        if None in markets:
            return Scope(first, last, (), tuple(m for m in self._named if m not in markets))
        return Scope(first, last, tuple(filter(None, markets)))


def clipped(region: Iterable[Cell], validity: Validity) -> Iterator[Cell]:
    for market, span in region:
        if validity.holds_in(market) and (days := validity.within(span)):
            yield Cell(market, days)


def divided(
    region: Iterable[Cell], validities: Sequence[Validity]
) -> dict[tuple[int, ...], list[Cell]]:
    """The region's pieces, by the indices of the validities that hold on them."""
    sharing: dict[Validity, list[int]] = {}
    for at, validity in enumerate(validities):
        sharing.setdefault(validity, []).append(at)
    if not sharing.keys() - {ALWAYS}:
        return {tuple(range(len(validities))): list(region)}
    pieces: dict[tuple[Validity, ...], list[Cell]] = {}
    for market, span in region:
        here = {
            each: days for each in sharing if each.holds_in(market) and (days := each.within(span))
        }
        for days in _cut(span, here.values()):
            holding = tuple(
                each for each, own in here.items() if own.first <= days.first <= own.last
            )
            pieces.setdefault(holding, []).append(Cell(market, days))
    return {
        tuple(sorted(at for each in holding for at in sharing[each])): cells
        for holding, cells in pieces.items()
    }


def _cut(span: Span, inner: Iterable[Span]) -> Iterator[Span]:
    cuts = {span.first}
    for first, last in inner:
        cuts |= {first, last + _DAY} if last < span.last else {first}
    starts = sorted(cuts)
    for first, following in pairwise(starts):
        yield Span(first, following - _DAY)
    yield Span(starts[-1], span.last)
