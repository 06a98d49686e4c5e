"""Sum-product passes over the graph, in which a car's probability is exp(score) / Z.

Only `choices` works in log space. It turns the graph into a recipe for drawing a car: take every
child of an AND, and one child of an OR with that edge's chance. The other passes read the recipe.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..logic.encoding import Cars, Floats
from ..numerics.kernel import copy_into, kernel
from ..oracles.compiled.sweeps import Arrays


@kernel
def choices(graph: Arrays, weights: Floats) -> tuple[float, Floats]:
    """log Z, and the chance of each edge given its parent: 1 below an AND."""
    _, is_and, first, children = graph
    logs, chances = np.empty(len(is_and)), np.ones(len(children))
    copy_into(logs, weights)
    for node in range(len(weights), len(is_and)):
        total = 0.0
        if is_and[node]:
            for edge in range(first[node], first[node + 1]):
                total += logs[children[edge]]
            logs[node] = total
            continue
        largest = -np.inf
        for edge in range(first[node], first[node + 1]):
            largest = max(largest, logs[children[edge]])
        for edge in range(first[node], first[node + 1]):
            chances[edge] = math.exp(logs[children[edge]] - largest)
            total += chances[edge]
        for edge in range(first[node], first[node + 1]):
            chances[edge] /= total
        logs[node] = largest + math.log(total)
    return logs[-1], chances


@kernel
def flows(graph: Arrays, chances: Floats) -> Floats:
    """The share of cars that pass through each node. For a value, that is its take rate."""
    variable_of, is_and, first, children = graph
    shares = np.zeros(len(is_and))
    shares[-1] = 1.0
    for node in range(len(is_and) - 1, len(variable_of) - 1, -1):
        for edge in range(first[node], first[node + 1]):
            shares[children[edge]] += shares[node] * chances[edge]
    return shares


@kernel
def share_of_cubes(
    graph: Arrays, chances: Floats, values: NDArray[np.intp], allowed: Floats
) -> float:
    """The summed probability of cubes. Column k of `allowed` is 0 for the values that cube k bans.

    A node above none of `values` has probability 1 in every cube, and is skipped.
    """
    variable_of, is_and, first, children = graph
    cubes = allowed.shape[1]
    table, above = np.empty((len(is_and), cubes)), np.zeros(len(is_and), np.bool_)
    for at, value in enumerate(values):
        copy_into(table[value], allowed[at])
        above[value] = True
    for node in range(len(variable_of), len(is_and)):
        for edge in range(first[node], first[node + 1]):
            if not above[children[edge]]:
                if is_and[node]:
                    continue
                break  # the children of an OR share their variables
            row, below = table[node], table[children[edge]]
            if not above[node]:
                above[node] = True
                row[:] = 1.0 if is_and[node] else 0.0
            for cube in range(cubes):
                if is_and[node]:
                    row[cube] *= below[cube]
                else:
                    row[cube] += chances[edge] * below[cube]
    return float(table[-1].sum())


@kernel
def draw_cars(graph: Arrays, chances: Floats, count: int, random: np.random.Generator) -> Cars:
    variable_of, is_and, first, children = graph
    cars = np.empty((count, variable_of[-1] + 1), np.int32)
    pending = np.empty(cars.shape[1], np.int64)  # pending nodes share no variable
    for car in cars:
        pending[0], size = len(is_and) - 1, 1
        while size:
            size -= 1
            node = pending[size]
            if node < len(variable_of):
                car[variable_of[node]] = node
                continue
            left = 0.0 if is_and[node] else random.random()
            for edge in range(first[node], first[node + 1]):
                left -= chances[edge]
                if left < 0 or edge + 1 == first[node + 1]:
                    pending[size] = children[edge]
                    size += 1
                    if not is_and[node]:
                        break
    return cars
