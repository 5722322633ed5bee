"""The kinds of circuit that people run on a hundred qubits."""

from __future__ import annotations

import random
from collections.abc import Iterable
from contextlib import nullcontext
from itertools import combinations

import networkx as nx
from qiskit import QuantumCircuit
from qiskit.transpiler import Target
from qiskit.transpiler.passes.routing.commuting_2q_gate_routing import SwapStrategy
from workloads import qaoa


def utility(sizes: Iterable[int], target: Target) -> dict[str, QuantumCircuit]:
    """Those that the target can run."""
    circuits = {}
    for size in sizes:
        chain, piece = nx.path_graph(size), lattice_piece(target, size)
        kinds = {
            "ising_chain": measured(trotter(chain, ["rzz"], 6)),
            "heisenberg_chain": measured(trotter(chain, ["rxx", "ryy", "rzz"], 3)),
            "ising_ring": measured(trotter(nx.cycle_graph(max(size - size % 4, 12)), ["rzz"], 3)),
            "ising_lattice": measured(trotter(piece, ["rzz"], 4)),
            "estimator_chain": trotter(chain, ["rzz"], 2),
            "estimator_lattice": trotter(piece, ["rzz"], 2),
            "barrier_layers": layers(chain, 12, boxed=False),
            "boxed_layers": layers(chain, 8, boxed=True),
            "repetition_code": repetition_code(size // 2, 5),
            "qaoa_strategy": measured(qaoa(swap_strategy_graph(size, 3, keep=0.9))),
        }
        for name, circuit in kinds.items():
            if all(needed in target for needed in {"reset", "box"} & set(circuit.count_ops())):
                circuits[f"{name}_{circuit.num_qubits}"] = circuit
    return circuits


def measured(circuit: QuantumCircuit) -> QuantumCircuit:
    return circuit.measure_all(inplace=False)


def lattice_piece(target: Target, size: int) -> nx.Graph:
    """The qubits nearest to the middle of the device, whatever their health."""
    graph = nx.Graph(list(target.build_coupling_map().get_edges()))
    near = list(nx.bfs_tree(graph, min(nx.center(graph))))[:size]
    return nx.convert_node_labels_to_integers(graph.subgraph(near))


def swap_strategy_graph(size: int, swap_layers: int, keep: float = 1) -> nx.Graph:
    """Some of the pairs that so many layers of SWAPs on a line bring together, renumbered."""
    rng, strategy = random.Random(size), SwapStrategy.from_line(list(range(size)), swap_layers)
    label, graph = rng.sample(range(size), size), nx.empty_graph(size)
    pairs = (pair for pair in combinations(range(size), 2) if strategy.distance_matrix[pair] >= 0)
    graph.add_edges_from((label[a], label[b]) for a, b in pairs if rng.random() < keep)
    return graph


def matchings(graph: nx.Graph) -> list[list[tuple[int, int]]]:
    found: list[list[tuple[int, int]]] = []
    for edge in graph.edges:
        free = (layer for layer in found if all(set(edge).isdisjoint(other) for other in layer))
        if (layer := next(free, None)) is None:
            found.append(layer := [])
        layer.append(edge)
    return found


def trotter(graph: nx.Graph, gates: list[str], steps: int) -> QuantumCircuit:
    circuit, edges = QuantumCircuit(len(graph)), [e for layer in matchings(graph) for e in layer]
    circuit.h(circuit.qubits)
    for _ in range(steps):
        for edge in edges:
            for gate in gates:
                getattr(circuit, gate)(0.35, *edge)
        circuit.rx(0.6, circuit.qubits)
    return circuit


def layers(graph: nx.Graph, depth: int, boxed: bool) -> QuantumCircuit:
    """Kept apart, as for twirling."""
    circuit, distinct = QuantumCircuit(len(graph), len(graph)), matchings(graph)
    for number in range(depth):
        circuit.ry(0.5, circuit.qubits)
        with circuit.box() if boxed else nullcontext():
            for edge in distinct[number % len(distinct)]:
                circuit.cz(*edge)
        if not boxed:
            circuit.barrier()
    with circuit.box() if boxed else nullcontext():
        circuit.measure(circuit.qubits, circuit.clbits)
    return circuit


def repetition_code(distance: int, rounds: int) -> QuantumCircuit:
    """Data and check qubits take turns along a chain."""
    size = 2 * distance - 1
    circuit, checks = QuantumCircuit(size, rounds * (distance - 1) + distance), range(1, size, 2)
    for number in range(rounds):
        circuit.cx(range(0, size - 1, 2), checks)
        circuit.cx(range(2, size, 2), checks)
        circuit.measure(checks, range(number * len(checks), (number + 1) * len(checks)))
        circuit.reset(checks)
    circuit.measure(range(0, size, 2), circuit.clbits[-distance:])
    return circuit
