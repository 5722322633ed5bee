"""Quick placements, from an order of the tokens."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

import numpy as np

from ...core.encoded import EncodedProblem
from ...core.graph import adjacency, components, neighbour_lists
from ...jit import Array


def greedy_placements(problem: EncodedProblem, rng: np.random.Generator) -> Iterator[Array]:
    """Yield placements without end: first the deterministic ones, then random variations."""
    partners = adjacency(
        range(problem.num_tokens), dict.fromkeys(map(tuple, problem.ties.tolist()))
    )
    groups = components(partners)
    regions = _assign_regions(problem, groups)
    first_use = list(dict.fromkeys(problem.ties.ravel().tolist()))
    # A circuit that fits a line comes out of `components` in order, and then needs no SWAP.
    orders = [[token for group in groups for token in group], first_use]
    while True:
        for order in orders:
            if problem.graph.is_line:
                yield np.argsort(order)
            else:
                yield _grow_on_graph(problem, order, partners, regions, rng)
        shuffled = rng.permutation(problem.num_tokens).tolist()
        orders = [shuffled] if problem.graph.is_line else [first_use, first_use[::-1]]


def _grow_on_graph(
    problem: EncodedProblem,
    order: list[int],
    partners: dict[int, list[int]],
    regions: dict[int, Array],
    rng: np.random.Generator,
) -> Array:
    """Put each token on the free vertex nearest to its partners and to the token before it."""
    distances = problem.graph.distances
    start = np.full(problem.num_tokens, -1)
    taken = np.zeros(problem.num_vertices, np.bool_)
    previous = int(rng.integers(problem.num_vertices))
    for token in order:
        free = regions[token][~taken[regions[token]]]
        score = 0.1 * distances[previous, free] + 0.05 * rng.random(len(free))
        placed = [start[other] for other in partners[token] if start[other] >= 0]
        for rank, vertex in enumerate(placed[:8]):
            score += distances[vertex, free] / (1 + rank)
        start[token] = previous = free[score.argmin()]
        taken[previous] = True
    return start


def _assign_regions(problem: EncodedProblem, groups: list[list[int]]) -> dict[int, Array]:
    """The vertices open to each token: one component of the graph for each group of partners."""
    parts = sorted(components(neighbour_lists(problem.graph)), key=len, reverse=True)
    groups = sorted(groups, key=len, reverse=True)

    @cache
    def pack(index: int, room: tuple[int, ...]) -> tuple[int, ...] | None:
        if sum(map(len, groups[index:])) <= max(room, default=0):
            return (room.index(max(room)),) * (len(groups) - index)
        if sum(map(len, groups[index:])) > sum(room):
            return None
        for part, size in enumerate(room):
            if size >= len(groups[index]) and size not in room[:part]:
                rest = pack(index + 1, (*room[:part], size - len(groups[index]), *room[part + 1 :]))
                if rest is not None:
                    return (part, *rest)
        return None

    packing = pack(0, tuple(map(len, parts)))
    if packing is None:
        raise ValueError(
            f"Groups of {[len(g) for g in groups]} interacting qubits do not fit into connected "
            f"components of sizes {[len(p) for p in parts]}. Use a graph with a larger component."
        )
    regions = [np.array(part) for part in parts]
    return {token: regions[part] for group, part in zip(groups, packing) for token in group}
