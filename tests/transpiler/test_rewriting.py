"""Fusing dense diagonal regions is exact, finds them however they are written, and pays."""

import random
from itertools import combinations

import numpy as np
import pytest
from circuits import assert_same_operator, mixed_circuit, report, two_qubit_gates
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate, QFTGate, qaoa_ansatz
from qiskit.quantum_info import Operator, SparsePauliOp, random_unitary
from qiskit.synthesis import adder_qft_d00, synth_qft_full
from qiskit.transpiler import CouplingMap

from qiskit_lnn_routing import FuseDiagonalRegions, LNNExactLayout, verify_routing

BASIS = ["cx", "rz", "sx", "x"]
STYLES = ["rzz", "cp", "crz", "cx-rz-cx", "qasm", "unitary", "custom", "rxx", "framed"]
fuse = FuseDiagonalRegions()


def couple(circuit, style, angle, a, b):
    if style in ("rzz", "cp", "crz", "rxx"):
        getattr(circuit, style)(angle, a, b)
    elif style == "cz":
        circuit.cz(a, b)
    elif style in ("cx-rz-cx", "qasm"):
        if style == "qasm":
            circuit.p(angle, a)
        circuit.cx(a, b)
        circuit.rz(angle, b)
        circuit.cx(a, b)
    else:
        block = QuantumCircuit(2, global_phase=0.2)
        block.cp(angle, 0, 1)
        if style == "custom":
            circuit.append(block.to_gate(), [a, b])
            return
        turn = random_unitary(2, seed=b).tensor(random_unitary(2, seed=a))
        matrix = Operator(block) if style == "unitary" else turn @ Operator(block) @ turn.adjoint()
        circuit.unitary(matrix, [a, b])


def layer(size, style="rzz", seed=0, keep=1.0):
    rng, circuit = random.Random(seed), QuantumCircuit(size)
    pairs = list(combinations(range(size), 2))
    for pair in rng.sample(pairs, round(keep * len(pairs))):
        couple(circuit, style, rng.uniform(0.1, 1.4), *rng.sample(pair, 2))
    return circuit


def cx_count(circuit):
    return two_qubit_gates(transpile(circuit, basis_gates=BASIS, optimization_level=0))


@pytest.mark.parametrize("style", STYLES)
def test_a_full_layer_is_found_however_it_is_written(style):
    circuit = layer(6, style)
    assert cx_count(fuse(circuit)) == 15 + 5
    assert Operator(fuse(circuit)) == Operator(circuit)


def library_circuit(kind):
    terms = SparsePauliOp.from_sparse_list(
        [("ZZ", p, 1 + sum(p)) for p in combinations(range(6), 2)], 6
    )
    gates = {
        "qft": QFTGate(6),
        "inverse": QFTGate(6).inverse(),
        "evolution": PauliEvolutionGate(terms, 0.13),
        "qaoa": qaoa_ansatz(terms, reps=2),
        "approximate": synth_qft_full(6, approximation_degree=1),
        "adder": adder_qft_d00(4, kind="fixed"),
    }
    return QuantumCircuit(gates[kind].num_qubits).compose(gates[kind])


@pytest.mark.parametrize("kind", ["qft", "inverse", "evolution", "qaoa", "approximate", "adder"])
def test_the_circuits_of_the_library(kind):
    circuit = library_circuit(kind)
    fused = fuse(circuit)
    # An adder's regions have only four qubits a side here, and the saving grows with their size.
    assert cx_count(fused) < (0.9 if kind == "adder" else 0.8) * cx_count(circuit)
    assert_same_operator(circuit, fused)


def mixture(seed):
    """Layers on some of the qubits, in any style, with other gates within and between them."""
    rng, circuit = random.Random(seed), QuantumCircuit(6, global_phase=0.3)
    for number in range(rng.randint(1, 3)):
        qubits = rng.sample(range(6), rng.randint(4, 6))
        pairs = [pair for pair in combinations(qubits, 2) if rng.random() < 0.93]
        as_qft, styles = rng.random() < 0.5, rng.sample([*STYLES[:7], "cz"], 3)
        styles = [rng.choice(STYLES)] if seed % 5 == 0 else styles
        for index, (a, b) in enumerate(pairs if as_qft else rng.sample(pairs, len(pairs))):
            if as_qft and (index == 0 or pairs[index - 1][0] != a):
                circuit.unitary(random_unitary(2, seed=seed + index), [a])
            style, angle = rng.choice(styles), rng.choice([rng.uniform(-7, 7)] * 8 + [np.pi, 1e-7])
            unbound = seed % 3 == 0 and style not in ("unitary", "framed")
            couple(circuit, style, Parameter(f"t{number}_{index}") if unbound else angle, a, b)
            other = rng.choice(["t"] * 6 + ["h", "x", "cx", "rx"] + [None] * 50)
            if other == "rx":
                circuit.rx(Parameter(f"r{number}_{index}"), a)
            elif other:
                getattr(circuit, other)(*rng.sample(range(6), 1 + (other == "cx")))
        circuit.compose(mixed_circuit(seed + number, 6, rng.randrange(5)), inplace=True)
    return circuit


def test_random_mixtures_stay_exactly_equal():
    rewritten = 0
    for seed in range(80):
        circuit = mixture(seed)
        before, fused = circuit.copy(), fuse(circuit)
        assert_same_operator(circuit, fused)
        assert circuit == before
        rewritten += fused.count_ops() != circuit.count_ops()
    assert rewritten > 30


def conditional(circuit):
    with circuit.if_test((0, 1)):
        circuit.z(2)


@pytest.mark.parametrize(
    "fence", [lambda c: c.barrier(2), lambda c: c.measure(2, 0), lambda c: c.reset(2), conditional]
)
def test_nothing_reaches_across_a_fence(fence):
    circuit = QuantumCircuit(6, 1).compose(layer(6, seed=1))
    fence(circuit)
    name = circuit.data[-1].name
    circuit.compose(layer(6, seed=2), inplace=True)
    fused = fuse(circuit)
    assert "rzz" not in fused.count_ops()
    # At the fence, its wire holds its own value and no other wire holds any of it.
    parities = [1 << qubit for qubit in range(6)]
    for step in fused.data[: [step.name for step in fused.data].index(name)]:
        if step.name == "cx":
            control, target = (fused.find_bit(qubit).index for qubit in step.qubits)
            parities[target] ^= parities[control]
    assert [parity for parity in parities if parity & 4] == [parities[2]] == [4]
    assert verify_routing(circuit, fused, method="aer")


def test_sparse_circuits_are_left_alone():
    for circuit in (layer(12, keep=0.2), layer(6, "cz"), mixed_circuit(0)):
        assert fuse(circuit) == circuit


def routed(circuit, coupling, method="lnn_min_2q", basis=BASIS, **settings):
    return transpile(
        circuit,
        coupling_map=coupling,
        basis_gates=basis,
        layout_method=method,
        seed_transpiler=0,
        **settings,
    )


@pytest.mark.parametrize("kind", ["qft", "inverse", "layer"])
def test_fewer_than_n_squared_gates(kind):
    size = 12
    circuit = {"qft": QFTGate(size), "inverse": QFTGate(size).inverse(), "layer": layer(size)}[kind]
    circuit = QuantumCircuit(size).compose(circuit)
    line = routed(circuit, CouplingMap.from_line(size))
    assert report(line)["rewritten"]
    assert two_qubit_gates(line) <= size**2 - 1
    assert line.depth(lambda step: step.name == "cx") <= 5 * size
    assert verify_routing(circuit, line)
    assert two_qubit_gates(routed(circuit, CouplingMap.from_heavy_hex(3))) <= size**2 - 1
    assert two_qubit_gates(routed(circuit, CouplingMap.from_grid(3, 4))) <= 0.85 * size**2


def test_it_is_used_only_where_it_is_asked_for_and_better():
    circuit, line = layer(6), CouplingMap.from_line(6)
    outputs = [
        routed(circuit, line, "lnn_exact"),
        routed(circuit, line, optimization_level=1),
        routed(circuit, line, basis=["rzz", "swap", "cx", "u"]),
        LNNExactLayout(line, objective="two_qubit_gates", effort=0)(circuit),
    ]
    assert not any(report(output)["rewritten"] for output in outputs)


def test_a_wide_rewritten_circuit_is_confirmed_and_its_mutants_are_not():
    size = 26
    circuit = synth_qft_full(size, do_swaps=False)
    options = {"objective": "two_qubit_gates", "commute": True, "rewrite": True, "effort": 0}
    output = LNNExactLayout(CouplingMap.from_line(size), **options)(circuit)
    assert report(output)["rewritten"]
    found = verify_routing(circuit, output)
    assert (found.verdict, found.method) == ("equivalent", "rotations")
    for name in ("cx", "rz", "rx"):
        mutant = output.copy()
        del mutant.data[[step.name for step in mutant.data].index(name)]
        assert not verify_routing(circuit, mutant, time_limit=0.7)
