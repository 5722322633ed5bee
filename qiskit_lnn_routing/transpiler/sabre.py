"""Sabre's routes, which the solvers must match or beat.

Sabre gets the caller's own DAG and device wherever it can take them, since its result depends on
every detail. It must never get control flow: it miscompiles break_loop and continue_loop.
"""

from __future__ import annotations

import copy

from qiskit.circuit import QuantumRegister
from qiskit.circuit.library import iSwapGate
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, TranspilerError
from qiskit.transpiler.passes import SabreLayout, SabreSwap

from ..solvers.solve import Rival
from .device import Device, Edge, Region, undirected

_TRIALS = 20


def sabre_swap(dag: DAGCircuit, device: Device, region: Region, seed: int | None) -> list[Rival]:
    """The route from qubit i on physical qubit i."""
    coupling = device.coupling if region is device.whole else _coupling_map(device, region)
    if list(dag.qregs) != ["q"] or list(dag.qregs["q"]) != dag.qubits:
        physical = dag.copy_empty_like()
        physical.remove_qubits(*physical.qubits)
        physical.add_qreg(QuantumRegister(device.size, "q"))
        wires = dict(zip(dag.qubits, physical.qubits))
        for node in dag.topological_op_nodes():
            physical.apply_operation_back(node.op, [wires[q] for q in node.qargs], node.cargs)
        dag = physical
    try:
        routed = SabreSwap(coupling, "decay", seed or 0, trials=_TRIALS).run(_hide_swaps(dag))
    except TranspilerError:  # It refuses some circuits on disconnected devices that do have a route.
        return []
    return [Rival({qubit: qubit for qubit in region.nodes}, _swaps(routed), "sabre")]


def sabre_layout(dag: DAGCircuit, device: Device, region: Region, seed: int | None) -> list[Rival]:
    """The layout and route on the whole device or, if that strays from `region`, within it."""
    allowed = {undirected(*edge) for edge in region.links}
    dag = _hide_swaps(dag)
    for coupling in (device.coupling, _coupling_map(device, region)):
        sabre = SabreLayout(
            coupling, seed=seed or 0, max_iterations=4, swap_trials=_TRIALS, layout_trials=_TRIALS
        )
        try:
            routed = sabre.run(dag)
        except TranspilerError:
            continue
        if region is device.whole or allowed.issuperset(_edges(routed, routed.two_qubit_ops())):
            layout = sabre.property_set["layout"]
            return [Rival({layout[q]: i for i, q in enumerate(dag.qubits)}, _swaps(routed), "sabre")]
    return []


def _coupling_map(device: Device, region: Region) -> CouplingMap:
    coupling = CouplingMap()
    for qubit in range(device.size):
        coupling.add_physical_qubit(qubit)
    for u, v in region.links:
        coupling.add_edge(u, v)
    return coupling


def _hide_swaps(dag: DAGCircuit) -> DAGCircuit:
    """Rename the circuit's own SWAPs, to tell them from those that Sabre inserts."""
    if "swap" in dag.count_ops():
        dag = copy.deepcopy(dag)
        for node in dag.named_nodes("swap"):
            if len(node.qargs) == 2:
                dag.substitute_node(node, iSwapGate())
    return dag


def _swaps(routed: DAGCircuit) -> list[Edge]:
    return _edges(routed, routed.named_nodes("swap"))


def _edges(routed: DAGCircuit, nodes: list) -> list[Edge]:
    number = {qubit: index for index, qubit in enumerate(routed.qubits)}
    shared: dict[Edge, Edge] = {}
    edges = (undirected(number[a], number[b]) for a, b in (node.qargs for node in nodes))
    return [shared.setdefault(edge, edge) for edge in edges]
