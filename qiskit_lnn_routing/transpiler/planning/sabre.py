"""Sabre's routes, which the solvers must match or beat.

Sabre gets the caller's own DAG and device wherever it can take them, since its result depends on
every detail. Its route through control flow cannot be replayed as one list of SWAPs, so that
is taken whole or not at all.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from qiskit.circuit import QuantumCircuit, QuantumRegister
from qiskit.circuit.library import iSwapGate
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.exceptions import QiskitError
from qiskit.transpiler import CouplingMap, Layout, PassManager, PropertySet, Target
from qiskit.transpiler.passes import SabreLayout, SabreSwap, TrivialLayout, VF2PostLayout
from qiskit.transpiler.preset_passmanagers.common import generate_embed_passmanager

from ...model.options import Options
from ...solvers.core.graph import adjacency, components
from ...solvers.solve import KnownRoute, KnownRoutes, ToBeat
from ..device.coupling import Device, Region, device_of
from ..device.finishing import QiskitStages
from ..device.health import Edge, undirected
from ..reading.circuit import Circuit
from ..reading.fragile import QISKIT
from ..reading.operations import (
    GUARD,
    JUMPS,
    Op,
    copy_of,
    fill_dag,
    flattened,
    has_blocks,
    pairs_in,
    read_circuit,
    read_dag,
)
from .request import Request


def _swap_pass(coupling: CouplingMap | Target, options: Options) -> SabreSwap:
    heuristic, trials, _ = options.budget.sabre[options.effort]
    return SabreSwap(coupling, heuristic, int(options.seed or 0), trials=trials)


def _layout_pass(coupling: CouplingMap | Target, options: Options) -> SabreLayout:
    _, trials, iterations = options.budget.sabre[options.effort]
    return SabreLayout(
        coupling,
        seed=int(options.seed or 0),
        max_iterations=iterations,
        swap_trials=trials,
        layout_trials=trials,
    )


def route_with_sabre(
    circuit: QuantumCircuit, coupling: CouplingMap, free_layout: bool, options: Options
) -> QuantumCircuit | None:
    """Sabre's whole output, to compare with; None for a circuit that it cannot take."""
    if any(map(has_blocks, circuit.data)):
        return None
    if free_layout and _may_panic(circuit_to_dag(circuit), device_of(coupling)):
        return None
    if free_layout:
        stages = PassManager([_layout_pass(coupling, options)])
    else:
        stages = PassManager([TrivialLayout(coupling)]) + generate_embed_passmanager(coupling)
        stages.append(_swap_pass(coupling, options))
    return _attempt(stages, circuit)


def sabre_swap(request: Request, region: Region, early: bool) -> KnownRoutes:
    """Finds, when it is asked to, the route from qubit i on physical qubit i.

    For a huge circuit Sabre's output is the peak of memory, so count it `early`, before the circuit
    is read and the search has taken any.
    """
    run = partial(_run_sabre_swap, request, region)
    counted = _count(run()) if early else 0

    def known_routes(to_beat: ToBeat) -> list[KnownRoute]:
        most_swaps = to_beat.swaps
        routed = None if counted > most_swaps else run()
        return _known_route(routed, {qubit: qubit for qubit in region.nodes}, most_swaps)

    return known_routes


def _run_sabre_swap(request: Request, region: Region) -> DAGCircuit | None:
    """On the whole device or, if that strays from `region`, within it."""
    device, options = request.device, request.options
    dag = _hide_swaps(_on_physical_qubits(request.circuit.dag, device))
    routed = _attempt(_swap_pass(request.coupling, options), dag)
    if routed is None or _keeps_to(routed, device, region):
        return routed
    return _attempt(_swap_pass(_coupling_map(device, region), options), dag)


def _keeps_to(routed: DAGCircuit, device: Device, region: Region) -> bool:
    allowed = {undirected(*edge) for edge in region.links}
    return region is device.whole or allowed.issuperset(_edges(routed, swaps_only=False))


def _on_physical_qubits(dag: DAGCircuit, device: Device) -> DAGCircuit:
    if list(dag.qregs) != ["q"] or list(dag.qregs["q"]) != dag.qubits:
        physical = dag.copy_empty_like()
        physical.remove_qubits(*physical.qubits)
        physical.add_qreg(QuantumRegister(device.size, "q"))
        wires = dict(zip(dag.qubits, physical.qubits))
        for node in dag.topological_op_nodes():
            physical.apply_operation_back(node.op, [wires[q] for q in node.qargs], node.cargs)
        return physical
    return dag


def sabre_layout(request: Request, region: Region, most_swaps: float) -> list[KnownRoute]:
    """The layout and route on the whole device or, if that strays from `region`, within it."""
    dag, device, options = request.circuit.dag, request.device, request.options
    sabre, insists = _layout_pass(request.coupling, options), options.budget.sabre_within_region
    routed = None if _may_panic(dag, device) else _attempt(sabre, _hide_swaps(dag))
    if not insists and _count(routed) > most_swaps:
        return []
    if routed and _keeps_to(routed, device, region):
        layout = sabre.property_set["layout"]
        return _known_route(routed, {layout[q]: i for i, q in enumerate(dag.qubits)}, most_swaps)
    return _sabre_layout_within(dag, region, options, most_swaps) if insists else []


def _sabre_layout_within(
    dag: DAGCircuit, region: Region, options: Options, most_swaps: float
) -> list[KnownRoute]:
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
    sabre = _layout_pass(CouplingMap(links), options)
    routed = sabre.run(circuit_to_dag(skeleton))
    layout = sabre.property_set["layout"]
    placement = {part[layout[qubit]]: token for qubit, token in zip(skeleton.qubits, tokens)}
    return [
        known._replace(swaps=[(part[u], part[v]) for u, v in known.swaps])
        for known in _known_route(routed, placement, most_swaps)
    ]


class SabreOutput(NamedTuple):
    ops: list[Op]  # On physical qubits.
    start: dict[int, int]
    end: dict[int, int]


def sabre_as_a_whole(request: Request, region: Region) -> SabreOutput | None:
    """None if Sabre refuses, strays from `region`, or may have miscompiled a jump."""
    dag, device, free = request.circuit.dag, request.device, request.free
    sabre = (_layout_pass if free else _swap_pass)(request.coupling, request.options)
    dag = dag if free else _on_physical_qubits(dag, device)
    if _may_panic(dag, device, free) or (routed := _attempt(sabre, copy_of(dag))) is None:
        return None
    found, wires = sabre.property_set, range(device.size)
    start = {wire: found["layout"][qubit] for wire, qubit in enumerate(dag.qubits)} if free else {}
    spare = sorted(set(wires) - set(start.values()))
    start.update(zip(wires[len(start) :], spare))
    end = {wire: found["final_layout"][routed.qubits[physical]] for wire, physical in start.items()}
    return _if_sound(request, region, SabreOutput(read_dag(routed), start, end))


def default_as_a_whole(request: Request, stages: QiskitStages) -> SabreOutput | None:
    """What Qiskit's own layout and routing stages give, under the same conditions.

    Its SabreLayout routes too, and otherwise than SabreSwap would. So where that has chosen the
    layout, it runs again on the circuit as it was. None if it then chooses another, unless the
    layout is free.
    """
    circuit, whole, layout = request.circuit, request.device.whole, request.layout
    method = None if request.free else layout.method
    own = layout.own_wires if layout.method != "trivial" else range(circuit.dag.num_qubits())
    given, runs_sabre_layout = (
        _on_wires(circuit, own),
        method == "sabre" or (method != "trivial" and stages.level > 0),
    )
    if given is None or _may_panic(given, request.device, runs_sabre_layout):
        return None
    moves: list[Layout] = []

    def note_move(pass_: Any, property_set: PropertySet, **_: Any) -> None:
        if isinstance(pass_, VF2PostLayout) and property_set["post_layout"] is not None:
            moves.append(property_set["post_layout"].copy())

    routing = stages.default_routing(int(request.options.seed or 0), method)
    routed = _attempt(routing, dag_to_circuit(given, copy_operations=False), callback=note_move)
    if routed is None or routed.layout is None:
        return None
    start, onward = routed.layout.initial_index_layout(), routed.layout.routing_permutation()
    chosen = [routed.find_bit(moves[0][v]).index for v in start] if moves else start
    if not request.free and chosen[: len(own)] != list(own):
        return None
    moves_again = stages.level == 3 and method is None and request.device.health.has_rates
    last = _attempt(stages.default_finishing(), routed) if moves_again else None
    wires = [*own, *(wire for wire in whole.nodes if wire not in set(own))]
    for place in (last.layout.initial_index_layout(), whole.nodes) if last else (whole.nodes,):
        layouts = (
            {w: place[way[v]] for w, v in zip(wires, start)} for way in (whole.nodes, onward)
        )
        if found := _if_sound(request, whole, SabreOutput(read_circuit(routed, place), *layouts)):
            return found
    return None


def _on_wires(circuit: Circuit, wires: Sequence[int]) -> DAGCircuit | None:
    """Renumber these wires from 0 and drop the others; None if one of those is in use."""
    number, dag = {wire: index for index, wire in enumerate(wires)}, circuit.dag.copy_empty_like()
    ops = [op for op in circuit.ops if getattr(op.operation, "label", None) != GUARD]
    if not all(qubit in number for op in ops for qubit in op.qubits):
        return None
    dag.remove_qubits(*dag.qubits)
    dag.add_qreg(QuantumRegister(len(wires), "q"))
    return fill_dag(dag, (op._replace(qubits=tuple([number[q] for q in op.qubits])) for op in ops))


def _if_sound(request: Request, region: Region, found: SabreOutput) -> SabreOutput | None:
    allowed = {undirected(*edge) for edge in region.links}
    pairs = {undirected(*pair) for op in found.ops if len(op.qubits) > 1 for pair in pairs_in(op)}
    # Sabre skips the SWAPs that restore the layout on a jump, so it must not have needed any.
    jumps = request.circuit.num_blocks and (
        _swaps_near_jumps(found.ops) > _swaps_near_jumps(request.circuit.ops)
    )
    return found if pairs <= allowed and not jumps else None


def _swaps_near_jumps(ops: Iterable[Op]) -> int:
    jumping = (op for op in ops if any(isinstance(o.operation, JUMPS) for o in flattened([op])))
    return sum(op.operation.name == "swap" for op in flattened(jumping))


def _may_panic(dag: DAGCircuit, device: Device, free: bool = True) -> bool:
    """SabreLayout takes all qubits, idle ones too, to one component that has room for the busy."""
    room = max(map(len, components(adjacency(*device.whole))))
    if QISKIT < (2, 4) and (room < device.size or dag.num_vars):  # Early releases fail on more.
        return True
    if not free or dag.num_qubits() <= room:
        return False
    return len({qubit for op in read_dag(dag) for pair in pairs_in(op) for qubit in pair}) <= room


def _attempt(sabre: Any, circuit: Any, **settings: Any) -> Any:
    """None if Sabre refuses, as it does on some disconnected devices that do have a route."""
    try:
        return sabre.run(circuit, **settings)
    except BaseException as error:  # A panic in Rust is no Exception, and has no importable class.
        # The TypeError is for an angle that cancels, which a pass manager cannot copy.
        if isinstance(error, QiskitError | TypeError) or type(error).__name__ == "PanicException":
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
        dag = copy_of(dag)
        for node in dag.named_nodes("swap"):
            if len(node.qargs) == 2:
                dag.substitute_node(node, iSwapGate())
    return dag


def _count(routed: DAGCircuit | None) -> int:
    return 0 if routed is None else routed.count_ops().get("swap", 0)


def _known_route(
    routed: DAGCircuit | None, placement: dict[int, int], most_swaps: float
) -> list[KnownRoute]:
    if routed is None or _count(routed) > most_swaps:
        return []
    return [KnownRoute(placement, list(_edges(routed, swaps_only=True)), "sabre")]


def _edges(routed: DAGCircuit, swaps_only: bool) -> Iterator[Edge]:
    """Through a circuit, which hands out its millions of gates one at a time, unlike a DAG."""
    number = {qubit: index for index, qubit in enumerate(routed.qubits)}
    shared: dict[Edge, Edge] = {}
    for instruction in dag_to_circuit(routed, copy_operations=False).data:
        wanted = instruction.name == "swap" if swaps_only else not instruction.is_directive()
        if wanted and len(qubits := instruction.qubits) == 2:
            edge = undirected(number[qubits[0]], number[qubits[1]])
            yield shared.setdefault(edge, edge)
