"""Finds a long, low-error chain of qubits on a device."""

from __future__ import annotations

from functools import lru_cache
from itertools import pairwise

import numpy as np

from ...solvers.core.graph import adjacency, components, is_path
from ...solvers.heuristic.placement.fitting import WeightedGraph
from .coupling import Device, Region
from .embedding import embedded

_WIDTH, _ROUNDS = 100, 3
_STEPS = 60_000  # Narrows the search for long paths.


def line_order(region: Region) -> list[int] | None:
    """The qubits from end to end, if the region is a line."""
    neighbours = adjacency(region.nodes, region.links)
    parts = components(neighbours)
    return parts[0] if len(parts) == 1 and is_path(neighbours, parts[0]) else None


@lru_cache(maxsize=64)
def best_path(
    device: Device, outside: frozenset[int], length: int, gates_per_edge: int
) -> list[int] | None:
    """A healthy path with low readout and two-qubit error; None if none is found."""
    pattern = WeightedGraph(length, dict.fromkeys(pairwise(range(length)), gates_per_edge))
    seats = np.array([[device.health.qubit_loss(qubit) for qubit in range(device.size)]])
    width = max(min(_WIDTH, _STEPS // length), 8)
    found = embedded(device, device.healthy(outside), pattern, seats, None, width, _ROUNDS)
    return found and (found if found[0] < found[-1] else found[::-1])
