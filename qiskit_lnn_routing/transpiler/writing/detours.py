"""Gates on three or more qubits that the device runs natively, at some sites only.

The search lets such a gate order others, like a barrier. If the route then has its qubits
elsewhere, the gate is decomposed and the circuit routed again. Only an opaque gate is taken to a
site and back.
"""

from __future__ import annotations

import rustworkx
from qiskit.transpiler import TranspilerError

from ...solvers.core.home import token_swaps
from ..device.health import Edge
from ..device.regions import graph_of
from ..planning.request import Request
from ..reading.operations import Op


class OffSiteError(Exception):
    """The gate named by the argument should be decomposed."""


def way_to_site(request: Request, op: Op) -> tuple[list[Edge], Op]:
    """The SWAPs that take a gate on physical qubits to its nearest site, and the gate there."""
    name, device = op.operation.name, request.device
    sites = device.wide_gates[name]
    if sites is None or op.qubits in sites:
        return [], op
    if getattr(op.operation, "definition", None) is not None:
        raise OffSiteError(name)
    ways = []
    for region in request.regions:
        graph = graph_of(device.size, region.links)
        for site in sites:
            if all(u == v or rustworkx.has_path(graph, u, v) for u, v in zip(op.qubits, site)):
                ways.append((token_swaps(region.links, dict(zip(op.qubits, site))), site))
        if ways:
            break
    if not ways:
        raise TranspilerError(
            f"'{name}' has no definition, and no SWAPs take it from {list(op.qubits)} to qubits "
            "that run it. Give it a definition, or another layout."
        )
    swaps, site = min(ways, key=lambda way: len(way[0]))
    return swaps, op._replace(qubits=site)
