"""The circuits and devices that the benchmark runs on."""

from __future__ import annotations

import random
from collections.abc import Iterable
from itertools import combinations
from pathlib import Path

import networkx as nx
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit.library import quantum_volume
from qiskit.synthesis import adder_ripple_c04, synth_qft_full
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


def generated(sizes: Iterable[int]) -> dict[str, QuantumCircuit]:
    circuits = {}
    for size in sizes:
        even = size - size % 2
        circuits[f"qft_{size}"] = synth_qft_full(size, do_swaps=False)
        circuits[f"qaoa_{even}"] = qaoa(nx.random_regular_graph(3, even, seed=size))
        circuits[f"volume_{size}"] = quantum_volume(size, seed=size)
        circuits[f"adder_{even}"] = adder_ripple_c04(even // 2 - 1)
        circuits[f"random_{size}"] = random_cx(size, 5 * size)
    return circuits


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
