"""Last SWAPs that take measured tokens to vertices with better readout."""

from __future__ import annotations

import numpy as np

from ...model.prices import NO_GATE
from ..core.encoded import EncodedProblem
from ..core.frontier import after_swaps
from ..jit import Array


def with_better_readout(problem: EncodedProblem, start: Array, swaps: Array) -> Array:
    """Add the SWAP that gains most, for as long as one gains more than it costs."""
    if problem.homes is not None or not problem.end_matters:
        return swaps
    graph, prices = problem.graph, problem.prices
    us, slots = np.nonzero(graph.neighbours >= 0)
    vs, lone = graph.neighbours[us, slots], prices.entries["swap"][prices.rows[us, slots], NO_GATE]
    # A measured token's row is the same as any other's, and all other rows are 0.
    errors, is_measured = problem.readouts.max(axis=0), np.zeros(problem.num_vertices, np.int64)
    is_measured[after_swaps(problem, start, swaps)] = problem.readouts.any(axis=1)
    more: list[list[int]] = []
    while True:
        gains = (is_measured[us] - is_measured[vs]) * (errors[us] - errors[vs]) - lone
        if gains.max() <= 0:
            return np.concatenate([swaps, more]) if more else swaps
        edge = [us[gains.argmax()], vs[gains.argmax()]]
        is_measured[edge] = is_measured[edge[::-1]]
        more.append(edge)
