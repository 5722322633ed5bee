"""Every check must reject what is wrong, and none may call a right circuit different."""

import copy
import math
import random
import sys

import numpy as np
import pytest
import verify_corpus
from circuits import dynamic_circuit, from_pairs, random_pairs
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import Clbit, Gate, Instruction, Parameter, Qubit
from qiskit.circuit.classical import expr, types
from qiskit.circuit.library import PauliEvolutionGate, RZGate, SGate, XGate, quantum_volume
from qiskit.quantum_info import Operator, SparsePauliOp, random_clifford
from qiskit.synthesis import QDrift
from qiskit.transpiler import CouplingMap, Layout

from qiskit_lnn_routing import LNNExactSwap, Verification, verify_routing
from qiskit_lnn_routing.verification import qcec, verify
from qiskit_lnn_routing.verification.rotations import cancel_rotations
from qiskit_lnn_routing.verification.structure import layouts_of
from qiskit_lnn_routing.verification.unitaries import unitaries_of

LINE = CouplingMap.from_line(5)
needs_qcec = pytest.mark.skipif(not qcec.has_qcec(), reason="MQT QCEC is not installed")


def example(ending):
    circuit = from_pairs(5, [(0, 4), (1, 3), (4, 1), (0, 2), (3, 0), (2, 4)])
    if ending != "unitary":
        circuit.add_bits(QuantumCircuit(0, 2).clbits)
        circuit.measure([0, 3], [0, 1])
    if ending == "dynamic":
        with circuit.if_test((circuit.clbits[0], 1)):
            circuit.cx(1, 2)
            circuit.cx(1, 4)
    return circuit


def drop_swap(routed):
    del routed.data[next(i for i, step in enumerate(routed.data) if step.name == "swap")]


def reorder_gate(routed):
    """Put a rotation behind the CX that it prepares."""
    first = next(i for i, step in enumerate(routed.data) if step.name == "cx")
    control = routed.data[first].qubits[0]
    rotation = max(i for i in range(first) if control in routed.data[i].qubits)
    assert routed.data[rotation].name == "ry"
    routed.data.insert(first, routed.data.pop(rotation))


def wrong_final_layout(routed):
    final = routed.layout.final_layout.get_virtual_bits()
    a, b = routed.qubits[1], routed.qubits[2]
    routed.layout.final_layout = Layout({**final, a: final[b], b: final[a]})


def extra_gate(routed):
    routed.x(routed.layout.final_index_layout()[1])


@pytest.mark.parametrize("method", ["aer", "structural"])
@pytest.mark.parametrize("ending", ["unitary", "measured", "dynamic"])
@pytest.mark.parametrize("damage", [drop_swap, reorder_gate, wrong_final_layout, extra_gate])
@pytest.mark.parametrize("commute", [False, True])
def test_damage_is_found(method, ending, damage, commute):
    circuit = example(ending)
    routed = LNNExactSwap(LINE, commute=commute)(circuit)
    verdict = verify_routing(circuit, routed, method=method)
    assert (verdict.equivalent, verdict.method) == (True, method)
    damage(routed)
    verdict = verify_routing(circuit, routed, method=method)
    assert (verdict.equivalent, verdict.method) == (False, method)
    if method == "aer" or (damage is wrong_final_layout and ending != "dynamic"):
        assert verdict.verdict == "different"
    else:
        assert verdict.verdict == "unconfirmed"


@pytest.mark.parametrize("method", ["aer", "structural"])
def test_a_break_that_skips_the_restoring_swap_is_found(method):
    def loop(routed):
        circuit = QuantumCircuit(3, 3)
        circuit.x(0)
        with circuit.for_loop(range(2)):
            if routed:
                circuit.swap(0, 1)
            circuit.cx(int(routed), 2)
            circuit.measure(2, 2)
            with circuit.if_test((circuit.clbits[2], 1)):
                circuit.break_loop()
            if routed:
                circuit.swap(0, 1)
        circuit.measure(range(3), range(3))
        return circuit

    assert not verify_routing(loop(False), loop(True), method=method)


@pytest.mark.parametrize("method", ["aer", "structural"])
def test_exchanged_measurements_are_found(method):
    circuits = [QuantumCircuit(2, 1), QuantumCircuit(2, 1)]
    for circuit, order in zip(circuits, ([0, 1], [1, 0])):
        circuit.x(0)
        circuit.measure(order, [0, 0])
    assert not verify_routing(*circuits, method=method)


def test_sampling_raises_no_false_alarm():
    for seed in range(4):
        circuit = dynamic_circuit(seed)
        assert verify_routing(
            circuit, LNNExactSwap(LINE, effort=0)(circuit), method="aer", seed=seed
        )


def test_auto_simulates_the_qubits_in_use_and_replays_wide_circuits():
    line = CouplingMap.from_line(40)
    narrow, wide = from_pairs(40, [(30, 34), (31, 33)]), from_pairs(40, random_pairs(0, 40, 60))
    routed = [LNNExactSwap(line, effort=0)(circuit) for circuit in (narrow, wide)]
    verdicts = [verify_routing(*both) for both in zip((narrow, wide), routed)]
    assert [(v.equivalent, v.method) for v in verdicts] == [(True, "aer"), (True, "structural")]
    with pytest.raises(ValueError, match="40 qubits are in use"):
        verify_routing(wide, routed[1], method="aer")
    with pytest.raises(ValueError, match="method must be"):
        verify_routing(wide, routed[1], method="guess")
    assert not verify_routing(QuantumCircuit(41), routed[1])


def test_zero_input_accepts_borrowed_ancillas():
    circuit = QuantumCircuit(7)
    circuit.h(range(4))
    circuit.mcx([0, 1, 2, 3], 4)
    routed = transpile(
        circuit,
        coupling_map=CouplingMap.from_line(7),
        basis_gates=["u", "cx"],
        routing_method="lnn_exact",
        optimization_level=0,
    )
    assert verify_routing(circuit, routed, zero_input=True)
    assert not verify_routing(circuit, routed)


@pytest.mark.parametrize("kind", ["swap", "rz"])
@pytest.mark.parametrize("hidden", [False, True])
def test_sampling_sees_into_a_scrambled_state(kind, hidden):
    circuit = QuantumCircuit(7, 1)
    circuit.compose(quantum_volume(7, 5, seed=0), inplace=True)
    circuit.rz(0.15, 3)
    circuit.measure(0, 0)
    circuit.x(0)
    if hidden and kind == "swap":  # No clbit records what a reset has found.
        circuit.reset(1)
    routed = LNNExactSwap(CouplingMap.from_line(7), effort=0)(circuit)
    assert verify_routing(circuit, routed, method="aer")
    del routed.data[[step.name for step in routed.data].index(kind)]
    assert not verify_routing(circuit, routed, method="aer")


def test_a_loop_that_ends_only_from_the_zero_state():
    circuit = QuantumCircuit(5, 1)
    circuit.x(1)
    circuit.measure(0, 0)
    with circuit.while_loop((circuit.clbits[0], 1)):
        circuit.cx(1, 0)
        circuit.measure(0, 0)
    circuit.cx(0, 2)
    assert verify_routing(circuit, LNNExactSwap(LINE)(circuit), method="aer")


@pytest.mark.parametrize("method", ["aer", "structural"])
def test_operations_that_are_no_instructions(method):
    circuit = QuantumCircuit(5)
    circuit.append(random_clifford(2, seed=0), [0, 2])
    circuit.append(SGate().control(annotated=True), [4, 0])
    assert verify_routing(circuit, LNNExactSwap(LINE, commute=True)(circuit), method=method)


@pytest.fixture
def rotations_fail(monkeypatch):
    monkeypatch.setattr(verify, "cancel_rotations", lambda *_: ("unconfirmed", "some are left"))


def test_auto_falls_back_to_aer_for_translated_gates(monkeypatch, rotations_fail):
    monkeypatch.setattr("qiskit_lnn_routing.verification.verify._QUICK", 0)
    circuit = example("unitary")
    routed = transpile(circuit, coupling_map=LINE, basis_gates=["cz", "rz", "sx"])
    verdict = verify_routing(circuit, routed)
    assert (verdict.equivalent, verdict.method) == (True, "aer")


def translated(circuit, level=2, spare=2, **options):
    return transpile(
        circuit,
        coupling_map=CouplingMap.from_line(circuit.num_qubits + spare),
        basis_gates=["cx", "rz", "sx", "x"],
        optimization_level=level,
        seed_transpiler=0,
        **options,
    )


def wrapped(body, name):
    gate = Gate(name, body.num_qubits, [])
    gate.definition = body
    circuit = QuantumCircuit(body.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


def test_a_verification_has_a_verdict():
    assert Verification(True, "aer", "").verdict == "equivalent"
    assert Verification(False, "aer", "").verdict == "different"
    doubt = Verification(False, "qcec", "slow", "unconfirmed")
    assert not doubt
    assert repr(doubt) == "<Verification: unconfirmed by the qcec check: slow>"
    with pytest.raises(ValueError, match="verdict cannot be"):
        Verification(True, "aer", "", "unconfirmed")
    with pytest.raises(ValueError, match="time_limit"):
        verify_routing(QuantumCircuit(1), QuantumCircuit(1), time_limit=0)


@pytest.mark.skipif(not hasattr(sys.modules["qiskit.circuit"], "Annotation"), reason="old Qiskit")
def test_the_whole_header_of_a_box_counts():
    class Tag(sys.modules["qiskit.circuit"].Annotation):
        namespace = "my.tag"

    def boxed(annotations, duration=10, unit="dt"):
        circuit = QuantumCircuit(2)
        with circuit.box(annotations, duration=duration, unit=unit):
            circuit.cx(0, 1)
        return circuit

    assert verify_routing(boxed([Tag()]), boxed([Tag()]), method="structural")
    for other in (boxed([]), boxed([Tag()], unit="s"), boxed([Tag()], duration=11)):
        assert not verify_routing(boxed([Tag()]), other, method="structural")


@pytest.mark.parametrize("method", ["auto", "aer", "structural"])
def test_a_loop_that_counts_in_a_variable(method):
    index = expr.Var.new("i", types.Uint(8))

    def loop(when):
        circuit = QuantumCircuit(3)
        with circuit.for_loop(range(3), index):
            circuit.cx(0, 2)
            with circuit.if_test(expr.equal(index, when)):
                circuit.x(0)
        return circuit

    try:
        circuit = loop(1)
    except Exception:
        pytest.skip("this Qiskit has no such loops")
    routed = LNNExactSwap(LINE, effort=0)(circuit)
    assert verify_routing(circuit, routed, method=method)
    assert not verify_routing(loop(2), routed, method=method)


@pytest.mark.parametrize("method", ["aer", "structural"])
@pytest.mark.parametrize("in_definition", [False, True])
def test_the_inputs_stay_as_they_are(method, in_definition):
    circuit = QuantumCircuit(2, 1)
    with circuit.if_test((0, 0)), circuit.for_loop(range(2)) as index:
        body = QuantumCircuit(2, name="g")
        body.rzz(index, 0, 1)
        circuit.append(body.to_gate(), [0, 1])
    inner = circuit
    if in_definition:
        circuit = QuantumCircuit(2, 1)
        circuit.append(Instruction("outer", 2, 1, []), [0, 1], [0])
        circuit.data[0].operation.definition = inner
    other = copy.deepcopy(circuit)
    assert verify_routing(circuit, other, method=method)
    for top in (inner, other.data[0].operation.definition if in_definition else other):
        loop = top.data[0].operation.blocks[0].data[0].operation
        assert loop.blocks[0].data[0].operation.params == [index]


@pytest.mark.parametrize("qubit", [1, 7])
@pytest.mark.parametrize("ancilla_is_reset", [False, True])
def test_sampling_finds_a_qubit_exchanged_with_an_ancilla(qubit, ancilla_is_reset):
    circuit, routed = QuantumCircuit(8, 1), QuantumCircuit(9, 1)
    circuit.h(range(8))
    circuit.measure(range(8), [0] * 8)
    routed.compose(circuit, inplace=True)
    routed.swap(qubit, 8)
    if ancilla_is_reset:
        routed.reset(8)
    assert verify_routing(circuit, routed, method="aer", zero_input=True).verdict == "different"


def test_matrices_that_qiskit_takes_for_equal():
    one, other = QuantumCircuit(1), QuantumCircuit(1)
    one.unitary(np.eye(2), 0)
    other.unitary(np.diag([1, np.exp(5e-6j)]), 0)
    assert one.data[0].operation == other.data[0].operation
    assert not verify_routing(one, other, method="structural")
    assert not verify_routing(wrapped(one, "g"), wrapped(other, "g"), method="structural")


@pytest.mark.parametrize("method", ["aer", "structural"])
def test_a_condition_on_a_bit_in_another_place(method):
    qubits, bits = [Qubit(), Qubit()], [Clbit(), Clbit()]
    circuits = [QuantumCircuit(qubits, order) for order in (bits, bits[::-1])]
    for circuit in circuits:
        circuit.x(0)
        circuit.measure(0, 0)
        body = QuantumCircuit([qubits[1]])
        body.x(0)
        circuit.if_test((bits[0], 1), body, [1], [])
    assert not verify_routing(*circuits, method=method)


@pytest.mark.parametrize("name", ["cz", "iswap", "swap", "barrier", "delay", "box"])
def test_a_gate_is_its_definition_whatever_its_name(name):
    body, by_name = QuantumCircuit(2), QuantumCircuit(2)
    body.cx(0, 1)
    if name in ("cz", "iswap", "swap"):
        getattr(by_name, name)(0, 1)
    assert verify_routing(wrapped(body, name), body, method="aer")
    assert verify_routing(wrapped(body, name), by_name).verdict == "different"


def test_parameters_match_by_name():
    circuits = [QuantumCircuit(1), QuantumCircuit(1)]
    for circuit in circuits:
        circuit.rx(Parameter("t"), 0)
    assert verify_routing(*circuits)


def evolution(synthesis=None, weight=0.7):
    terms = SparsePauliOp(["XX", "ZI", "YZ"], [1, weight, 0.4])
    circuit = QuantumCircuit(3)
    circuit.append(PauliEvolutionGate(terms, 0.9, synthesis=synthesis), [0, 2])
    return circuit


def test_a_random_synthesis_is_never_different():
    drift = QDrift(reps=2, seed=1)
    circuit = evolution(drift)
    for level in (0, 2):
        routed, state = translated(circuit, level), drift.rng.bit_generator.state
        assert verify_routing(circuit, routed).verdict == "unconfirmed"
        assert verify_routing(wrapped(circuit, "g"), routed).verdict == "unconfirmed"
        assert drift.rng.bit_generator.state == state
    assert verify_routing(circuit, LNNExactSwap(LINE, effort=0)(evolution(QDrift(reps=2))))
    assert not verify_routing(circuit, evolution(QDrift(reps=2), weight=0.8))


def test_a_product_formula_does_not_differ_from_its_matrix():
    circuit, exact = evolution(), QuantumCircuit(3)
    values, vectors = np.linalg.eigh(circuit.data[0].operation.operator.to_matrix())
    exact.unitary(vectors * np.exp(-0.9j * values) @ vectors.conj().T, [0, 2])
    assert verify_routing(circuit, translated(circuit, 0))
    assert verify_routing(circuit, exact).verdict == "unconfirmed"


def test_dropped_angles_that_add_up_are_no_difference():
    circuit = QuantumCircuit(2)
    for _ in range(2000):
        circuit.rx(2e-6, 0)
        circuit.barrier()
    routed = translated(circuit)
    assert set(routed.count_ops()) == {"barrier"}
    assert verify_routing(circuit, routed, method="aer").verdict == "unconfirmed"


@pytest.mark.parametrize("seed", range(30))
def test_the_clifford_check_agrees_with_the_operator(seed, monkeypatch):
    monkeypatch.setattr(verify, "_QUICK", 0)
    rng = random.Random(seed)
    circuit = random_clifford(4, seed=seed).to_circuit()
    for name in ("sx", "sxdg", "y"):
        getattr(circuit, name)(rng.randrange(4))
    circuit.cz(*rng.sample(range(4), 2))
    circuit.ry(np.pi / 2, 1)
    circuit.u(*(rng.randrange(4) * np.pi / 2 for _ in range(3)), 2)
    routed = translated(circuit, level=1, spare=0)
    if seed % 2:
        del routed.data[rng.randrange(len(routed))]
    right = Operator.from_circuit(routed).equiv(circuit)
    found = verify_routing(circuit, routed)
    assert (found.verdict, found.method) == ("equivalent" if right else "different", "clifford")


def test_the_clifford_check_knows_what_cannot_be_seen():
    circuit = QuantumCircuit(30, 1)
    circuit.h(0)
    circuit.cx(0, range(1, 30))

    def verdict(gate, *qubits, zero_input=False):
        original, routed = circuit.copy(), QuantumCircuit(31, 1).compose(circuit)
        getattr(routed, gate)(*qubits)
        original.measure(0, 0)
        routed.measure(0, 0)
        return verify_routing(original, routed, zero_input=zero_input).verdict

    assert verdict("s", 0) == verdict("cx", 30, 1) == "equivalent"
    assert verdict("s", 1) == verdict("x", 0) == verdict("swap", 1, 30) == "different"
    assert verdict("cz", 1, 2, zero_input=True) == "unconfirmed"


def wide_circuit(measured):
    circuit = QuantumCircuit(28, 28 * measured)
    for first in range(0, 24, 2):
        circuit.ccx(first, first + 4, first + 1)
    circuit.swap(0, 9)
    circuit.t(range(28))
    if measured:
        circuit.measure(range(28), range(28))
    return circuit


@needs_qcec
@pytest.mark.parametrize("measured", [False, True])
def test_qcec_confirms_wide_output_and_rejects_its_mutants(measured, rotations_fail):
    circuit = wide_circuit(measured)
    routed = translated(circuit)
    found = verify_routing(circuit, routed, time_limit=60)
    assert (found.verdict, found.method) == ("equivalent", "qcec")

    gates = [index for index, step in enumerate(routed.data) if step.name == "cx"]
    flipped, dropped, turned, moved = (copy.deepcopy(routed) for _ in range(4))
    del dropped.data[gates[len(gates) // 2]]
    step = routed.data[gates[3]]
    turned.data.insert(gates[3], step.replace(operation=RZGate(0.01), qubits=step.qubits[1:]))
    flipped.data.insert(gates[3], step.replace(operation=XGate(), qubits=step.qubits[1:]))
    wrong_final_layout(moved)
    verdicts = [
        verify_routing(circuit, mutant, method="qcec", time_limit=60).verdict
        for mutant in (flipped, dropped, turned, moved)
    ]
    assert verdicts[0] == "different"
    assert "equivalent" not in verdicts


@needs_qcec
def test_qcec_calls_no_borrowed_ancilla_different():
    circuit = QuantumCircuit(7)
    circuit.h(range(4))
    circuit.mcx([0, 1, 2, 3], 4)
    routed = translated(circuit, level=1)
    assert verify_routing(circuit, routed, method="qcec", zero_input=True).verdict != "different"


@needs_qcec
def test_qcec_calls_no_hidden_phase_different():
    circuit = QuantumCircuit(3, 2)
    circuit.ry(0.4, range(3))
    circuit.cx(0, 2)
    routed = circuit.copy()
    routed.cz(0, 1)
    for each in (circuit, routed):
        each.measure([0, 1], [0, 1])
    assert verify_routing(circuit, routed, method="qcec").verdict == "unconfirmed"


@needs_qcec
@pytest.mark.parametrize("limit", ["time", "memory"])
def test_qcec_is_stopped_at_its_limits(limit, monkeypatch):
    if limit == "memory":
        if sys.platform != "linux":
            pytest.skip("only Linux enforces the limit")
        monkeypatch.setattr(qcec, "MEMORY_LIMIT", 10**8)
    circuit = quantum_volume(30, 10, seed=0)
    seconds = 1 if limit == "time" else 60
    found = verify_routing(circuit, translated(circuit), method="qcec", time_limit=seconds)
    assert found.verdict == "unconfirmed"
    assert limit == "time" or "stopped with" in found.detail


def test_without_qcec_wide_output_is_unconfirmed(monkeypatch, rotations_fail):
    monkeypatch.setattr(verify, "has_qcec", lambda: False)
    circuit = wide_circuit(False)
    found = verify_routing(circuit, translated(circuit))
    assert found.verdict == "unconfirmed"
    assert "[verify]" in found.detail
    with pytest.raises(ImportError, match="verify"):
        verify_routing(circuit, circuit, method="qcec")


def test_the_corpus_script_fails_on_a_difference(tmp_path, monkeypatch, capsys):
    qasm2.dump(example("unitary"), tmp_path / "one.qasm")
    monkeypatch.setattr(sys, "argv", ["verify_corpus.py", str(tmp_path), "--methods", "default"])
    assert not verify_corpus.main()
    assert "default: 1 equivalent, 0 unconfirmed, 0 different" in capsys.readouterr().out
    monkeypatch.setattr(verify_corpus, "transpiled", lambda *_: QuantumCircuit(5))
    assert verify_corpus.main()
    assert "1 different" in capsys.readouterr().out


def test_rotations_cancel_only_in_equal_circuits():
    confirmed = 0
    for seed in range(40):
        rng, circuit = random.Random(seed), QuantumCircuit(4)
        for _ in range(25):
            a, b = rng.sample(range(4), 2)
            getattr(circuit, rng.choice(["h", "t", "s", "sx", "x"]))(a)
            getattr(circuit, rng.choice(["rzz", "cp", "rxx"]))(
                rng.choice([0.4, math.pi / 4, math.pi]), a, b
            )
        routed = transpile(
            circuit, coupling_map=LINE, basis_gates=["cx", "rz", "sx"], optimization_level=0
        )
        if seed % 2:
            del routed.data[rng.randrange(len(routed.data))]
        pair = unitaries_of(circuit, routed, *layouts_of(circuit, routed))
        cancels = cancel_rotations(pair, math.inf)[0] == "equivalent"
        assert cancels == verify_routing(circuit, routed, method="aer").equivalent, seed
        confirmed += cancels
    assert 20 <= confirmed < 25
