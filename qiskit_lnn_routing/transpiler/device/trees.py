"""Trees of qubits on a device, each as its edges from the middle outwards."""

from __future__ import annotations

from collections.abc import Collection
from functools import lru_cache

from ...solvers.core.graph import adjacency
from .coupling import Device, Region
from .health import Edge, loss

_MOST_MIDDLES = 160


def compact_tree(
    device: Device, region: Region, size: int, weighs_errors: bool
) -> list[Edge] | None:
    """Its qubits are as near to each other as can be: by error, or by edges and then error."""
    return _compact_tree(device, tuple(region.links), size, weighs_errors)


@lru_cache(maxsize=64)
def _compact_tree(
    device: Device, links: tuple[Edge, ...], size: int, weighs_errors: bool
) -> list[Edge] | None:
    neighbours, health = adjacency(range(device.size), links), device.health
    typical = loss(health.typical_edge) or 1
    share = 1 if weighs_errors else 0.02
    lengths = {
        (u, v): 1 - share + share * (health.edge_loss(u, v) + health.qubit_loss(v) / size) / typical
        for u in neighbours
        for v in neighbours[u]
    }
    middles = sorted(neighbours, key=lambda qubit: -len(neighbours[qubit]))[:_MOST_MIDDLES]
    grown = (_grown(neighbours, lengths, middle, size) for middle in middles)
    return min(filter(None, grown), default=(0, None))[1]


def _grown(
    neighbours: dict[int, list[int]], lengths: dict[Edge, float], middle: int, size: int
) -> tuple[float, list[Edge]] | None:
    """Each time by the qubit that is nearest to all so far. With the sum of all distances."""
    apart, total, edges = {middle: {middle: 0.0}}, 0.0, []
    while len(apart) < size:
        sums = {u: sum(row.values()) for u, row in apart.items()}
        ways = [
            (sums[u] + len(apart) * lengths[u, v], u, v)
            for u in apart
            for v in neighbours[u]
            if v not in apart
        ]
        if not ways:
            return None
        added, u, v = min(ways)
        row = {other: distance + lengths[u, v] for other, distance in apart[u].items()}
        for other, distance in row.items():
            apart[other][v] = distance
        apart[v], total = {**row, v: 0.0}, total + added
        edges.append((u, v))
    return round(total, 9), edges


def tree_through(
    device: Device, region: Region, qubits: Collection[int], most: int
) -> list[Edge] | None:
    """One that joins these with few others; None if it would have more than `most` in all."""
    neighbours, reached = adjacency(range(device.size), region.links), {min(qubits)}
    while missing := set(qubits) - reached:  # Each time by the shortest way to one more.
        ways: dict[int, list[int]] = {qubit: [] for qubit in sorted(reached)}
        for u in (queue := list(ways)):
            queue += (new := [v for v in neighbours[u] if v not in ways])
            ways.update({v: [*ways[u], v] for v in new})
            if not missing.isdisjoint(new):
                break
        if (nearest := next((v for v in ways if v in missing), None)) is None:
            return None
        reached.update(ways[nearest])
    links = tuple(edge for edge in region.links if reached.issuperset(edge))
    return _compact_tree(device, links, len(reached), False) if len(reached) <= most else None
