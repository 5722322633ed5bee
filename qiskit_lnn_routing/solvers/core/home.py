"""The way home: SWAPs that take everything from where a route ends to where it must."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import rustworkx

from ..jit import Array
from .encoded import EncodedProblem
from .graph import neighbour_lists

Edge = tuple[int, int]


def goals_of(problem: EncodedProblem, start: Array) -> Array:
    """For each vertex, where its first occupant must end."""
    goals = np.arange(problem.num_vertices)
    goals[start] = start[problem.homes]
    return goals


def with_way_home(problem: EncodedProblem, start: Array, swaps: Array) -> Array:
    if problem.homes is None:
        return swaps
    goals = goals_of(problem, start).tolist()
    made = swaps.astype(np.int64).tolist()
    for u, v in made:
        goals[u], goals[v] = goals[v], goals[u]
    if problem.graph.is_line:
        way = _sort_line(goals)
    else:
        edges = [(u, v) for u, row in neighbour_lists(problem.graph).items() for v in row]
        way = token_swaps(edges, dict(enumerate(goals)))
        if len(way) > len(made) and (problem.homes == np.arange(len(start))).all():
            way = made[::-1]
    return np.array([*made, *way], np.int32).reshape(-1, 2)


def _sort_line(goals: list[int]) -> list[Edge]:
    """Odd-even sorting exchanges each pair that is out of order once, and many at a time."""
    swaps: list[Edge] = []
    quiet = parity = 0
    while quiet < 2:
        lefts = [v for v in range(parity, len(goals) - 1, 2) if goals[v] > goals[v + 1]]
        for v in lefts:
            goals[v], goals[v + 1] = goals[v + 1], goals[v]
            swaps.append((v, v + 1))
        quiet, parity = 0 if lefts else quiet + 1, 1 - parity
    return swaps


def token_swaps(edges: Iterable[Sequence[int]], goals: Mapping[int, int]) -> list[Edge]:
    """Few SWAPs that take what is on each key of `goals` to its value, in its own component."""
    if all(vertex == goal for vertex, goal in goals.items()):
        return []
    graph: Any = rustworkx.PyGraph(multigraph=False)
    graph.extend_from_edge_list([(u, v) for u, v in edges])
    swaps: list[Edge] = []
    for vertices in sorted(map(sorted, rustworkx.connected_components(graph))):
        if any(goals.get(vertex, vertex) != vertex for vertex in vertices):
            place = {vertex: index for index, vertex in enumerate(vertices)}
            mapping = {place[v]: place[goals[v]] for v in vertices if v in goals}
            found = rustworkx.graph_token_swapper(
                graph.subgraph(vertices), mapping, seed=0, parallel_threshold=2**30
            )
            swaps += [(vertices[i], vertices[j]) for i, j in found]
    return swaps
