"""The loss of a gate that is hard to see must not pass, and one without any effect may."""

import numpy as np
import pytest
from circuits import dynamic_circuit
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import BreakLoopOp, Gate, Measure
from qiskit.circuit.classical import expr, types
from qiskit.circuit.library import (
    DiagonalGate,
    MCPhaseGate,
    MCXGate,
    RZGate,
    RZZGate,
    SwapGate,
    UnitaryGate,
    XGate,
)
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator
from sorts import custom

from qiskit_lnn_routing import LNNExactSwap, verify_routing
from qiskit_lnn_routing.verification import branches, qcec, verify
from qiskit_lnn_routing.verification.lowering import lower

needs_qcec = pytest.mark.skipif(not qcec.has_qcec(), reason="MQT QCEC is not installed")
QCEC = pytest.param("qcec", marks=needs_qcec)


@pytest.fixture
def no_qcec(monkeypatch):
    monkeypatch.setattr(verify, "has_qcec", lambda: False)


def with_and_without(gate, width, layers=1, measured=False):
    """The gate lies between layers of other gates."""
    circuits = [QuantumCircuit(width), QuantumCircuit(width)]
    for circuit in circuits:
        for layer in range(2 * layers + 1):
            if layer == layers:
                if circuit is circuits[0]:
                    circuit.append(gate, range(gate.num_qubits))
                continue
            circuit.ry(0.4 + layer, range(width))
            circuit.cx(range(width - 1), range(1, width))
        if measured:
            circuit.measure_all()
    return circuits


def assert_apart(one, other, **options):
    assert not verify_routing(one, other, **options)
    assert not verify_routing(other, one, **options)


def test_a_labelled_cx_in_a_wide_circuit():
    without = QuantumCircuit(30)
    without.h(range(30))
    labelled, plain = without.copy(), without.copy()
    labelled.append(XGate(label="mine").control(), [0, 1])
    plain.cx(0, 1)
    assert verify_routing(labelled, without).verdict == "different"
    assert verify_routing(without, labelled).verdict == "different"
    assert verify_routing(labelled, plain)


@pytest.mark.parametrize("measured", [False, True])
@pytest.mark.parametrize("layers", [0, 2])
@pytest.mark.parametrize(
    "gate",
    [
        MCXGate(13),
        MCPhaseGate(0.01, 11),
        DiagonalGate([1] * 255 + [np.exp(1e-3j)]),
        UnitaryGate(np.diag([1] * 63 + [np.exp(1e-4j)])),
    ],
    ids=lambda gate: gate.name,
)
def test_a_wide_gate(gate, layers, measured):
    one, other = with_and_without(gate, gate.num_qubits, layers, measured)
    if measured and not layers and not isinstance(gate, MCXGate):  # A phase cannot be measured.
        assert verify_routing(one, other, method="aer")
    else:
        assert_apart(one, other, method="aer")


@pytest.mark.parametrize(
    ("method", "width"), [("aer", 4), ("auto", 26), pytest.param("qcec", 4, marks=needs_qcec)]
)
@pytest.mark.parametrize(
    "gate",
    [
        RZGate(1e-3),
        RZGate(1e-5),
        RZZGate(1.1e-4),
        MCPhaseGate(1e-4, 3),
        DiagonalGate([1] * 15 + [np.exp(3e-4j)]),
    ],
    ids=["rz", "least rz", "least rzz", "mcp", "diagonal"],
)
def test_a_small_angle_among_many_gates(gate, method, width, request):
    if method == "auto":
        request.getfixturevalue("no_qcec")
    assert_apart(*with_and_without(gate, width, layers=40 if method == "aer" else 3), method=method)


def test_a_small_angle_that_only_the_output_had():
    circuit = with_and_without(RZGate(0.5), 4, layers=40)[0]
    routed = with_and_without(RZGate(0.5005), 4, layers=40)[0]
    assert verify_routing(circuit, routed, method="aer").verdict == "unconfirmed"


def test_a_gate_that_does_far_less_than_its_parts():
    body = QuantumCircuit(2)
    body.rx(1, 0)
    body.rx(-1 + 5e-5, 0)
    body.rx(2e-4, 1)
    assert_apart(*with_and_without(custom("faint", body), 2), method="aer")


def test_what_transpile_drops_is_excused():
    circuit = with_and_without(RZZGate(2e-6), 3)[0]
    circuit.measure_all()
    routed = transpile(circuit, basis_gates=["cx", "u"], optimization_level=2)
    assert routed.count_ops()["cx"] == circuit.count_ops()["cx"]
    assert verify_routing(circuit, routed, method="aer")
    assert verify_routing(circuit, routed, method="aer", zero_input=True)


def test_auto_goes_on_where_aer_cannot_vouch():
    circuit = QuantumCircuit(3)
    circuit.rzz(5e-5, 0, 2)  # Too close to the next for a simulation to tell which is lost.
    circuit.rzz(1.2e-4, 1, 2)
    routed = circuit.copy()
    del routed.data[0]
    assert verify_routing(circuit, routed, method="aer").verdict == "unconfirmed"
    found = verify_routing(circuit, routed)
    assert (found.verdict, found.method) == ("equivalent", "rotations")


def test_a_gate_that_the_zero_state_barely_reaches():
    def circuits(angle):
        one, other = QuantumCircuit(3), QuantumCircuit(3)
        for circuit in (one, other):
            circuit.ry(angle, [0, 1])
        one.ccx(0, 1, 2)
        return one, other

    assert_apart(*circuits(0.01), method="aer", zero_input=True)
    assert verify_routing(*circuits(0), method="aer", zero_input=True)


def test_a_gate_that_a_measurement_nearly_hides():
    one, other = QuantumCircuit(1, 1), QuantumCircuit(1, 1)
    one.rz(0.005, 0)
    for circuit in (one, other):
        circuit.rx(0.005, 0)
        circuit.measure(0, 0)
    assert_apart(one, other, method="aer")


@pytest.mark.parametrize("recorded", [False, True])
def test_a_gate_in_a_rare_branch(recorded):
    def rare(gate):
        circuit = QuantumCircuit(3, 1)
        circuit.reset(0)
        circuit.ry(0.01, 0)
        circuit.measure(0, 0)
        with circuit.if_test((0, 1)):
            getattr(circuit, gate)(0, 2)
        if not recorded:
            circuit.reset(0)
            circuit.measure(0, 0)
        return circuit

    routed = LNNExactSwap(CouplingMap.from_line(3), effort=0)(rare("cx"))
    assert verify_routing(rare("cx"), routed, method="aer")
    assert not verify_routing(rare("barrier"), routed, method="aer")


def test_a_gate_in_a_late_round_of_a_while_loop():
    def loop(gate):
        circuit = QuantumCircuit(2, 1)
        count = circuit.add_var("count", expr.lift(0, types.Uint(8)))
        with circuit.while_loop((0, 0)):
            circuit.h(0)
            circuit.measure(0, 0)
            circuit.store(count, expr.add(count, 1))
            with circuit.if_test(expr.equal(count, 12)):
                getattr(circuit, gate)(1)
        return circuit

    assert verify_routing(loop("x"), loop("x"), method="aer")
    assert_apart(loop("x"), loop("id"), method="aer")


def test_samples_find_differences_but_confirm_nothing(monkeypatch):
    monkeypatch.setattr(branches, "_MAX_BRANCHES", 2)
    circuit = QuantumCircuit(3, 2)
    circuit.measure([0, 1], [0, 1])
    circuit.cx([0, 1], 2)
    other = circuit.copy()
    other.x(2)
    assert verify_routing(circuit, circuit, method="aer").verdict == "unconfirmed"
    assert verify_routing(circuit, other, method="aer").verdict == "different"
    assert verify_routing(circuit, circuit).method == "structural"


def test_many_resets_make_few_branches():
    circuit = QuantumCircuit(3)
    for _ in range(30):
        circuit.ry(0.7, range(3))
        circuit.cx([0, 1], 2)
        circuit.reset(2)
    assert verify_routing(circuit, transpile(circuit, basis_gates=["cz", "u"]), method="aer")


@pytest.mark.parametrize("seed", range(12))
def test_the_branches_are_those_that_aer_takes(seed):
    lowered = lower(dynamic_circuit(seed), range(5))
    start = branches.Branches(np.eye(1, 2**5, dtype=complex), [0])
    found = branches.Follower(lowered, np.inf).run(lowered.data, start)
    counts = AerSimulator().run(lowered, shots=1).result().data()["counts"]
    assert found.bits == [int(outcome, 16) for outcome in counts]


@needs_qcec
@pytest.mark.parametrize("gate", [MCXGate(5), RZGate(1e-5), XGate()], ids=lambda gate: gate.name)
def test_qcec_sees_a_gate_among_tiny_amplitudes(gate):
    one, other = QuantumCircuit(100), QuantumCircuit(100)
    one.append(gate, range(gate.num_qubits))
    for circuit in (one, other):
        circuit.h(range(100))
    assert_apart(one, other, method="qcec", time_limit=3)
    assert not verify_routing(other, QuantumCircuit(100), method="qcec", time_limit=3)


class Redefined(RZGate):
    def _define(self):
        self.definition = QuantumCircuit(1)
        self.definition.x(0)


class OtherMatrix(RZGate):
    def __array__(self, dtype=None, copy=None):
        return XGate().to_matrix()


class NoMeasurement(Measure):
    def _define(self):
        self._definition = QuantumCircuit(1, 1)


@pytest.mark.parametrize("method", ["auto", "aer", "structural", QCEC])
@pytest.mark.parametrize(
    ("impostor", "parent"),
    [(Redefined(1), RZGate(1)), (OtherMatrix(1), RZGate(1)), (NoMeasurement(), Measure())],
)
def test_a_subclass_is_not_taken_for_its_parent(impostor, parent, method):
    circuits = [QuantumCircuit(1, 1), QuantumCircuit(1, 1)]
    for circuit, operation in zip(circuits, (impostor, parent)):
        circuit.append(operation, [0], range(operation.num_clbits))
    assert verify_routing(*circuits, method=method).verdict == "unconfirmed"


def test_a_phase_before_a_gate_named_measure(no_qcec):
    body, other = QuantumCircuit(1), QuantumCircuit(26, 1)
    body.h(0)
    other.t(range(1, 26))
    one = other.copy()
    one.t(0)
    for circuit in (one, other):
        circuit.append(custom("measure", body), [0])
        circuit.measure(0, 0)
    assert_apart(one, other)


def test_an_opaque_gate_named_as_a_standard_one(no_qcec):
    one, other = QuantumCircuit(2), QuantumCircuit(2)
    one.append(Gate("cx", 2, []), [0, 1])
    other.cx(0, 1)
    assert verify_routing(one, other).verdict == "unconfirmed"


def test_a_jump_without_qubits():
    def loop(jumps):
        circuit, body = QuantumCircuit(1), QuantumCircuit(1)
        body.x(0)
        if jumps:
            body.append(BreakLoopOp(0, 0))
        circuit.for_loop(range(2), None, body, [0], [])
        return circuit

    assert_apart(loop(True), loop(False), method="structural")


@pytest.mark.parametrize(
    ("block", "swaps"), [([(0, 1), (0, 1)], 1), ([(0, 1), (1, 0), (0, 1)], 0)], ids=str
)
def test_a_block_that_a_merged_swap_leaves_no_gate_of(block, swaps):
    circuit, routed = QuantumCircuit(3), QuantumCircuit(3)
    for pair in [*block, (0, 2)]:
        circuit.cx(*pair)
    for _ in range(swaps):
        routed.unitary(SwapGate(), [0, 1])
    routed.cx(1, 2)
    routed.swap(0, 1)
    routed.metadata = {"lnn_routing": {"objective": "two_qubit_gates"}}
    assert Operator(routed).equiv(circuit)
    assert verify_routing(circuit, routed, method="structural")
    del circuit.data[0]
    assert not verify_routing(circuit, routed, method="structural")
