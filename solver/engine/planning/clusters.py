"""Cluster moves (Houdayer 2001): two cars exchange options, and both stay buildable.

The literals in which two cars differ fall into clusters that can only move whole. An exchange
leaves the clusters as they are, so it is exactly as likely as the exchange that undoes it.
"""

from typing import NamedTuple

import numpy as np

from ..logic.propagation import Network, flip, opposite
from ..numerics.bitsets import Bits, has, lowest_bit
from ..numerics.chance import Seed, uniform
from ..numerics.kernel import kernel, subroutine
from ..numerics.ragged import Ints


class Room(NamedTuple):
    """What the two cars in hand differ in."""

    left: Bits
    differing: Ints  # the literals that only the first car has
    cluster_of: Ints  # for each atom among those
    parent: Ints  # of each cluster, in a union-find forest
    marks: Ints  # of each cluster
    visits: Ints  # of each clause; the last entry counts the pairs
    ties: Ints  # clauses that no common literal satisfies: a length, then 2 × cluster + car


def room_for(network: Network) -> Room:
    literals, clauses = len(network.implied), len(network.clauses.first)
    sizes = network.implied.shape[1], *[literals] * 4, clauses, clauses + len(network.clauses.items)
    return Room(*(np.zeros(size, np.int64) for size in sizes))


@subroutine
def root_of(parent: Ints, cluster: int) -> int:
    while parent[cluster] != cluster:
        parent[cluster] = parent[parent[cluster]]
        cluster = parent[cluster]
    return cluster


@subroutine
def _link_by_implications(implied: Bits, one: Bits, other: Bits, room: Room) -> tuple[int, int]:
    """Returns the numbers of differing literals and of clusters."""
    left, differing = room.left, room.differing
    for word in range(len(one)):
        left[word] = one[word] & ~other[word]
    count = clusters = 0
    for start in range(len(one)):
        while left[start]:
            differing[count] = 64 * start + lowest_bit(left[start])
            left[start] &= left[start] - 1
            done, count = count, count + 1
            while done < count:
                literal, done = differing[done], done + 1
                room.cluster_of[literal >> 1] = clusters
                for word in range(start, len(one)):
                    new = left[word] & (
                        implied[literal, word] | opposite(implied[literal ^ 1, word])
                    )
                    left[word] ^= new
                    while new:
                        differing[count] = 64 * word + lowest_bit(new)
                        new &= new - 1
                        count += 1
            room.parent[clusters] = clusters
            clusters += 1
    return count, clusters


@subroutine
def _list_ties(network: Network, one: Bits, other: Bits, count: int, room: Room) -> int:
    """Each car needs a literal of such a clause. Returns the length of `ties`."""
    first, items = network.clauses
    occurrences, visits, ties = network.occurrences, room.visits, room.ties
    visits[-1] += 1
    end = 0
    for literal in room.differing[:count]:
        for clause in occurrences.items[
            occurrences.first[literal] : occurrences.first[literal + 1]
        ]:
            if visits[clause] == visits[-1]:
                continue
            visits[clause], size = visits[-1], 0
            for each in items[first[clause] : first[clause + 1]]:
                in_one, in_other = has(one, each), has(other, each)
                if in_one and in_other:
                    size = 0
                    break
                if in_one or in_other:
                    size += 1
                    ties[end + size] = 2 * room.cluster_of[each >> 1] + in_other
            if size:
                ties[end] = size
                end += size + 1
    return end


@subroutine
def _settle_ties(end: int, room: Room) -> int:
    """A tie between two clusters joins them. One that a cluster meets for both cars is dropped."""
    ties, parent = room.ties, room.parent
    joined = True
    while joined:
        joined, at, kept = False, 0, 0
        while at < end:
            length, size, is_met = ties[at], 0, False
            for entry in range(at + 1, at + 1 + length):
                member, is_new = 2 * root_of(parent, ties[entry] >> 1) + (ties[entry] & 1), True
                for earlier in ties[kept + 1 : kept + 1 + size]:
                    is_new &= earlier != member
                    is_met |= earlier == member ^ 1
                if is_new:
                    size += 1
                    ties[kept + size] = member
            at += length + 1
            if size == 2 and not is_met:
                parent[ties[kept + 1] >> 1], joined = ties[kept + 2] >> 1, True
            elif not is_met:
                ties[kept] = size
                kept += size + 1
        end = kept
    return end


@subroutine
def _ties_hold(ties: Ints, end: int, moves: Ints) -> bool:
    at = 0
    while at < end:
        served = 0
        for member in ties[at + 1 : at + 1 + ties[at]]:
            served |= 1 << ((member ^ moves[member >> 1]) & 1)
        if served != 3:
            return False
        at += ties[at] + 1
    return True


@subroutine
def find_clusters(network: Network, one: Bits, other: Bits, room: Room) -> tuple[int, int, int]:
    """Fills `room`. Returns the numbers of literals and clusters, and the length of the ties."""
    count, clusters = _link_by_implications(network.implied, one, other, room)
    return count, clusters, _settle_ties(_list_ties(network, one, other, count, room), room)


@subroutine
def _choose_clusters(clusters: int, end: int, chance: float, room: Room, seed: Seed) -> None:
    """Sets bit 0 of `marks` for the clusters that move. Bit 1 says that a tie holds it."""
    marks, ties, parent = room.marks, room.ties, room.parent
    for cluster in range(clusters):
        marks[cluster] = 0
    join, at = end > 0 and uniform(seed) < 0.25, 0
    while at < end:
        for member in ties[at + 1 : at + 1 + ties[at]]:
            marks[member >> 1] = 0 if join else 2
            if join:
                parent[root_of(parent, member >> 1)] = root_of(parent, ties[at + 1] >> 1)
        at += ties[at] + 1
    for cluster in range(clusters):
        if parent[cluster] == cluster and uniform(seed) < chance:
            marks[cluster] ^= 1
            if marks[cluster] & 2 and not _ties_hold(ties, end, marks):
                marks[cluster] ^= 1


@kernel
def cross(network: Network, cars: Bits, pairs: Ints, chance: float, room: Room, seed: Seed) -> None:
    """Each pair of rows exchanges each of its clusters with this chance."""
    for pair in range(len(pairs)):
        one, other = cars[pairs[pair, 0]], cars[pairs[pair, 1]]
        count, clusters, end = find_clusters(network, one, other, room)
        _choose_clusters(clusters, end, chance, room, seed)
        for literal in room.differing[:count]:
            if room.marks[root_of(room.parent, room.cluster_of[literal >> 1])] & 1:
                flip(one, literal)
                flip(other, literal)
