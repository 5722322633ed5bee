"""Looks for a layout that needs no SWAP, before anything else is tried."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

import rustworkx
from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import VF2Layout

from ..device.coupling import Region
from ..device.health import Edge, undirected
from ..device.regions import graph_of

_STEPS_BY_EFFORT = (50_000, 500_000, 5_000_000, 30_000_000)


def perfect_layout(pairs: Iterable[Edge], region: Region, effort: int) -> dict[int, int] | None:
    """The token on each physical qubit that gets one. Qubits stay where they are if they can."""
    edges = tuple(dict.fromkeys(undirected(*pair) for pair in dict.fromkeys(pairs)))
    return _embedding(edges, tuple(region.links), effort)


@lru_cache(maxsize=64)
def _embedding(
    edges: tuple[Edge, ...], links: tuple[Edge, ...], effort: int
) -> dict[int, int] | None:
    tokens = sorted({qubit for edge in edges for qubit in edge})
    if set(edges) <= {undirected(*link) for link in links}:
        return {token: token for token in tokens}
    if not _might_fit(
        graph_of(tokens[-1] + 1, edges), graph_of(max(map(max, links), default=0) + 1, links)
    ):
        return None
    wire = {token: index for index, token in enumerate(tokens)}
    skeleton = QuantumCircuit(len(tokens))
    for a, b in edges:
        skeleton.cz(wire[a], wire[b])
    dag, coupling = circuit_to_dag(skeleton), CouplingMap(links)
    coupling.make_symmetric()
    # A search that starts badly can take very long, so several short ones come first.
    short = [(seed, _STEPS_BY_EFFORT[0]) for seed in range(-1, 3 * effort)]
    for seed, steps in [*short, (-1, _STEPS_BY_EFFORT[effort])] if effort else short:
        search = VF2Layout(coupling, seed=seed, call_limit=steps, max_trials=1)
        search.run(dag)
        if layout := search.property_set["layout"]:
            return {layout[qubit]: token for qubit, token in zip(skeleton.qubits, tokens)}
    return None


def _might_fit(circuit: rustworkx.PyGraph, device: rustworkx.PyGraph) -> bool:
    """Most circuits fail one of these tests, on which the search could spend all its steps."""
    needed, offered = (
        sorted(filter(None, map(graph.degree, graph.node_indices())), reverse=True)
        for graph in (circuit, device)
    )
    return (
        len(needed) <= len(offered)
        and all(need <= offer for need, offer in zip(needed, offered))
        and (rustworkx.is_bipartite(circuit) or not rustworkx.is_bipartite(device))
    )
