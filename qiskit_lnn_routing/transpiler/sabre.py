"""Sabre's routes, which the solvers must match or beat.

Sabre gets the caller's own DAG and device wherever it can take them, since its result depends on
every detail. It must never get control flow: it miscompiles break_loop and continue_loop.
"""

from __future__ import annotations

import copy
from collections.abc import Iterator
from functools import partial
from typing import Any

from qiskit.circuit import QuantumCircuit, QuantumRegister
from qiskit.circuit.library import iSwapGate
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, PassManager, Target, TranspilerError
from qiskit.transpiler.passes import SabreLayout, SabreSwap, TrivialLayout
from qiskit.transpiler.preset_passmanagers.common import generate_embed_passmanager

from ..solvers.graph import adjacency, components
from ..solvers.solve import Rival, Rivals
from .device import Device, Region
from .health import Edge, undirected
from .operations import pairs_in, read_dag

_TRIALS = 20


def _swap_pass(coupling: CouplingMap | Target, seed: int | None) -> SabreSwap:
    return SabreSwap(coupling, "decay", int(seed or 0), trials=_TRIALS)


def _layout_pass(coupling: CouplingMap | Target, seed: int | None) -> SabreLayout:
    return SabreLayout(
        coupling, seed=int(seed or 0), max_iterations=4, swap_trials=_TRIALS, layout_trials=_TRIALS
    )


def route_with_sabre(
    circuit: QuantumCircuit, coupling: CouplingMap, free_layout: bool, seed: int | None
) -> QuantumCircuit | None:
    """Sabre's whole output, to compare with; None for a circuit that it cannot take."""
    if any(instruction.is_control_flow() for instruction in circuit.data):
        return None
    if free_layout:
        stages = PassManager([_layout_pass(coupling, seed)])
    else:
        stages = PassManager([TrivialLayout(coupling)]) + generate_embed_passmanager(coupling)
        stages.append(_swap_pass(coupling, seed))
    return _attempt(stages, circuit)


def sabre_swap(
    dag: DAGCircuit, device: Device, region: Region, seed: int | None, early: bool
) -> Rivals:
    """Finds, when it is asked to, the route from qubit i on physical qubit i.

    For a huge circuit Sabre's output is the peak of memory, so count it `early`, before the circuit
    is read and the search has taken any.
    """
    run = partial(_run_sabre_swap, dag, device, region, seed)
    counted = _count(run()) if early else 0

    def rivals(most_swaps: float) -> list[Rival]:
        routed = None if counted > most_swaps else run()
        return _rival(routed, {qubit: qubit for qubit in region.nodes}, most_swaps)

    return rivals


def _run_sabre_swap(
    dag: DAGCircuit, device: Device, region: Region, seed: int | None
) -> DAGCircuit | None:
    coupling = device.coupling if region is device.whole else _coupling_map(device, region)
    if list(dag.qregs) != ["q"] or list(dag.qregs["q"]) != dag.qubits:
        physical = dag.copy_empty_like()
        physical.remove_qubits(*physical.qubits)
        physical.add_qreg(QuantumRegister(device.size, "q"))
        wires = dict(zip(dag.qubits, physical.qubits))
        for node in dag.topological_op_nodes():
            physical.apply_operation_back(node.op, [wires[q] for q in node.qargs], node.cargs)
        dag = physical
    return _attempt(_swap_pass(coupling, seed), _hide_swaps(dag))


def sabre_layout(
    dag: DAGCircuit, device: Device, region: Region, seed: int | None, most_swaps: float
) -> list[Rival]:
    """The layout and route on the whole device or, if that strays from `region`, within it."""
    sabre = _layout_pass(device.coupling, seed)
    allowed = {undirected(*edge) for edge in region.links}
    routed = _attempt(sabre, _hide_swaps(dag))
    if routed and (region is device.whole or allowed.issuperset(_edges(routed, swaps_only=False))):
        layout = sabre.property_set["layout"]
        return _rival(routed, {layout[q]: i for i, q in enumerate(dag.qubits)}, most_swaps)
    return _sabre_layout_within(dag, region, seed, most_swaps)


def _sabre_layout_within(
    dag: DAGCircuit, region: Region, seed: int | None, most_swaps: float
) -> list[Rival]:
    """Sabre needs a connected map with room for every qubit, so it gets only the gates' qubits."""
    part = max(components(adjacency(region.nodes, region.links)), key=len)
    pairs = [pair for op in read_dag(dag) for pair in pairs_in(op)]
    tokens = sorted({qubit for pair in pairs for qubit in pair})
    if len(tokens) > len(part):
        return []
    vertex, wire = ({label: index for index, label in enumerate(row)} for row in (part, tokens))
    skeleton = QuantumCircuit(len(tokens))
    for a, b in pairs:
        skeleton.cx(wire[a], wire[b])
    links = [(vertex[u], vertex[v]) for u, v in region.links if u in vertex]
    sabre = _layout_pass(CouplingMap(links), seed)
    routed = sabre.run(circuit_to_dag(skeleton))
    layout = sabre.property_set["layout"]
    placement = {part[layout[qubit]]: token for qubit, token in zip(skeleton.qubits, tokens)}
    return [
        rival._replace(swaps=[(part[u], part[v]) for u, v in rival.swaps])
        for rival in _rival(routed, placement, most_swaps)
    ]


def _attempt(sabre: Any, circuit: Any) -> Any:
    """None if Sabre refuses, as it does on some disconnected devices that do have a route."""
    try:
        return sabre.run(circuit)
    except BaseException as error:  # A panic in Rust is no Exception, and has no importable class.
        if isinstance(error, TranspilerError) or type(error).__name__ == "PanicException":
            return None
        raise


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


def _count(routed: DAGCircuit | None) -> int:
    return 0 if routed is None else routed.count_ops().get("swap", 0)


def _rival(routed: DAGCircuit | None, placement: dict[int, int], most_swaps: float) -> list[Rival]:
    if routed is None or _count(routed) > most_swaps:
        return []
    return [Rival(placement, list(_edges(routed, swaps_only=True)), "sabre")]


def _edges(routed: DAGCircuit, swaps_only: bool) -> Iterator[Edge]:
    """Through a circuit, which hands out its millions of gates one at a time, unlike a DAG."""
    number = {qubit: index for index, qubit in enumerate(routed.qubits)}
    shared: dict[Edge, Edge] = {}
    for instruction in dag_to_circuit(routed, copy_operations=False).data:
        wanted = instruction.name == "swap" if swaps_only else not instruction.is_directive()
        if wanted and len(qubits := instruction.qubits) == 2:
            edge = undirected(number[qubits[0]], number[qubits[1]])
            yield shared.setdefault(edge, edge)
