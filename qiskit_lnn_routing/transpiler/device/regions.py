"""The part of a device that a circuit is routed on: what the user allows, and is not dead."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence, Set
from itertools import pairwise

import rustworkx
from qiskit.transpiler import CouplingMap, Target, TranspilerError

from .coupling import Device, Region, device_of
from .health import Edge
from .offers import has_coupling_limits


def confines_of(
    coupling: CouplingMap | Target, path: Sequence[int] | None, qubits: Collection[int] | None
) -> tuple[Region | None, frozenset[int]]:
    """The path, and the physical qubits that are left out."""
    if path is None and qubits is None:
        return None, frozenset()
    if path is not None and qubits is not None:
        raise TranspilerError("Give either path or qubits, not both.")
    if not has_coupling_limits(coupling):
        raise TranspilerError(
            f"{'qubits' if path is None else 'path'} needs a coupling map, and this target "
            "connects all qubits."
        )
    device = device_of(coupling)
    chain = None if path is None else device.checked_path(path)
    inside = chain.nodes if chain else device.checked_qubits("qubits", qubits)
    return chain, frozenset(range(device.size)).difference(inside)


def regions_for_any_layout(device: Device, path: Region | None, outside: Set[int]) -> list[Region]:
    """From the best part of the device to all of it. The first that takes the circuit is used."""
    if path:
        return [path]
    disabled = device.health.disabled_qubits | outside
    regions = [
        device.healthy(outside),
        device.without(disabled, device.health.dead_edges),
        _with_fewest_dead_edges(device, device.without(disabled)),
        device.without(outside),
    ]
    return [region for index, region in enumerate(regions) if region not in regions[:index]]


def _with_fewest_dead_edges(device: Device, region: Region) -> Region:
    """Drop the dead edges of a region that it stays connected without."""
    dead, graph = device.health.dead_edges, graph_of(device.size, region.links)
    tree = rustworkx.minimum_spanning_edges(graph, weight_fn=lambda edge: edge in dead)
    spare = dead.intersection(region.links).difference(edge for _, _, edge in tree)
    return Region(region.nodes, [e for e in region.links if e not in spare]) if spare else region


def region_for_layout(
    device: Device, outside: Set[int], used: Collection[int], pairs: Iterable[Edge]
) -> Region:
    """The healthy part, and what a circuit on the physical qubits `used` cannot do without."""
    health = device.health
    region = device.without(health.dead_qubits.difference(used) | outside, health.dead_edges)
    if region is device.whole:
        return region
    links, whole = set(region.links), graph_of(device.size, device.without(outside).links)

    def harm(edge: Edge) -> float:
        """A dead edge outweighs any healthy detour, and a disabled qubit any dead one."""
        disabled = not health.disabled_qubits.isdisjoint(edge)
        return 1 if edge in links else device.size ** (1 + disabled)

    part_of = _parts(device.size, links)
    for u, v in dict.fromkeys(pairs):
        if part_of[u] != part_of[v]:
            paths = rustworkx.dijkstra_shortest_paths(whole, u, v, weight_fn=harm)
            path = list(paths[v]) if v in paths else []
            links.update(whole.get_edge_data(*step) for step in pairwise(path))
            part_of = _parts(device.size, links)
    nodes = sorted({*region.nodes, *(qubit for edge in links for qubit in edge)})
    grown = Region(nodes, sorted(links))
    return device.whole if grown == device.whole else grown


def joins(size: int, region: Region, pairs: Iterable[Edge]) -> bool:
    """Tell whether the two qubits of each pair are connected within the region."""
    part_of = _parts(size, region.links)
    return all(part_of[u] == part_of[v] for u, v in pairs)


def graph_of(size: int, links: Iterable[Edge]) -> rustworkx.PyGraph:
    """Node i is qubit i, and each edge holds its ends."""
    graph: rustworkx.PyGraph = rustworkx.PyGraph(multigraph=False)
    graph.add_nodes_from(range(size))
    graph.add_edges_from([(u, v, (u, v)) for u, v in links])
    return graph


def connected_parts(region: Region) -> list[list[int]]:
    parts = rustworkx.connected_components(graph_of(max(region.nodes) + 1, region.links))
    return sorted(sorted(part) for part in parts if not part.isdisjoint(region.nodes))


def _parts(size: int, links: Iterable[Edge]) -> dict[int, int]:
    parts = rustworkx.connected_components(graph_of(size, links))
    return {qubit: index for index, part in enumerate(parts) for qubit in part}
