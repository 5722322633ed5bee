"""Runs one other router on one instance: JSON in, JSON out.

It is a script of its own so that the peers can live in another environment, and be stopped in time.
"""

from __future__ import annotations

import contextlib
import json
import sys
import time

Pairs = list[list[int]]


def _circuit(size: int, pairs: Pairs) -> object:
    from qiskit import QuantumCircuit

    circuit = QuantumCircuit(size)
    for pair in pairs:
        circuit.cx(*pair)
    return circuit


def qsynth(size: int, edges: Pairs, pairs: Pairs, free: bool) -> tuple[int, bool]:
    from qsynth import get_coupling_graph, layout_synthesis

    result = layout_synthesis(
        _circuit(size, pairs),
        get_coupling_graph(coupling_graph=edges),
        initial_mapping=None if free else {qubit: qubit for qubit in range(size)},
        verbose=-1,
    )
    return result.circuit.count_ops().get("swap", 0), True


def qmap(size: int, edges: Pairs, pairs: Pairs, free: bool) -> tuple[int, bool]:
    """The exact mapper always chooses the layout, and keeps the gates in the order given."""
    from mqt.qmap.plugins.qiskit.sc import compile_
    from mqt.qmap.sc import Architecture, Method

    if not free:
        raise ValueError("QMAP's exact mapper takes no fixed layout")
    device = Architecture(size, {arc for u, v in edges for arc in ((u, v), (v, u))})
    _, result = compile_(
        _circuit(size, pairs),
        device,
        method=Method.exact,
        pre_mapping_optimizations=False,
        post_mapping_optimizations=False,
    )
    return result.output.swaps, not result.timeout


def tket(size: int, edges: Pairs, pairs: Pairs, free: bool) -> tuple[int, bool]:
    from pytket import Circuit, OpType
    from pytket.architecture import Architecture
    from pytket.passes import DefaultMappingPass, RoutingPass
    from pytket.unit_id import Node

    circuit, device = Circuit(size), Architecture([tuple(edge) for edge in edges])
    for pair in pairs:
        circuit.CX(*pair)
    if not free:
        circuit.rename_units({qubit: Node(index) for index, qubit in enumerate(circuit.qubits)})
    (DefaultMappingPass if free else RoutingPass)(device).apply(circuit)
    # A bridge adds three CX, as a SWAP does.
    return sum(map(circuit.n_gates_of_type, (OpType.SWAP, OpType.BRIDGE))), False


def mlsabre(size: int, edges: Pairs, pairs: Pairs, free: bool) -> tuple[int, bool]:
    from multilevel_sabre import MultiLevelSabre
    from qiskit.transpiler import CouplingMap

    if not free:
        raise ValueError("ML-SABRE takes no fixed layout")
    device = CouplingMap(edges)
    device.make_symmetric()
    return MultiLevelSabre(device)(_circuit(size, pairs)).count_ops().get("swap", 0), False


PEERS = {"qsynth": qsynth, "qmap": qmap, "tket": tket, "mlsabre": mlsabre}

if __name__ == "__main__":
    route, task = PEERS[sys.argv[1]], json.load(sys.stdin)
    with contextlib.redirect_stdout(sys.stderr):
        route(3, [[0, 1], [1, 2]], [[0, 1], [1, 2], [0, 2]], task["free"])  # Warms it up.
        began = time.perf_counter()
        swaps, proven = route(**task)
    print(json.dumps({"swaps": swaps, "proven": proven, "seconds": time.perf_counter() - began}))
