"""The circuits and devices that the benchmark runs on."""

from __future__ import annotations

import math
import random
from collections.abc import Iterable
from itertools import combinations
from pathlib import Path

import networkx as nx
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit.library import QFTGate, efficient_su2, quantum_volume
from qiskit.synthesis import adder_qft_d00, adder_ripple_c04, synth_qft_full
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import Unroll3qOrMore


def qaoa(graph: nx.Graph, layers: int = 2) -> QuantumCircuit:
    circuit = QuantumCircuit(len(graph))
    circuit.h(circuit.qubits)
    for layer in range(layers):
        for u, v in graph.edges:
            circuit.rzz(0.4 + 0.2 * layer, u, v)
        circuit.rx(0.7 - 0.2 * layer, circuit.qubits)
    return circuit


def cx_circuit(size: int, pairs: Iterable[tuple[int, int]]) -> QuantumCircuit:
    circuit = QuantumCircuit(size)
    for pair in pairs:
        circuit.cx(*pair)
    return circuit


def random_cx(size: int, gates: int) -> QuantumCircuit:
    rng, pairs = random.Random(size), list(combinations(range(size), 2))
    return cx_circuit(size, (tuple(rng.sample(rng.choice(pairs), 2)) for _ in range(gates)))


def small(sizes: Iterable[int]) -> dict[str, QuantumCircuit]:
    circuits = {}
    for size in sizes:
        even = size - size % 2
        circuits[f"qft_{size}"] = synth_qft_full(size, do_swaps=False)
        circuits[f"qaoa_{even}"] = qaoa(nx.random_regular_graph(3, even, seed=size))
        circuits[f"volume_{size}"] = quantum_volume(size, seed=size)
        circuits[f"adder_{even}"] = adder_ripple_c04(even // 2 - 1)
        circuits[f"random_{size}"] = random_cx(size, 5 * size)
    return circuits


def wide(sizes: Iterable[int]) -> dict[str, QuantumCircuit]:
    """Layers of ZZ rotations on lattices, regular graphs and rings."""
    circuits = {}
    for size in sizes:
        side, even = math.isqrt(size), size - size % 2
        graphs = {
            "square": nx.grid_2d_graph(side, size // side),
            "triangular": nx.triangular_lattice_graph(side - 1, 2 * (size // side - 1)),
            "regular3": nx.random_regular_graph(3, even, seed=size),
            "regular4": nx.random_regular_graph(4, even + (even < 6) * 2, seed=size),
            "ring": nx.cycle_graph(size - 1),
        }
        for name, graph in graphs.items():
            circuits[f"{name}_{len(graph)}"] = qaoa(nx.convert_node_labels_to_integers(graph))
    return circuits


def deep(sizes: Iterable[int]) -> dict[str, QuantumCircuit]:
    """For the reach of proofs."""
    circuits = {}
    for size in sizes:
        circuits[f"qft_{size}"] = synth_qft_full(size, do_swaps=False)
        circuits[f"entangler_{size}"] = cx_circuit(size, 3 * list(combinations(range(size), 2)))
        for gates in (100, 300, 500):
            circuits[f"random_{size}_{gates}"] = random_cx(size, gates)
    return circuits


def dense(sizes: Iterable[int]) -> dict[str, QuantumCircuit]:
    """Circuits with regions in which nearly all pairs have a diagonal gate."""
    circuits = {}
    for size in sizes:
        estimation = QuantumCircuit(size)
        estimation.h(range(size - 1))
        estimation.x(size - 1)
        for qubit in range(size - 1):
            estimation.cp(0.7 * 2**qubit, qubit, size - 1)
        estimation.append(QFTGate(size - 1).inverse(), range(size - 1))
        circuits[f"qft_{size}"] = QuantumCircuit(size).compose(QFTGate(size))
        circuits[f"inverse_qft_{size}"] = QuantumCircuit(size).compose(QFTGate(size).inverse())
        circuits[f"all_pairs_{size}"] = qaoa(nx.complete_graph(size), layers=1)
        circuits[f"estimation_{size}"] = estimation
        circuits[f"draper_{size - size % 2}"] = adder_qft_d00(size // 2, kind="fixed")
    return circuits


def ansatz(sizes: Iterable[int]) -> dict[str, QuantumCircuit]:
    """With unbound angles. The chain fits any device, and the others need SWAPs."""
    circuits = {}
    for size in sizes:
        for entanglement in ("linear", "circular", "full"):
            circuits[f"{entanglement}_{size}"] = efficient_su2(size, entanglement=entanglement)
    return circuits


def planted_pairs(edges: list[tuple[int, int]], swaps: int, seed: int) -> list[tuple[int, int]]:
    """Gates that need exactly so many SWAPs on the graph, from the best layout.

    In each section one qubit meets more partners than any vertex has neighbours, which takes a
    SWAP. One SWAP is enough, and gates along a spanning tree put each section before the next.
    """
    rng, graph = random.Random(seed), nx.Graph(edges)
    token_on = dict(zip(graph, rng.sample(range(len(graph)), len(graph))))
    most = max(degree for _, degree in graph.degree)
    moves = [
        (hub, next_to, beyond)
        for hub in graph
        for next_to in graph[hub]
        for beyond in graph[next_to]
        if graph.degree[hub] == most and beyond != hub and beyond not in graph[hub]
    ]
    pairs = []
    for _ in range(swaps):
        hub, next_to, beyond = rng.choice(moves)
        section = [*rng.choices(list(graph.edges), k=len(graph)), *graph.edges(hub)]
        pairs += [(token_on[u], token_on[v]) for u, v in section]
        token_on[hub], token_on[next_to] = token_on[next_to], token_on[hub]
        after = [(next_to, beyond), *nx.bfs_edges(graph, next_to)]
        pairs += [(token_on[u], token_on[v]) for u, v in after]
    return pairs


def planted(couplings: Iterable[CouplingMap]) -> dict[str, QuantumCircuit]:
    """Each name ends in the optimum."""
    return {
        f"planted_{coupling.size()}_{swaps}": cx_circuit(
            coupling.size(), planted_pairs(list(coupling.get_edges()), swaps, seed=swaps)
        )
        for coupling in couplings
        for swaps in (5, 10, 20)
    }


def corpus(folder: Path) -> dict[str, QuantumCircuit]:
    return {
        path.stem: qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
        for path in sorted(folder.glob("*.qasm"))
    }


def pairs_of(circuit: QuantumCircuit) -> list[tuple[int, int]]:
    """The two-qubit gates alone, which is all that every router takes."""
    circuit = Unroll3qOrMore()(circuit)
    gates = (i for i in circuit.data if len(i.qubits) == 2 and i.name != "barrier")
    return [tuple(circuit.find_bit(qubit).index for qubit in gate.qubits) for gate in gates]
