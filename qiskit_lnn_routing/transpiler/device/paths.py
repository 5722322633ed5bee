"""Finds a long, low-error chain of qubits on a device."""

from __future__ import annotations

import heapq
from functools import lru_cache

from ...solvers.core.graph import adjacency, components, is_path
from .coupling import Device, Region

_WIDTH = 400
_STEPS = 150_000  # Narrows the search for long paths, so that it stays well under a second.


def line_order(region: Region) -> list[int] | None:
    """The qubits from end to end, if the region is a line."""
    neighbours = adjacency(region.nodes, region.links)
    parts = components(neighbours)
    return parts[0] if len(parts) == 1 and is_path(neighbours, parts[0]) else None


@lru_cache(maxsize=64)
def best_path(device: Device, length: int, gates_per_edge: float) -> list[int] | None:
    """A healthy path with low readout and two-qubit error; None if none is found.

    Longest path is NP-hard, so this is a beam search. If cheap paths all run into dead ends, it
    tries again and prefers those that leave the rest of the device in one piece.
    """
    region = device.healthy
    neighbours = adjacency(region.nodes, region.links)
    if length > max(map(len, components(neighbours)), default=0):
        return None
    qubit_cost = {qubit: device.health.qubit_loss(qubit) for qubit in region.nodes}
    step_cost = {
        (u, v): gates_per_edge * device.health.edge_loss(u, v) + qubit_cost[v]
        for u in neighbours
        for v in neighbours[u]
    }
    width = max(min(_WIDTH, _STEPS // length), 8)
    for packing in (0.0, max(step_cost.values(), default=0) + 1):
        # A path is (cost, end, visited qubits as bits, qubits as a linked list).
        paths: list[tuple] = [
            (qubit_cost[q] + packing * len(neighbours[q]), q, 1 << q, (q, ())) for q in region.nodes
        ]
        for _ in range(length - 1):
            longer = {}
            for cost, end, visited, trail in reversed(paths):
                for qubit in neighbours[end]:
                    if not visited >> qubit & 1:
                        exits = sum(not visited >> other & 1 for other in neighbours[qubit])
                        total = cost + step_cost[end, qubit] + packing * exits
                        longer[qubit, visited] = (
                            total,
                            qubit,
                            visited | 1 << qubit,
                            (qubit, trail),
                        )
            paths = heapq.nsmallest(width, longer.values(), key=lambda path: path[:2])
        if paths:
            found, trail = [], min(paths, key=lambda path: path[:2])[3]
            while trail:
                found.append(trail[0])
                trail = trail[1]
            return found if found[0] < found[-1] else found[::-1]
    return None
