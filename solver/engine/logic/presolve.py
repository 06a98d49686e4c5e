"""The rules in Boolean form, made as small and as explicit as propagation can make them.

Options that are always on or off go, options that always agree become one atom, clauses lose the
literals that they do not need, and every implication between two literals is written down.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import compress

import numpy as np

from ..errors import NoBuildableCarError
from ..model.mix import Mix
from ..numerics.bitsets import Bits, packed, transposed, unpacked, words_for
from ..numerics.ragged import Ints, Ragged
from ..settings import Clock
from .components import Component, split
from .encoding import Cars, Encoding, Floats, Literal
from .propagation import (
    FALSE,
    TRUE,
    Network,
    forbid_together,
    needless_literals,
    probe,
    rename,
    representatives,
)

_MOST_ATOMS = 20_000  # the implications take half a byte for each pair of atoms
_POOLED_ATOMS = 2500
_MOST_KEPT = 3
_LONG = 32  # literals
_MOST_SHORTENINGS = 2

Literals = tuple[int, ...]


class TooLargeError(Exception):
    """The rules have too many open options to presolve."""


@dataclass(frozen=True)
class Presolved:
    encoding: Encoding
    literal_of: Ints  # for each value of the encoding, the literal that says a car has it
    network: Network

    @property
    def literal_count(self) -> int:
        return len(self.network.implied)

    def pack(self, cars: Cars) -> Bits:
        """Cars that these rules allow, as sets of literals."""
        literals = np.zeros((len(cars), self.literal_count), bool)
        held = cars[:, self.variable_of_atom] == self._witnesses
        own = self.literal_of[self._witnesses]
        literals[:, own], literals[:, own ^ 1] = held, ~held
        return packed(literals)

    def unpack(self, cars: Bits) -> Cars:
        held = unpacked(cars, self.literal_count)[:, self.literal_of]
        values = np.nonzero(held)[1].astype(np.int32)
        return values.reshape(len(cars), self.encoding.variable_count)

    def packed_mix(self, mix: Mix) -> Bits:
        """The cars of a mix that these rules allow, a few at a time to spare memory."""
        batches = np.array_split(np.arange(len(mix)), 1 + len(mix) // 512)
        return np.concatenate(
            [self.pack(self.encoding.encode(mix.some_cars(each))) for each in batches]
        )

    def mix(self, cars: Bits, shares: Floats) -> Mix:
        order = np.argsort(-shares, kind="stable")
        columns = transposed(cars[order], self.literal_count)
        own = self.literal_of[self.encoding.option_values]
        return Mix.of_columns(self.encoding.rules.options, columns[own], shares[order])

    def names_in(self, narrower: "Presolved") -> Ints:
        """What each literal has become in rules that are `restricted` from these."""
        names = np.empty(self.literal_count, np.int64)
        names[self.literal_of], names[self.literal_of ^ 1] = (
            narrower.literal_of,
            narrower.literal_of ^ 1,
        )
        return names

    def weights(self, value_weights: Floats) -> Floats:
        """Literal weights that give every car the same score."""
        return np.bincount(self.literal_of, value_weights, self.literal_count).astype(float)

    def all_of(self, literal: Literal) -> list[int]:
        """Boolean literals that all hold exactly when the encoding's literal does."""
        encoding = self.encoding
        inside = self.literal_of[encoding.values(literal)]
        if (inside != FALSE).sum() < 2:
            return inside[inside != FALSE].tolist() or [FALSE]
        others = Literal(literal.variable, encoding.full[literal.variable] ^ literal.mask)
        return (self.literal_of[encoding.values(others)] ^ 1).tolist()

    def restricted(
        self, clauses: Iterable[Literals], exclusive: Iterable[Literals], clock: Clock
    ) -> "Presolved":
        """With more clauses, and more groups of literals of which at most one may hold."""
        implied = self.network.implied.copy()
        every = [*self.network.clauses.lists(), *clauses]
        names, network = _simplify(implied, every, list(exclusive), clock)
        return Presolved(self.encoding, names[self.literal_of], network)

    def extended(self, wider: Encoding, clock: Clock) -> "Presolved":
        """For a copy of the encoding with more helper variables and clauses, at little cost."""
        count, more = self.literal_count, wider.value_count - len(self.literal_of)
        literal_of = np.append(self.literal_of, count + np.arange(more))
        implied = _no_implications(count + more)
        implied[:count, : words_for(count)] = self.network.implied
        added = [
            tuple(literal_of[[value for each in clause for value in wider.values(each)]].tolist())
            for clause in wider.clauses[len(self.encoding.clauses) :]
        ]
        every = [*self.network.clauses.lists(), *added]
        names, network = _simplify(implied, every, [], clock, shorten=False)
        return Presolved(wider, names[literal_of], network)

    @cached_property
    def variable_of_atom(self) -> Ints:
        return self.encoding.variable_of[self._witnesses]

    @cached_property
    def _witnesses(self) -> Ints:
        """For each atom, one value that decides it."""
        return np.unique(self.literal_of >> 1, return_index=True)[1]


_recent: dict[str, Presolved] = {}


def presolve(encoding: Encoding, clock: Clock) -> Presolved:
    """Raises `NoBuildableCarError` if propagation refutes the rules, and `TooLargeError`."""
    key = encoding.digest()
    known = _recent.pop(key, None) or _presolve(encoding, *split(encoding), clock)
    _recent[key] = known
    while len(_recent) > _MOST_KEPT:
        _recent.pop(next(iter(_recent)), None)
    return replace(known, encoding=encoding)


def presolve_apart(encoding: Encoding, clock: Clock) -> Iterator[Presolved]:
    """The same for a few independent components at a time. The values of the others are FALSE."""
    domains, components = split(encoding)
    pool, size = [], 0
    for component in components:
        pool.append(component)
        size += sum(domains[variable].bit_count() - 1 for variable in component.variables)
        if size > _POOLED_ATOMS or component is components[-1]:
            whole = len(pool) == len(components)
            yield presolve(encoding, clock) if whole else _presolve(encoding, domains, pool, clock)
            pool, size = [], 0


def _presolve(
    encoding: Encoding, domains: list[int], components: list[Component], clock: Clock
) -> Presolved:
    literal_of = [FALSE] * encoding.value_count
    count, families = 2, []
    for variable in (variable for each in components for variable in each.variables):
        values = encoding.values(Literal(variable, domains[variable]))
        own = tuple(range(count, count + 2 * len(values), 2))
        if len(values) > 2:
            families.append(own)
        else:
            own = (count, count + 1) if len(values) == 2 else (TRUE,)
        for value, literal in zip(values, own, strict=True):
            literal_of[value] = literal
        count = max(count, (own[-1] | 1) + 1)
    if count > 2 * _MOST_ATOMS:
        raise TooLargeError

    @cache
    def spelled(literal: Literal) -> list[int]:
        others = Literal(literal.variable, domains[literal.variable] & ~literal.mask)
        if others.mask.bit_count() == 1:
            return [literal_of[encoding.values(others)[0]] ^ 1]
        return [literal_of[value] for value in encoding.values(literal)]

    clauses = [
        tuple(each for literal in clause for each in spelled(literal))
        for component in components
        for clause in component.clauses
    ]
    names, network = _simplify(_no_implications(count), [*families, *clauses], families, clock)
    return Presolved(encoding, names[literal_of], network)


def _simplify(
    implied: Bits,
    clauses: Sequence[Literals],
    exclusive: list[Literals],
    clock: Clock,
    shorten: bool = True,
) -> tuple[Ints, Network]:
    """The new name of each literal, and the network under those names."""
    forbid_together(implied, Ragged.of(exclusive))
    names, shortenings = np.arange(len(implied)), 0
    while True:
        network, long = _closed(implied, clauses, clock)
        merged = representatives(implied)
        atoms, new_atoms = np.unique(merged >> 1, return_inverse=True)
        if 2 * len(atoms) < len(implied):
            new_names = 2 * new_atoms + (merged & 1)
            rename(implied, new_names, implied := _no_implications(2 * len(atoms)))
            names = new_names[names]
            every = Ragged.of([*network.clauses.lists(), *long])
            clauses = Ragged(every.first, new_names[every.items]).lists()
            continue
        if not shorten:
            return names, _network(implied, [*network.clauses.lists(), *long])
        clauses = _not_subsumed(network)
        network = _network(implied, clauses)
        if shortenings == _MOST_SHORTENINGS or not (needless := needless_literals(network)).any():
            return names, _network(implied, [*clauses, *long])
        shortenings += 1
        kept = Ragged(network.clauses.first, 1 - needless.astype(np.int64)).lists()
        clauses = [tuple(compress(*each)) for each in zip(clauses, kept, strict=True)] + long


def _closed(
    implied: Bits, clauses: Sequence[Literals], clock: Clock
) -> tuple[Network, list[Literals]]:
    """Clauses of two literals become implications, and `implied` is closed under propagation.

    Long clauses are returned apart from the network, as probing them costs much and finds little.
    """
    pairs, longer = [], set()
    for clause in clauses:
        literals = set(clause) - {FALSE}
        if TRUE in literals or len({each >> 1 for each in literals}) < len(literals):
            continue
        if len(literals) > 2:
            longer.add(tuple(sorted(literals)))
        else:
            pairs.append([each ^ 1 for each in (*literals, FALSE, FALSE)[:2]])
    forbid_together(implied, Ragged.of(pairs))
    network = _network(implied, sorted(each for each in longer if len(each) <= _LONG))
    while True:
        clock.raise_if_expired()
        grown = probe(network)
        if implied[TRUE, 0] >> FALSE & 1:
            raise NoBuildableCarError
        if not grown:
            return network, sorted(each for each in longer if len(each) > _LONG)


def _not_subsumed(network: Network) -> list[Literals]:
    """The clauses that neither an implication nor a shorter clause makes needless."""
    kept: list[Literals] = []
    by_first: dict[int, list[int]] = {}
    implied: dict[int, int] = {}
    for clause in sorted(network.clauses.lists(), key=len):
        members = sum(1 << each for each in clause)
        for each in clause:
            if each not in implied:
                implied[each] = int.from_bytes(network.implied[each ^ 1].tobytes(), "little")
            if implied[each] & members or any(
                shorter & members == shorter for shorter in by_first.get(each, ())
            ):
                break
        else:
            kept.append(clause)
            rarest = min(clause, key=lambda each: len(by_first.get(each, ())))
            by_first.setdefault(rarest, []).append(members)
    return kept


def _network(implied: Bits, clauses: Collection[Literals]) -> Network:
    ragged = Ragged.of(clauses)
    return Network(implied, ragged, ragged.inverted(len(implied)))


def _no_implications(count: int) -> Bits:
    implied = np.zeros((count, words_for(count)), np.int64)
    literals = np.arange(count)
    implied[literals, literals >> 6] = 1 << (literals & 63)
    implied[:, 0] |= 1 << TRUE
    return implied
