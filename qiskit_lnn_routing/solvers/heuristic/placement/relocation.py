"""Moves a route as a whole to a part of the graph that has the same edges, with lower errors."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from ...core.encoded import EncodedProblem
from ...core.route import Route, schedule
from .affinity import affinity_from, edge_errors
from .growth import grow

_APART = 2**26  # The cost of a missing edge, which no errors add up to.


def may_relocate(problem: EncodedProblem) -> bool:
    return problem.start is None and problem.has_errors and not problem.graph.is_line


def relocate(
    problem: EncodedProblem, route: Route, width: int, rng: np.random.Generator
) -> Generator[int, None, Route]:
    """The vertices that the route uses are placed as if they were tokens. Never a worse route."""
    gates = problem.gates[np.argsort(route.steps[problem.gates], kind="stable")]
    edges = np.concatenate([_places(problem, route, gates), route.swaps])
    used, pairs = np.unique(edges, return_inverse=True)
    kinds = np.append(problem.kinds, 0)[route.merges]
    counts = np.concatenate([problem.lengths[gates], problem.prices.entries["added"][0, kinds]])
    seats = np.zeros((len(used), problem.num_vertices), np.int64)
    seats[np.searchsorted(used, route.end)] = problem.readouts
    costs = np.where(problem.graph.distances == 1, edge_errors(problem), _APART).astype(np.int32)
    affinity = affinity_from(
        len(used), pairs.reshape(-1, 2), np.maximum(counts, 2**-20), costs, seats, _APART // 2
    )
    yield 1000 * len(edges) + 20 * costs.size

    moved = np.zeros(problem.num_vertices, np.int32)
    moved[used] = yield from grow(problem.graph, affinity, width, rng)
    if (problem.graph.distances[tuple(moved[edges].T)] != 1).any():
        return route
    found = schedule(problem, moved[route.start], moved[route.swaps], route.solver, route.steps)
    return min(route, found, key=lambda route: route.rank)


def _places(problem: EncodedProblem, route: Route, gates: np.ndarray) -> np.ndarray:
    """The edge on which each of the gates runs. They are listed by step."""
    at, swaps, made = route.start.tolist(), route.swaps.tolist(), 0
    on = {vertex: token for token, vertex in enumerate(at)}
    places = []
    for (a, b), step in zip(problem.pairs[gates].tolist(), route.steps[gates].tolist()):
        for u, v in swaps[made:step]:
            for token, vertex in ((on.pop(u, None), v), (on.pop(v, None), u)):
                if token is not None:
                    on[vertex], at[token] = token, vertex
        made = step
        places.append((at[a], at[b]))
    return np.array(places, np.int32).reshape(-1, 2)
