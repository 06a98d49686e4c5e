"""Linear inequalities that every buildable car satisfies, each as "at most k of these literals".

A clique is a set of literals that exclude each other, so at most one holds. A clause R ∨ l is
lifted: where all of R is false, a whole clique K is false too, so Σ K ≤ Σ R.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from ..numerics.bitsets import Bits, add, assign, has, list_members
from ..numerics.kernel import kernel, subroutine
from ..numerics.ragged import Ints, Ragged
from .encoding import Floats
from .propagation import Network, direct_implications, opposite, propagate, scratch_for

_LONGEST_LIFTED = 16


class Inequalities(NamedTuple):
    literals: Ragged
    most: Ints

    @classmethod
    def of(cls, rows: list[tuple[int, ...]]) -> "Inequalities":
        """Each row is its limit, then its literals."""
        most = np.array([row[0] for row in rows], np.int64)
        return cls(Ragged.of([row[1:] for row in rows]), most)

    def matrix(self, atoms: int) -> scipy.sparse.csr_array:
        """A with A @ x ≤ 0, where x holds the truth of each atom. Atom 0 carries the constants."""
        items, owners, rows = self.literals.items, self.literals.owners(), np.arange(len(self.most))
        constants = np.bincount(owners, items & 1, len(rows)) - self.most
        places = np.append(owners, rows), np.append(items >> 1, 0 * rows)
        entries = np.append(1.0 - 2 * (items & 1), constants)
        matrix = scipy.sparse.csr_array((entries, places), shape=(len(rows), atoms))
        matrix.eliminate_zeros()
        return matrix


def formulation(network: Network, rates: Floats) -> Inequalities:
    """Inequalities whose 0/1 solutions are the cars. Cliques take literals of high rate first."""
    order = np.argsort(-rates[2:], kind="stable") + 2
    flat, at = _formulation(network, order), 0
    rows: dict[tuple[int, ...], None] = {}
    while at < len(flat):
        count, most = flat[at : at + 2]
        rows[most, *sorted(flat[at + 2 : at + 2 + count])] = None
        at += 2 + count
    return Inequalities.of(list(rows))


@subroutine
def grow_clique(implied: Bits, candidates: Bits, order: Ints, clique: Ints, size: int) -> int:
    """Add candidates, in this order, that exclude those added before. Returns the new size."""
    for literal in order:
        if has(candidates, literal):
            clique[size] = literal
            size += 1
            if not keep_excluded(implied, candidates, literal):
                break
    return size


@subroutine
def keep_excluded(implied: Bits, candidates: Bits, literal: int) -> bool:
    """Keep the candidates that the literal excludes. Says whether any are left."""
    candidates[literal >> 6] &= ~(3 << (literal & 62))
    left = 0
    for word in range(len(candidates)):
        candidates[word] &= opposite(implied[literal, word])
        left |= candidates[word]
    return left != 0


@kernel
def _formulation(network: Network, order: Ints) -> list[int]:
    """For each row: the number of its literals, its limit, and the literals."""
    implied, (first, items), _ = network
    flat = [len(order) for _ in range(0)]  # an empty list whose type Numba can infer
    clique, listed = np.empty(len(implied), np.int64), np.empty(len(implied), np.int64)
    candidates, scratch = np.empty(implied.shape[1], np.int64), scratch_for(network)
    uncovered = direct_implications(implied)
    for literal in order:
        while uncovered[literal].any():
            count = list_members(uncovered[literal], listed)
            for at in range(count):
                listed[at] ^= 1
            candidates[:] = -1
            keep_excluded(implied, candidates, literal)
            clique[0] = literal
            size = grow_clique(implied, candidates, listed[:count], clique, 1)
            size = grow_clique(implied, candidates, order, clique, size)
            flat.append(size)
            flat.append(1)
            candidates[:] = 0
            for member in clique[:size]:
                flat.append(member)
                add(candidates, member ^ 1)
            for member in clique[:size]:
                for word in range(len(candidates)):
                    uncovered[member, word] &= ~candidates[word]
    for clause in range(len(first) - 1):
        members, lifted = items[first[clause] : first[clause + 1]], False
        for head in members[: len(members) if len(members) <= _LONGEST_LIFTED else 0]:
            assign(candidates, implied[0])
            possible = True
            for other in members:
                if other != head and possible:
                    possible = propagate(network, candidates, other ^ 1, scratch)
            for word in range(len(candidates)):
                candidates[word] = opposite(candidates[word]) if possible else 0
            for other in members:
                candidates[other >> 6] &= ~(3 << (other & 62))
            keep_excluded(implied, candidates, head ^ 1)
            size = grow_clique(implied, candidates, order, clique, 0)
            if size:
                lifted = True
                _append_clause(flat, members, clique[:size])
        if not lifted:
            _append_clause(flat, members, clique[:0])
    return flat


@kernel
def _append_clause(flat: list[int], clause: Ints, more: Ints) -> None:
    flat.append(len(clause) + len(more))
    flat.append(len(clause) - 1)
    for literal in clause:
        flat.append(literal ^ 1)
    for literal in more:
        flat.append(literal)
