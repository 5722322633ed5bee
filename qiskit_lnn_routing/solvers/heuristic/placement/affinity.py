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
    seats: Array  # [token, vertex]: a cost of the seat itself. May be empty.
    step: int  # About what one vertex between two partners adds to `costs`.


def affinity_from(
    size: int, pairs: Array, counts: Array, costs: Array, seats: Array, step: int
) -> Affinity:
    """Each distinct pair weighs the sum of its `counts`."""
    codes = np.concatenate([pairs @ [size, 1], pairs @ [1, size]])
    codes, index = np.unique(codes, return_inverse=True)
    weights = np.ceil(np.bincount(index, np.tile(counts, 2))).astype(np.int64)
    order = np.lexsort((-weights, codes // size))
    starts = np.searchsorted(codes, np.arange(size + 1) * size)
    return Affinity(starts, (codes % size)[order], weights[order], costs, seats, step)


def affinity_of(problem: EncodedProblem, costs: Array, half_life: float | None = None) -> Affinity:
    """With a `half_life`, in gates, a gate counts for less the later it comes."""
    counts = np.full(len(problem.ties), 2.0**20)
    if half_life is not None:
        counts /= np.square(1 + np.arange(len(counts)) / (2.4 * half_life))
    found = affinity_from(
        problem.num_tokens, problem.ties, counts, costs, problem.readouts[:0], STEP
    )
    # Partners that have met tend to stay close, so a repeat costs less than the first gate.
    weights = np.ceil(_HEAVIEST * np.sqrt(found.weights / found.weights.max()))
    return found._replace(weights=weights.astype(np.int64))


def error_affinity(problem: EncodedProblem, costs: Array) -> Affinity:
    """In the unit of the errors, with the `costs` of `error_costs`."""
    counts = np.ones(len(problem.ties))
    counts[: len(problem.gates)] = problem.lengths[problem.gates] + 0.5
    step = 2 * int(np.median(problem.prices.entries["weight"]))
    return affinity_from(problem.num_tokens, problem.ties, counts, costs, problem.readouts, step)


def edge_errors(problem: EncodedProblem) -> Array:
    """[vertex, vertex]: the error of one native gate; 0 off the edges."""
    graph, prices = problem.graph, problem.prices
    errors = np.zeros((problem.num_vertices,) * 2, np.int32)
    tails, slots = np.nonzero(graph.neighbours >= 0)
    errors[tails, graph.neighbours[tails, slots]] = prices.entries["weight"][
        prices.rows[tails, slots], 0
    ]
    return errors


def error_costs(problem: EncodedProblem) -> Array:
    """The error along the best path, on which the gate and the SWAPs before it would run."""
    from scipy.sparse import csgraph, csr_matrix

    return csgraph.dijkstra(csr_matrix(edge_errors(problem))).clip(max=2**28).astype(np.int32)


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
    total = affinity.seats[token, vertex] if len(affinity.seats) else 0
    for link in range(affinity.starts[token], affinity.starts[token + 1]):
        there = at[affinity.partners[link]]
        if there >= 0:
            total += affinity.weights[link] * affinity.costs[vertex, there]
    return total
