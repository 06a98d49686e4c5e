"""Max-sum passes over the graph's arrays."""

import numpy as np
from numpy.typing import NDArray

from ...logic.encoding import Cars, Floats
from ...numerics.kernel import copy_into, kernel

Arrays = tuple[NDArray[np.int32], NDArray[np.bool_], NDArray[np.uint32], NDArray[np.uint32]]


@kernel
def best_scores(graph: Arrays, weights: Floats) -> Floats:
    """For each node, the highest sum of value weights below it. A weight of -inf bans a value."""
    _, is_and, first, children = graph
    scores = np.empty(len(is_and))
    copy_into(scores, weights)
    for node in range(len(weights), len(is_and)):
        if is_and[node]:
            score = 0.0
            for edge in range(first[node], first[node + 1]):
                score += scores[children[edge]]
        else:
            score = -np.inf
            for edge in range(first[node], first[node + 1]):
                score = max(score, scores[children[edge]])
        scores[node] = score
    return scores


@kernel
def trace_car(graph: Arrays, scores: Floats) -> Cars:
    """The car that earns the root's score."""
    variable_of, is_and, first, children = graph
    car = np.empty(variable_of[-1] + 1, np.int32)
    pending = np.empty(len(car), np.int64)  # pending nodes share no variable
    pending[0], count = len(is_and) - 1, 1
    while count:
        count -= 1
        node = pending[count]
        if node < len(variable_of):
            car[variable_of[node]] = node
            continue
        for edge in range(first[node], first[node + 1]):
            if is_and[node] or scores[children[edge]] == scores[node]:
                pending[count] = children[edge]
                count += 1
                if not is_and[node]:
                    break
    return car


@kernel
def best_car(graph: Arrays, weights: Floats) -> tuple[Cars, float]:
    scores = best_scores(graph, weights)
    return trace_car(graph, scores), scores[-1]


@kernel
def regrets(graph: Arrays, scores: Floats) -> Floats:
    """For each edge, the score that an OR loses by taking it. Zero below an AND."""
    variable_of, is_and, first, children = graph
    lost = np.zeros(len(children))
    for node in range(len(variable_of), len(is_and)):
        if not is_and[node] and scores[node] > -np.inf:
            for edge in range(first[node], first[node + 1]):
                lost[edge] = scores[node] - scores[children[edge]]
    return lost


@kernel
def compact(
    graph: Arrays, keep: NDArray[np.bool_]
) -> tuple[NDArray[np.bool_], NDArray[np.uint32], NDArray[np.uint32]]:
    variable_of, is_and, first, children = graph
    values, root = len(variable_of), len(is_and) - 1
    reached = np.zeros(root + 1, np.bool_)
    reached[root] = True
    for node in range(root, values - 1, -1):
        if reached[node]:
            for edge in range(first[node], first[node + 1]):
                if keep[edge]:
                    reached[children[edge]] = True
    renamed = np.arange(root + 1)
    new_is_and = np.zeros(root + 1, np.bool_)
    new_first = np.zeros(root + 2, np.uint32)
    new_children = np.empty(len(children), np.uint32)
    nodes, edges = values, 0
    for node in range(values, root + 1):
        if not reached[node]:
            continue
        start = edges
        for edge in range(first[node], first[node + 1]):
            if keep[edge]:
                new_children[edges] = renamed[children[edge]]
                edges += 1
        if edges == start + 1 and node != root:
            renamed[node] = new_children[start]
            edges = start
        else:
            renamed[node] = nodes
            new_is_and[nodes] = is_and[node]
            nodes += 1
            new_first[nodes] = edges
    return new_is_and[:nodes].copy(), new_first[: nodes + 1].copy(), new_children[:edges].copy()
