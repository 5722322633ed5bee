"""Quick placements, from an order of the tokens."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Iterator
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from ...core.encoded import EncodedProblem
from ...core.graph import adjacency, components, neighbour_lists
from ...jit import Array

_MAX_SPECTRAL = 400  # Tokens; the eigenvector takes cubic time.
_BLAS_LOCK = threading.Lock()
_blas = cache(ThreadpoolController)
"""BLAS would leave threads spinning on the cores that the lanes need."""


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
    variation = None
    while True:
        if problem.num_tokens <= _MAX_SPECTRAL:
            orders.append(_spectral_order(problem, groups, rng, varied=variation is not None))
        for order in orders:
            if problem.graph.is_line:
                yield np.argsort(order)
            else:
                yield _grow_on_graph(problem, order, partners, regions, rng)
        variation = rng.permutation(problem.num_tokens).tolist()
        if problem.graph.is_line:
            orders = [_grow_on_line(first_use, partners, rng), variation]
        else:
            orders = [first_use, first_use[::-1]]


def _spectral_order(
    problem: EncodedProblem, groups: list[list[int]], rng: np.random.Generator, varied: bool
) -> list[int]:
    """Each group of tokens by its Fiedler vector, which keeps frequent partners close."""
    pairs = problem.ties
    # The noise splits equal eigenvalues, whose vectors would differ from machine to machine.
    weights = 1 + rng.random(len(pairs)) * (4 if varied else 0.1)
    if varied:
        weights /= 1 + np.arange(len(pairs)) * rng.random() * 20 / len(pairs)
    matrix = np.zeros((problem.num_tokens,) * 2)
    np.add.at(matrix, tuple(pairs.T), weights)
    matrix += matrix.T
    order: list[int] = []
    for group in groups:
        block = matrix[np.ix_(group, group)]
        with _BLAS_LOCK, _blas().limit(limits=1):
            fiedler = np.linalg.eigh(np.diag(block.sum(axis=0)) - block)[1][:, 1].round(7)
        fiedler *= np.sign(fiedler[fiedler.nonzero()[0][0]])
        order.extend(group[index] for index in np.argsort(fiedler, kind="stable"))
    return order


def _grow_on_line(
    order: list[int], partners: dict[int, list[int]], rng: np.random.Generator
) -> list[int]:
    """Add each token at one end of the line, most likely the end nearer to its first partner."""
    line: deque[int] = deque()
    place: dict[int, int] = {}
    low = 0
    for token in order:
        partner = place.get(partners[token][0], low + len(line) // 2)
        if partner - low + 0.5 < len(line) * rng.uniform(0.3, 0.7):
            low = place[token] = low - 1
            line.appendleft(token)
        else:
            place[token] = low + len(line)
            line.append(token)
    return list(line)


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
