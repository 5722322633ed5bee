"""Both checks must reject what is wrong."""

import pytest
from circuits import dynamic_circuit, from_pairs, random_pairs
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import SGate, quantum_volume
from qiskit.quantum_info import random_clifford
from qiskit.transpiler import CouplingMap, Layout

from qiskit_lnn_routing import LNNExactSwap, verify_routing

LINE = CouplingMap.from_line(5)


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


def test_auto_falls_back_to_aer_for_translated_gates(monkeypatch):
    monkeypatch.setattr("qiskit_lnn_routing.verification.verify._QUICK", 0)
    circuit = example("unitary")
    routed = transpile(circuit, coupling_map=LINE, basis_gates=["cz", "rz", "sx"])
    verdict = verify_routing(circuit, routed)
    assert (verdict.equivalent, verdict.method) == (True, "aer")
