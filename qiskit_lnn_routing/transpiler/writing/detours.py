"""Takes an operation that the device runs at some sites only to one of those, and back.

The search lets a gate on three or more qubits order others, like a barrier. If the route then has
its qubits elsewhere, the gate is decomposed and the circuit routed again; only an opaque one makes
the detour. So does a measurement, a reset or an opaque gate on a qubit that cannot run it.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import rustworkx
from qiskit.circuit import ControlFlowOp, Gate
from qiskit.transpiler import TranspilerError

from ...solvers.core.home import token_swaps
from ..device.health import Edge
from ..device.offers import Site
from ..device.regions import graph_of
from ..planning.request import Request
from ..reading.operations import Op, flattened, read_circuit
from .merging import lone_swap
from .pieces import Piece, piece_of

_NEAREST = 8  # The sites for which SWAPs are worked out.


class OffSiteError(Exception):
    """The gate named by the argument should be decomposed."""


def wide_gate_on_site(request: Request, op: Op) -> list[Piece]:
    """Write a native gate on three or more physical qubits, with a detour if it needs one."""
    name = op.operation.name
    sites = request.device.wide_gates[name]
    if sites is None or op.qubits in sites:
        return [Piece([op])]
    if getattr(op.operation, "definition", None) is not None:
        raise OffSiteError(name)
    if (pieces := _detour(request, op, sites)) is None:
        raise TranspilerError(
            f"'{name}' has no definition, and no SWAPs take it from {list(op.qubits)} to qubits "
            "that run it. Give it a definition, or another layout."
        )
    return pieces


def needed_by(op: Op) -> Iterator[tuple[str, int]]:
    """Yield the name and qubit of each one-qubit operation that translation makes of this one.

    Gates inside other operations are left out, since translation can replace them.
    """
    operation = op.operation
    body = None if isinstance(operation, Gate) else getattr(operation, "definition", None)
    if body is not None and not isinstance(operation, ControlFlowOp):
        for inner in flattened(read_circuit(body, op.qubits)):
            yield from needed_by(inner)
    if len(op.qubits) == 1:
        yield operation.name, op.qubits[0]


def is_misplaced(request: Request, op: Op) -> bool:
    """Tell whether an operation is on a physical qubit that cannot run it."""
    unable = request.device.health.unable_qubits
    return any(
        qubit in unable.get(name, ()) and not _is_asked_for(request, name, qubit)
        for name, qubit in needed_by(op)
    )


def _is_asked_for(request: Request, name: str, qubit: int) -> bool:
    """A user may well lay a circuit out on a broken qubit, to see how broken it is."""
    is_offered = (qubit,) in request.device.health.rates[name]
    return is_offered and not request.may_move and (name, qubit) in request.circuit.one_qubit_sites


def with_detours(request: Request, pieces: Iterable[Piece]) -> list[Piece]:
    """Add a detour for each misplaced operation, in control flow too."""
    found = []
    for piece in pieces:
        if piece.bodies:
            found.append(piece._replace(bodies=[with_detours(request, b) for b in piece.bodies]))
        elif not any(is_misplaced(request, op) for op in piece.ops):
            found.append(piece)
        elif len(piece.ops) == 1:
            found += _on_able_qubits(request, piece.ops[0])
        else:  # A block with an opaque gate, which no SWAP has merged with.
            found += with_detours(request, map(piece_of, piece.ops))
    return found


def _on_able_qubits(request: Request, op: Op) -> list[Piece]:
    device = request.device
    places = [(qubit,) for qubit in range(device.size)] if len(op.qubits) == 1 else device.arcs
    sites = [site for site in sorted(places) if not is_misplaced(request, op._replace(qubits=site))]
    if (pieces := _detour(request, op, sites)) is not None:
        return pieces
    unable = device.health.unable_qubits
    name, qubit = next(need for need in needed_by(op) if need[1] in unable.get(need[0], ()))
    within = f" within the option {request.confined_by}" if request.confined_by else ""
    raise TranspilerError(
        f"'{name}' cannot run on the qubits {sorted(unable[name])}, which lack it or have an error "
        f"rate of 1 for it, and no SWAPs lead from qubit {qubit} to any other{within}. Use other "
        f"qubits or another device, or do without '{name}'."
    )


def _detour(request: Request, op: Op, sites: Sequence[Site]) -> list[Piece] | None:
    """Write an operation on the nearest of the sites, between SWAPs; None if none is in reach."""
    device = request.device
    for region in request.regions:
        graph = graph_of(device.size, region.links)
        lengths = partial(rustworkx.dijkstra_shortest_path_lengths, graph, edge_cost_fn=_one)
        distances = [{**lengths(qubit), qubit: 0} for qubit in op.qubits]
        reached = [site for site in sites if all(v in row for v, row in zip(site, distances))]
        reached.sort(key=lambda site: sum(row[v] for v, row in zip(site, distances)))
        ways = [(token_swaps(region.links, dict(zip(op.qubits, s))), s) for s in reached[:_NEAREST]]
        if ways:
            edges, site = min(ways, key=lambda way: len(way[0]))
            swaps = [lone_swap(device, request.options.objective, edge) for edge in edges]
            return [*swaps, piece_of(op._replace(qubits=site)), *reversed(swaps)]
    return None


def _one(_edge: Edge) -> float:
    return 1
