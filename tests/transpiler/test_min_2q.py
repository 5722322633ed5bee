"""Commutation, and the two-qubit-gate objective against what Qiskit really produces."""

import random
import warnings
from itertools import combinations

import numpy as np
import pytest
from circuits import (
    assert_fits,
    assert_same_operator,
    from_pairs,
    mixed_circuit,
    random_pairs,
    report,
    two_qubit_gates,
)
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate, get_standard_gate_name_mapping
from qiskit.quantum_info import Operator, Pauli, SparsePauliOp, random_unitary
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes.routing import commuting_2q_gate_routing as network

from qiskit_lnn_routing import (
    LNNExactLayout,
    LNNExactSwap,
    OptimalityWarning,
    preset_pass_manager,
    verify_routing,
)
from qiskit_lnn_routing.transpiler.reading.algebra import ROTATIONS, bases_of
from qiskit_lnn_routing.transpiler.reading.operations import read_circuit

LINE = CouplingMap.from_line(5)
THETA = Parameter("theta")


def block(kind):
    circuit = QuantumCircuit(2)
    if kind == "cx":
        circuit.cx(0, 1)
    elif kind in ("rzz", "cp"):
        getattr(circuit, kind)(THETA, 0, 1)
    elif kind == "generic":
        circuit.unitary(random_unitary(4, seed=1), [0, 1])
    elif kind == "diagonal unitary":
        circuit.unitary(np.diag(np.exp(1j * np.array([0, 0.3, 0.5, 2]))), [0, 1])
    elif kind == "custom":
        circuit.append(block("cx-rz-cx").to_gate(), [0, 1])
    else:
        circuit.cx(0, 1)
        circuit.rz(THETA if kind == "cx-rz-cx" else 0.7, 1)
        circuit.cx(0, 1)
    return circuit


KINDS = ["cx", "rzz", "cp", "cx-rz-cx", "cx-0.7-cx", "diagonal unitary", "custom"]


def fan(kind, between=None):
    """In this order qubit 0 has to go back and forth. In any order it need not."""
    circuit = QuantumCircuit(5, 1)
    for target in (4, 1, 3, 2):
        circuit.compose(block(kind), [0, target], inplace=True)
        if between:
            between(circuit)
    return circuit


@pytest.mark.parametrize(
    "options",
    [
        {"commute": True},
        {"objective": "two_qubit_gates"},
        {"commute": True, "objective": "two_qubit_gates"},
    ],
)
@pytest.mark.parametrize("kind", [LNNExactSwap, LNNExactLayout])
def test_mixed_circuits_stay_equivalent(kind, options):
    for seed in range(30):
        coupling = LINE if seed % 3 else CouplingMap.from_ring(5)
        circuit = mixed_circuit(seed, count=20, parameters=seed % 2)
        routed = kind(coupling, effort=0, **options)(circuit)
        assert_fits(routed, coupling)
        assert_same_operator(circuit, routed)
        assert verify_routing(circuit, routed, method="structural"), seed


@pytest.mark.parametrize("kind", KINDS)
def test_commuting_gates_pass_each_other(kind):
    assert report(LNNExactSwap(LINE)(fan(kind)))["swaps"] > 3
    routed = LNNExactSwap(LINE, commute=True, require_optimal=True)(fan(kind))
    assert report(routed)["swaps"] == 3
    assert_same_operator(fan(kind), routed)


def conditional(circuit):
    with circuit.if_test((circuit.clbits[0], 0)):
        circuit.z(0)


@pytest.mark.parametrize(
    "between",
    [
        lambda c: c.barrier(0),
        lambda c: c.measure(0, 0),
        lambda c: c.reset(0),
        conditional,
        lambda c: c.rx(1e-8, 0),
        lambda c: c.u(THETA, 0, 0, 0),
    ],
)
def test_nothing_passes_a_fence(between):
    circuit = fan("rzz", between)
    assert (
        report(LNNExactSwap(LINE, commute=True)(circuit))["swaps"]
        == report(LNNExactSwap(LINE)(circuit))["swaps"]
    )


def test_a_custom_gate_is_not_trusted_for_its_name():
    impostor = QuantumCircuit(2, name="cz")
    impostor.h([0, 1])
    circuit = QuantumCircuit(2)
    circuit.append(impostor.to_gate(), [0, 1])
    assert not {"z", "x"} & set(bases_of(read_circuit(circuit)))


@pytest.mark.parametrize("name", sorted(ROTATIONS))
def test_the_bases_of_rotations_hold_at_every_angle(name):
    gate = get_standard_gate_name_mapping()[name]
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    for wire, basis in enumerate(bases_of(read_circuit(circuit))):
        for angle in (0.1, 2.5, np.pi):
            matrix = Operator(circuit.assign_parameters([angle]))
            pauli = Operator(Pauli(basis.upper()))
            assert matrix.compose(pauli, [wire]) == matrix.dot(pauli, [wire])


@pytest.mark.parametrize("native", ["cx", "cz", "ecr"])
@pytest.mark.parametrize("level", range(4))
def test_the_cost_is_what_the_final_circuit_gains(native, level):
    for kind in [*KINDS, "generic"]:
        circuit = QuantumCircuit(4)
        for index, pair in enumerate([(0, 1), (1, 2), (0, 2), (2, 3), (0, 3), (1, 3)]):
            circuit.compose(block(kind), pair, inplace=True)
            circuit.u(0.3 + index, 0.5, 0.7, pair)
        settings = {"basis_gates": [native, "rz", "sx", "x"], "optimization_level": level}
        line, given = CouplingMap.from_line(4), {"initial_layout": range(4), **settings}
        options = {"objective": "two_qubit_gates", "resynthesize": False, **given}
        routed = preset_pass_manager(line, **options).run(circuit)
        assert (
            two_qubit_gates(routed)
            == two_qubit_gates(transpile(circuit, **settings)) + report(routed)["cost"]
        ), kind
        shorter = transpile(circuit, coupling_map=line, routing_method="lnn_min_2q", **given)
        assert two_qubit_gates(shorter) <= two_qubit_gates(routed)
        assert report(routed)["cost"] < 3 * report(routed)["swaps"]
        assert verify_routing(circuit, routed)


@pytest.mark.parametrize("size", [6, 9, 14, 20])
def test_a_full_rzz_layer_needs_no_more_than_the_swap_network(size):
    pairs = list(combinations(range(size), 2))
    random.Random(size).shuffle(pairs)
    layer, evolution = QuantumCircuit(size), QuantumCircuit(size)
    for pair in pairs:
        layer.rzz(0.3, *pair)
    terms = SparsePauliOp.from_sparse_list([("ZZ", pair, 1) for pair in pairs], size)
    evolution.append(PauliEvolutionGate(terms, 0.15), evolution.qubits)
    router = network.Commuting2qGateRouter(network.SwapStrategy.from_line(list(range(size))))
    theirs = PassManager([network.FindCommutingPauliEvolutions(), router]).run(evolution)
    basis, line = ["cx", "rz", "sx"], CouplingMap.from_line(size)
    ours = transpile(
        layer,
        coupling_map=line,
        basis_gates=basis,
        routing_method="lnn_min_2q",
        optimization_level=0,
    )
    assert two_qubit_gates(ours) <= two_qubit_gates(
        transpile(theirs, basis_gates=basis, routing_method="none", optimization_level=2)
    )


def test_the_plugin_does_not_warn():
    circuit = from_pairs(18, random_pairs(0, 18, 120))
    with warnings.catch_warnings():
        warnings.simplefilter("error", OptimalityWarning)
        routed = transpile(
            circuit,
            coupling_map=CouplingMap.from_line(18),
            layout_method="lnn_min_2q",
            optimization_level=0,
        )
    assert {"optimal": False, "objective": "two_qubit_gates", "commute": True}.items() <= report(
        routed
    ).items()


def test_a_product_formula_is_not_taken_for_its_evolution():
    circuit = QuantumCircuit(3)
    circuit.append(PauliEvolutionGate(SparsePauliOp(["XX", "ZI", "YZ"]), 0.7), [0, 1])
    circuit.cx(0, 2)
    routed = LNNExactSwap(CouplingMap.from_line(3), objective="two_qubit_gates")(circuit)
    assert routed.count_ops() == {"PauliEvolution": 1, "swap": 1, "cx": 1}


def test_a_clifford_t_device_gets_no_unitary():
    circuit = QuantumCircuit(3)
    for _ in range(3):
        circuit.cx(0, 1)
        circuit.t([0, 1])
        circuit.h([0, 1])
    circuit.cx(0, 2)
    basis = ["cx", "h", "s", "sdg", "t", "tdg", "x", "z"]
    routed = transpile(
        circuit,
        coupling_map=CouplingMap.from_line(3),
        basis_gates=basis,
        initial_layout=[0, 1, 2],
        routing_method="lnn_min_2q",
        optimization_level=1,
    )
    assert routed.size(lambda instruction: instruction.name in ("t", "tdg")) == 6
    assert two_qubit_gates(routed) == 5


def test_gates_commute_one_by_one_only_where_swaps_are_counted():
    circuit = QuantumCircuit(4)
    circuit.cz(0, 3)
    circuit.cx([0, 1], [1, 0])
    circuit.cz([2, 3, 3], [1, 2, 2])
    line = CouplingMap.from_line(4)
    swaps = report(LNNExactSwap(line, commute=True)(circuit))["swaps"]
    found = report(LNNExactSwap(line, commute=True, objective="two_qubit_gates")(circuit))
    assert (swaps, found["lower_bound"], found["cost"]) == (2, 7, 7)


@pytest.mark.parametrize(
    "identity", [lambda c, q: c.id(q), lambda c, q: c.rz(0, q), lambda c, q: c.ry(2 * np.pi, q)]
)
def test_an_identity_cuts_no_run(identity):
    circuit = QuantumCircuit(5)
    for target in (4, 1, 3, 2):
        circuit.rxx(0.4, 0, target)
        identity(circuit, 0)
    routed = LNNExactSwap(LINE, commute=True, require_optimal=True)(circuit)
    assert report(routed)["swaps"] == 3
    assert_same_operator(circuit, routed)


def gate_report(circuit):
    line = CouplingMap.from_line(circuit.num_qubits)
    return report(LNNExactSwap(line, commute=True, objective="two_qubit_gates")(circuit))


def test_the_bound_holds_for_blocks_that_commute_only_as_a_whole():
    circuit = QuantumCircuit(3)
    for a, b in [(0, 1), (1, 2), (0, 2)] * 3:
        for angle in (0.3, 0.5):
            circuit.rzz(angle, a, b)
            circuit.h(b)
            circuit.cx(a, b)
            circuit.h(b)
        circuit.rzz(0.7, a, b)
    found = gate_report(circuit)
    assert found["lower_bound"] <= found["cost"] <= 2


def test_two_different_gates_are_not_taken_for_one():
    found = []
    for order in ([3, 1], [1, 3]):
        circuit = QuantumCircuit(4)
        circuit.cz(0, order)
        circuit.t(1)
        circuit.cx(1, 0)
        found.append(report(LNNExactSwap(LINE, commute=True)(circuit)))
    assert found[0]["lower_bound"] <= found[1]["cost"]
