"""A SWAP network for any graph, for circuits in which each token in turn meets all that are left.

The tokens sit on a path, the spine, and on vertices next to it. Each in turn walks down the spine,
and so passes all the others, though it changes places only with those on the spine. At the far end
it stays, on a side vertex if it can, whose token then joins the spine.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ..core.encoded import EncodedProblem
from ..core.graph import neighbour_lists
from ..core.route import Route, UnfinishedRouteError, schedule

_FEWEST_TOKENS, _MOST_VERTICES = 8, 500
_WIDTH = 60


def sweeps(problem: EncodedProblem) -> Iterator[Route]:
    size = problem.num_tokens
    applies = (
        problem.start is None
        and not problem.graph.is_line
        and problem.num_vertices <= _MOST_VERTICES
    )
    if not applies or size < _FEWEST_TOKENS or 4 * len(problem.distinct_pairs) < size * size:
        return
    neighbours = tuple(map(tuple, neighbour_lists(problem.graph).values()))
    if not (spine := _shortest_spine(neighbours, size)):
        return
    seats, swaps = _walks(spine, _sides(neighbours, spine, size))
    last_gates = np.zeros(size, np.int64)
    np.maximum.at(last_gates, problem.pairs[problem.gates], problem.gates[:, None])
    start = np.empty(size, np.int32)
    start[np.argsort(last_gates, kind="stable")] = seats
    with suppress(UnfinishedRouteError):  # The circuit is not of that kind.
        yield schedule(problem, start, np.array(swaps), "network")


def _walks(
    spine: tuple[int, ...], sides: list[list[int]]
) -> tuple[list[int], list[tuple[int, int]]]:
    """The starting vertex of the tokens in the order in which they walk, and the SWAPs."""
    queue = list(spine)
    swaps: list[tuple[int, int]] = []
    for length in range(len(spine), 0, -1):
        for side in [*sides[length - 1], None]:
            swaps += pairwise(spine[:length])
            if side is not None:
                swaps.append((spine[length - 1], side))
                queue.append(side)
    return queue, swaps


def _sides(
    neighbours: tuple[tuple[int, ...], ...], spine: tuple[int, ...], size: int
) -> list[list[int]]:
    """Each goes to the first spine vertex next to it, so that the spine shortens early."""
    taken, sides = set(spine), []
    for vertex in spine:
        sides.append(
            [other for other in neighbours[vertex] if other not in taken][: size - len(taken)]
        )
        taken.update(sides[-1])
    return sides


@lru_cache(maxsize=16)
def _shortest_spine(neighbours: tuple[tuple[int, ...], ...], size: int) -> tuple[int, ...]:
    """A short path that has `size` vertices on it or next to it; empty if none is found."""
    near = [sum(1 << other for other in (vertex, *row)) for vertex, row in enumerate(neighbours)]
    best: tuple[int, ...] = ()
    # Counting the border keeps a path from cutting off corners, where the graph is nearly full.
    for per_border in (0, 0.5, 1):
        paths: list[tuple[float, int, int, tuple[int, ...]]]
        paths = [(0.0, near[v], _union(near, near[v]), (v,)) for v in range(len(near))]
        while paths and (not best or len(paths[0][3]) < len(best)):
            if done := [path for _, covered, _, path in paths if covered.bit_count() >= size]:
                best = done[0]
                break
            longer = {}
            for _, covered, reach, path in paths:
                for vertex in (v for v in neighbours[path[-1]] if v not in path):
                    more, wider = (
                        covered | near[vertex],
                        reach | _union(near, near[vertex] & ~covered),
                    )
                    score = per_border * (wider & ~more).bit_count() - more.bit_count()
                    longer[more, vertex] = (score, more, wider, (*path, vertex))
            paths = heapq.nsmallest(_WIDTH, longer.values())
    return best


def _union(near: list[int], vertices: int) -> int:
    total = 0
    while vertices:
        total |= near[vertices.bit_length() - 1]
        vertices ^= 1 << vertices.bit_length() - 1
    return total
