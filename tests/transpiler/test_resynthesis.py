"""Resynthesis by windows, as users call it."""

import math
from contextlib import nullcontext
from itertools import combinations

import numpy as np
import pytest
from circuits import (
    assert_fits,
    assert_same_operator,
    edges_used,
    from_pairs,
    mixed_circuit,
    random_pairs,
    report,
    two_qubit_gates,
)
from qiskit import QuantumCircuit, generate_preset_pass_manager
from qiskit.circuit import BoxOp, Gate, Parameter
from qiskit.circuit.library import CXGate, RZGate, get_standard_gate_name_mapping
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, random_unitary
from qiskit.transpiler import CouplingMap, PassManager, TranspilerError
from trials.steps import flattened, read
from trials.targets import target_with

from qiskit_lnn_routing import (
    FuseDiagonalRegions,
    LNNExactSwap,
    ResynthesizeRouted,
    preset_pass_manager,
    verify_routing,
)
from qiskit_lnn_routing.visualization import plot_route

LINE = CouplingMap.from_line(3)
BASIS = ["cx", "rz", "sx", "x"]


def toffolis(size=3):
    circuit = QuantumCircuit(size)
    for first in range(3):
        circuit.ccx(*[(first + step) % size for step in range(3)])
    return circuit.decompose()


def bridge(circuit):
    circuit.swap(0, 1)
    circuit.cx(1, 2)
    circuit.swap(0, 1)


@pytest.mark.parametrize(
    ("options", "method"),
    [
        ({}, "windows"),
        ({"optimization_level": 3}, "windows"),
        ({"objective": "error"}, "windows"),
        ({"optimization_level": 1}, None),
        ({"objective": "swaps"}, None),
        ({"basis_gates": None}, None),
        ({"rewrite": False}, None),
        ({"resynthesize": False}, None),
        ({"require_optimal": True}, None),
        ({"require_optimal": True, "resynthesize": True}, "windows"),
        ({"optimization_level": 0, "resynthesize": True}, "windows"),
        ({"objective": "swaps", "resynthesize": True}, "windows"),
    ],
)
def test_when_it_is_used(options, method):
    settings = {"objective": "two_qubit_gates", "basis_gates": BASIS, **options}
    routed = preset_pass_manager(LINE, **settings).run(toffolis())
    assert report(routed)["resynthesized"] == method
    assert_same_operator(toffolis(), routed, phase=False)


def test_it_heeds_the_time_limit():
    routed = LNNExactSwap(LINE, resynthesize=True, time_limit=1e-9)(toffolis())
    assert report(routed)["resynthesized"] is None


def test_the_report_is_that_of_the_route_before_it():
    plain, short = (LNNExactSwap(LINE, resynthesize=on)(toffolis()) for on in (False, True))
    assert report(short) == {**report(plain), "resynthesized": "windows"}
    assert short.layout.final_index_layout() == plain.layout.final_index_layout()
    assert two_qubit_gates(short) < two_qubit_gates(plain.decompose("swap"))
    with pytest.raises(ValueError, match=r"resynthesized by windows.*resynthesize=False"):
        plot_route(toffolis(), short)


@pytest.mark.parametrize("seed", range(12))
def test_phase_and_parameters_are_kept(seed):
    circuit, line = mixed_circuit(seed, parameters=seed % 2), CouplingMap.from_line(5)
    circuit.compose(from_pairs(5, random_pairs(seed, 5, 10)), inplace=True)
    routed = LNNExactSwap(line, resynthesize=True, effort=1)(circuit)
    assert report(routed)["resynthesized"]
    assert routed.parameters == circuit.parameters
    assert_fits(routed, line)
    assert_same_operator(circuit, routed)


GATES = {
    name: gate
    for name, gate in get_standard_gate_name_mapping().items()
    if isinstance(gate, Gate) and gate.num_qubits <= 2
}


@pytest.mark.parametrize("name", GATES)
@pytest.mark.parametrize("angle", [None, 0.7, math.pi / 2, math.pi + 1e-9, 1e4])
def test_every_standard_gate_is_read_exactly(name, angle):
    circuit = QuantumCircuit(3)
    bridge(circuit)
    circuit.append(GATES[name], range(GATES[name].num_qubits))
    bridge(circuit)
    if angle is not None:
        circuit.assign_parameters([angle] * circuit.num_parameters, inplace=True)
    short = ResynthesizeRouted(LINE)(circuit)
    assert "swap" not in short.count_ops()
    assert short.parameters == circuit.parameters
    values = np.linspace(0.3, 2, circuit.num_parameters)
    one, other = (Operator(c.assign_parameters(values)).data for c in (circuit, short))
    assert abs(one - other).max() < 1e-11


def test_any_expression_is_an_angle():
    a, b, circuit = Parameter("a"), Parameter("b"), QuantumCircuit(3)
    for angle in (a * b, -a * b, a.sin(), 2 * a + 1, -2 * a, b / 3):
        bridge(circuit)
        circuit.p(angle, 0)
    circuit.unitary(random_unitary(4, seed=1), [1, 0])
    short = ResynthesizeRouted(LINE)(circuit)
    assert two_qubit_gates(short) <= 4
    assert_same_operator(circuit, short)


FENCES = {
    "barrier": lambda c: c.barrier(),
    "measure": lambda c: c.measure([0, 1, 2], [0, 0, 0]),
    "reset": lambda c: c.reset([0, 1, 2]),
    "delay": lambda c: c.delay(16),
    "cx": lambda c: [c.append(CXGate(label="twirl"), pair) for pair in ([0, 1], [1, 2])],
    "opaque": lambda c: c.append(Gate("opaque", 1, []), [range(3)]),
    "if_else": lambda c: c.if_test((0, 1), QuantumCircuit(3, 1), [0, 1, 2], [0]),
    "box": lambda c: c.box(QuantumCircuit(3), [0, 1, 2], []),
}


@pytest.mark.parametrize("name", FENCES)
def test_nothing_crosses_a_fence(name):
    circuit, fence = QuantumCircuit(3, 1), QuantumCircuit(3, 1)
    FENCES[name](fence)
    bridge(circuit)
    circuit.compose(fence, inplace=True)
    bridge(circuit)  # Without the fence, the two would cancel.
    short, halves = ResynthesizeRouted(LINE)(circuit), [QuantumCircuit(3), QuantumCircuit(3)]
    left = [sum(qubit in step.qubits for step in fence.data) for qubit in fence.qubits]
    for step in short.data:
        qubits = [short.find_bit(qubit).index for qubit in step.qubits]
        if step.name == name and (name != "cx" or step.label):
            left = [count - (qubit in qubits) for qubit, count in enumerate(left)]
        else:
            halves[not any(left[qubit] for qubit in qubits)].append(step.operation, qubits)
    assert not any(left)
    bridge(expected := QuantumCircuit(3))
    for half in halves:
        assert two_qubit_gates(half) == 4
        assert Operator(half).equiv(expected)


def test_the_inside_of_control_flow_is_improved():
    circuit = QuantumCircuit(3, 1)
    with circuit.for_loop(range(3)) as index:
        bridge(circuit)
        circuit.rx(0.3 * index, 0)
    short = ResynthesizeRouted(LINE)(circuit)
    assert two_qubit_gates(short.data[0].operation.blocks[0]) == 4
    assert verify_routing(circuit, short, method="aer")


@pytest.mark.parametrize("level", [1, 2])
def test_a_discrete_basis_gets_no_more_t_gates(level):
    basis, counts = ["cx", "h", "s", "sdg", "t", "tdg", "x", "z"], []
    for on in (False, True):
        options = {"objective": "two_qubit_gates", "basis_gates": basis, "resynthesize": on}
        routed = preset_pass_manager(CouplingMap.from_line(4), level, **options).run(toffolis(4))
        assert_same_operator(toffolis(4), routed, phase=False)
        ops = routed.count_ops()
        counts.append((ops["cx"], ops.get("t", 0) + ops.get("tdg", 0)))
    assert counts[1][0] < counts[0][0]
    assert counts[1][1] <= counts[0][1]


@pytest.mark.parametrize("gates", [["cx"], ["cz"], ["ecr"], ["iswap"], ["cz", "rzz"]], ids="+".join)
def test_it_is_never_worse(gates):
    target = target_with(gates, 5, CouplingMap.from_line(5).get_edges())
    for circuit in (toffolis(5), *(mixed_circuit(seed) for seed in range(3))):
        plain, short = (
            preset_pass_manager(target, objective="two_qubit_gates", resynthesize=on).run(circuit)
            for on in (False, True)
        )
        assert two_qubit_gates(short) <= two_qubit_gates(plain)
        assert bool(report(short)["resynthesized"]) == (
            two_qubit_gates(short) < two_qubit_gates(plain)
        )
        assert_same_operator(circuit, short, phase=False)


@pytest.mark.parametrize("gate", ["cx", "cz", "ecr"])
@pytest.mark.parametrize("stage", [None, "post_routing", "post_optimization"])
def test_the_pass_improves_what_qiskit_has_routed(gate, stage):
    edges = [[0, 1], [2, 1], [2, 3], [3, 4], [5, 4]]
    backend = GenericBackendV2(6, [gate, "rz", "sx", "x"], coupling_map=edges, seed=0)
    manager = generate_preset_pass_manager(1, backend, seed_transpiler=0)
    routed = manager.run(toffolis(5))
    before, shorten = routed.copy(), ResynthesizeRouted(backend.target)
    if stage:
        setattr(manager, stage, PassManager([shorten]))
    short = manager.run(toffolis(5)) if stage else shorten(routed)
    assert routed == before
    assert two_qubit_gates(short) < two_qubit_gates(routed)
    assert set(edges_used(short)) <= set(edges_used(routed))
    assert short.layout.initial_index_layout() == routed.layout.initial_index_layout()
    assert short.layout.final_index_layout() == routed.layout.final_index_layout()
    assert Operator(short).equiv(Operator(routed))
    for step in short.data:
        qubits = tuple(short.find_bit(qubit).index for qubit in step.qubits)
        assert backend.target.instruction_supported(step.name, qubits)


def test_the_pass_leaves_a_shortest_circuit_as_it_is():
    circuit = from_pairs(3, [(0, 1), (1, 2)])
    assert ResynthesizeRouted(LINE)(circuit) == circuit


def test_the_pass_refuses_bad_input():
    with pytest.raises(TranspilerError, match=r"\(0, 2\), which are not coupled. Route"):
        ResynthesizeRouted(LINE)(from_pairs(3, [(0, 2)]))
    with pytest.raises(TranspilerError, match="has 4 qubits, and the device only 3"):
        ResynthesizeRouted(LINE)(QuantumCircuit(4))
    with pytest.raises(TranspilerError, match="effort must be"):
        ResynthesizeRouted(LINE, effort=7)
    with pytest.raises(TranspilerError, match="resynthesize must be True or False"):
        LNNExactSwap(LINE, resynthesize="yes")


def labels_in(circuit):
    steps = flattened(read(circuit))
    return sorted(
        (step.operation.label, step.name, step.qubits) for step in steps if step.operation.label
    )


@pytest.mark.parametrize("boxed", [False, True])
@pytest.mark.parametrize("with_target", [False, True])
def test_the_pass_keeps_labelled_gates(with_target, boxed):
    line, circuit = CouplingMap.from_line(3), QuantumCircuit(3)
    circuit.cx([0, 1, 0, 1, 0, 1, 0, 1], [1, 0, 1, 2, 1, 0, 1, 2])
    with circuit.box() if boxed else nullcontext():
        for _ in range(3):
            circuit.cx(0, 1, label="fold")
        circuit.x(2)
        circuit.x([2, 2], label="echo")
        circuit.append(RZGate(0, label="nothing"), [1])
    target = GenericBackendV2(3, coupling_map=line, control_flow=True, seed=0).target
    if "box" not in target:  # In Qiskit 2.0.
        target.add_instruction(BoxOp, name="box")
    output = ResynthesizeRouted(target if with_target else line)(circuit)
    assert labels_in(output) == labels_in(circuit)
    assert len(list(edges_used(output))) < len(list(edges_used(circuit)))
    assert verify_routing(circuit, output)


def test_the_rewriting_keeps_labelled_gates():
    circuit = QuantumCircuit(8)
    for number, pair in enumerate(combinations(range(8), 2)):
        circuit.cp(0.3, *pair, label="probe" if number == 27 else None)
        if number == 0:
            circuit.append(RZGate(0.2, label="frame"), [0])
    output = FuseDiagonalRegions()(circuit)
    assert output.count_ops()["cp"] < 10
    assert labels_in(output) == labels_in(circuit)
    assert_same_operator(circuit, output)
