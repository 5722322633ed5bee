"""A stand-in for the cost of routing from a placement: partners should sit close together."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.encoded import EncodedProblem
from ...core.graph import UNREACHABLE, Graph
from ...jit import Array, inline

STEP = 64
"""The cost, for each unit of weight, of one vertex between two partners."""

_HEAVIEST = 256


class Affinity(NamedTuple):
    """A placement costs, for each pair of partners, their weight times `costs` of their seats."""

    starts: (
        Array  # The partners of token t are partners[starts[t] : starts[t + 1]], heaviest first.
    )
    partners: Array
    weights: Array
    costs: Array  # [vertex, vertex]


def affinity_of(problem: EncodedProblem, costs: Array, half_life: float | None = None) -> Affinity:
    """With a `half_life`, in gates, a gate counts for less the later it comes."""
    size, pairs = problem.num_tokens, problem.pairs[problem.gates].astype(np.int64)
    counts = np.ones(len(pairs))
    if half_life is not None:
        counts /= np.square(1 + np.arange(len(pairs)) / (2.4 * half_life))
    codes = np.concatenate([pairs @ [size, 1], pairs @ [1, size]])
    codes, index = np.unique(codes, return_inverse=True)
    # Partners that have met tend to stay close, so a repeat costs less than the first gate.
    weights = np.sqrt(np.bincount(index, np.tile(counts, 2)))
    weights = np.ceil(weights * (_HEAVIEST / weights.max())).astype(np.int64)
    order = np.lexsort((-weights, codes // size))
    starts = np.searchsorted(codes, np.arange(size + 1) * size)
    return Affinity(starts, (codes % size)[order], weights[order], costs)


def distance_costs(graph: Graph, concavity: int) -> Array:
    """`STEP` times the gap to the power 1, 3/4 or 1/2, for a `concavity` of 0, 1 or 2."""
    vertices = np.arange(len(graph.degrees))
    distances = abs(vertices[:, None] - vertices) if graph.is_line else graph.distances
    gaps = np.maximum(np.arange(UNREACHABLE + 1.0) - 1, 0)[: int(distances.max()) + 1]
    root = np.sqrt(gaps)  # Unlike a power, it rounds alike on every machine.
    table = (STEP * (gaps, root * np.sqrt(root), root)[concavity]).astype(np.int32)
    table[UNREACHABLE:] = STEP * UNREACHABLE
    return table[distances]


@inline
def cost_at(affinity: Affinity, at: Array, token: int, vertex: int) -> int:
    """Of the token's pairs if it sat on `vertex`. A partner at -1 has no seat yet."""
    total = 0
    for link in range(affinity.starts[token], affinity.starts[token + 1]):
        there = at[affinity.partners[link]]
        if there >= 0:
            total += affinity.weights[link] * affinity.costs[vertex, there]
    return total
