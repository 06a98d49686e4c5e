"""The branching order: the reverse of a min-fill elimination."""

import heapq
from collections.abc import Callable

from ...logic.encoding import Clause, set_bits


def min_fill(
    count: int, clauses: list[Clause], spend: Callable[[int], None], on_width: Callable[[int], None]
) -> list[int]:
    """Each variable's place in the elimination. Reports its work, and each degree it eliminates."""
    neighbours = [0] * count
    for clause in clauses:
        together = sum(1 << literal.variable for literal in clause)
        for literal in clause:
            neighbours[literal.variable] |= together ^ (1 << literal.variable)

    def cost(variable: int) -> tuple[int, int]:
        around = neighbours[variable]
        degree = around.bit_count()
        spend(degree * (1 + count // 2000) // 4)
        linked = sum((around & neighbours[other]).bit_count() for other in set_bits(around))
        return degree * (degree - 1) - linked, degree

    costs: list[tuple[int, int] | None] = [cost(variable) for variable in range(count)]
    heap = [(each, variable) for variable, each in enumerate(costs)]
    heapq.heapify(heap)
    places, place = [0] * count, 0
    while heap:
        known, variable = heapq.heappop(heap)
        if known != costs[variable]:
            continue
        costs[variable] = None
        places[variable], place = place, place + 1
        around = neighbours[variable]
        degree = around.bit_count()
        spend(degree)
        on_width(degree)
        simplicial = known is not None and known[0] == 0
        for other in set_bits(around):
            neighbours[other] = (neighbours[other] | around) ^ (1 << other) ^ (1 << variable)
        for other in set_bits(around):
            if simplicial and (before := costs[other]):
                # No link was added: `other` only loses the pairs that `variable` was missing from.
                costs[other] = before[0] - 2 * (before[1] - degree), before[1] - 1
            else:
                costs[other] = cost(other)
            heapq.heappush(heap, (costs[other], other))
    return places
