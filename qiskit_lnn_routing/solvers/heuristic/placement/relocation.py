"""Moves a route as a whole to a part of the graph that has the same edges, with lower errors."""

from __future__ import annotations

from collections import Counter
from collections.abc import Generator

import numpy as np

from ...core.encoded import EncodedProblem
from ...core.route import Route, schedule
from .affinity import edge_errors
from .embedding import best_embedding
from .fitting import Fitting, WeightedGraph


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
    on_pairs: Counter[tuple[int, int]] = Counter()
    for (a, b), count in zip(np.sort(pairs.reshape(-1, 2)).tolist(), counts.tolist()):
        on_pairs[a, b] += count
    pattern = WeightedGraph(len(used), {pair: max(count, 0) for pair, count in on_pairs.items()})
    yield 1000 * len(edges) + 10_000 * problem.num_vertices

    moved = np.zeros(problem.num_vertices, np.int32)
    fitting = Fitting(pattern, WeightedGraph(problem.num_vertices, _errors(problem)), seats)
    better = yield from best_embedding(fitting, used, width, 1, rng)
    moved[used] = used if better is None else better
    found = schedule(problem, moved[route.start], moved[route.swaps], route.solver, route.steps)
    return min(route, found, key=lambda route: route.rank)


def _errors(problem: EncodedProblem) -> dict[tuple[int, int], int]:
    errors = edge_errors(problem)
    return {(u, v): int(errors[u, v]) for u, v in np.argwhere(np.triu(errors)).tolist()}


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
