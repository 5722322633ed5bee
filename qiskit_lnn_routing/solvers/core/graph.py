"""The device as the kernels see it: vertices 0 .. n-1, numbered along the line if it is one."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..jit import Array, inline

UNREACHABLE = 30_000

Rows = tuple[tuple[int, ...], ...]
"""The neighbours of each vertex."""


class Graph(NamedTuple):
    is_line: bool
    neighbours: Array  # [vertex, slot], padded with -1
    degrees: Array
    distances: Array  # [vertex, vertex]; empty on a line, which may be too long for a table


@inline
def distance(graph: Graph, u: int, v: int) -> int:
    if graph.is_line:
        return abs(u - v)
    return graph.distances[u, v]


def adjacency(vertices: Iterable[Any], edges: Iterable[Sequence[Any]]) -> dict[Any, list[Any]]:
    """The neighbours of each vertex."""
    neighbours: dict[Any, dict[Any, None]] = {vertex: {} for vertex in vertices}
    for u, v in edges:
        neighbours[u][v] = neighbours[v][u] = None
    return {vertex: list(others) for vertex, others in neighbours.items()}


def breadth_first(
    neighbours: Mapping[Any, list[Any]] | Sequence[list[int]], root: Any
) -> list[Any]:
    """The component of `root`, nearest first."""
    reached, seen = [root], {root}
    for vertex in reached:
        for other in neighbours[vertex]:
            if other not in seen:
                seen.add(other)
                reached.append(other)
    return reached


def components(neighbours: dict[Any, list[Any]]) -> list[list[Any]]:
    """The components, each searched from a vertex of least degree: a path comes out in order."""
    found: list[list[Any]] = []
    seen: set[Any] = set()
    for root in sorted(neighbours, key=lambda vertex: len(neighbours[vertex])):
        if root not in seen:
            found.append(breadth_first(neighbours, root))
            seen.update(found[-1])
    return found


def is_path(neighbours: dict[Any, list[Any]], component: list[Any]) -> bool:
    """Whether one of the `components` is a path."""
    return len(neighbours[component[0]]) < 2 and all(len(neighbours[v]) <= 2 for v in component)


def line_graph(size: int) -> Graph:
    return graph_of(
        tuple(tuple(u for u in (v - 1, v + 1) if 0 <= u < size) for v in range(size)), True
    )


def induced_graph(neighbours: dict[Any, list[Any]], vertices: list[Any]) -> Graph:
    """The graph on whole components, with `vertices` numbered in the order given."""
    number = {vertex: index for index, vertex in enumerate(vertices)}
    return graph_of(tuple(tuple(number[u] for u in neighbours[v]) for v in vertices))


@lru_cache(maxsize=4)  # A batch is for one device.
def graph_of(rows: Rows, is_line: bool = False) -> Graph:
    degrees = np.array([len(row) for row in rows], np.int32)
    neighbours = np.full((len(rows), degrees.max(initial=1)), -1, np.int32)
    for vertex, row in enumerate(rows):
        neighbours[vertex, : len(row)] = row
    distances = np.zeros((0, 0), np.int16) if is_line else _all_distances(neighbours)
    return Graph(is_line, neighbours, degrees, distances)


def _all_distances(neighbours: Array) -> Array:
    from scipy.sparse import csgraph, csr_matrix  # Slow to import, and lines do without.

    size = len(neighbours)
    tails, slots = np.nonzero(neighbours >= 0)
    matrix = csr_matrix((np.ones(len(tails)), (tails, neighbours[tails, slots])), (size, size))
    distances = np.empty((size, size), np.int16)
    for first in range(0, size, 256):  # In batches, since SciPy returns 8 bytes per distance.
        rows = np.arange(first, min(first + 256, size))
        distances[rows] = np.minimum(csgraph.dijkstra(matrix, indices=rows), UNREACHABLE)
    return distances


def neighbour_lists(graph: Graph) -> dict[int, list[int]]:
    return {v: [u for u in row if u >= 0] for v, row in enumerate(graph.neighbours.tolist())}
