"""Gates on three or more qubits that the device runs natively, at some sites only.

The search lets such a gate order others, like a barrier. If the route then has its qubits
elsewhere, the gate is decomposed and the circuit routed again. Only an opaque gate is taken to a
site and back.
"""

from __future__ import annotations

import rustworkx
from qiskit.transpiler import TranspilerError

from .device import Device, Region
from .health import Edge
from .operations import Op
from .regions import graph_of


class OffSiteError(Exception):
    """The gate named by the argument should be decomposed."""


def way_to_site(device: Device, region: Region, op: Op) -> tuple[list[Edge], Op]:
    """The SWAPs that take a gate on physical qubits to its nearest site, and the gate there."""
    name = op.operation.name
    sites = device.wide_gates[name]
    if sites is None or op.qubits in sites:
        return [], op
    if getattr(op.operation, "definition", None) is not None:
        raise OffSiteError(name)
    graph = graph_of(device.size, region.links)
    ways = [
        (list(rustworkx.graph_token_swapper(graph, dict(zip(op.qubits, site)), seed=0)), site)
        for site in sites
        if all(u == v or rustworkx.has_path(graph, u, v) for u, v in zip(op.qubits, site))
    ]
    if not ways:
        raise TranspilerError(
            f"'{name}' has no definition, and no SWAPs take it from {list(op.qubits)} to qubits "
            "that run it. Give it a definition, or another layout."
        )
    swaps, site = min(ways, key=lambda way: len(way[0]))
    return swaps, op._replace(qubits=site)
