"""No verdict of "equivalent" rests on a lucky range of values, or on a rounded angle."""

import math

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import CUGate, RXGate, RZGate, RZZGate, U2Gate, UGate

from qiskit_lnn_routing import verify_routing

A, B = Parameter("a"), Parameter("b")


def turned_by(angle, nested=False):
    circuit = QuantumCircuit(2)
    circuit.rx(angle, 0)
    circuit.cx(0, 1)
    return QuantumCircuit(2).compose(circuit.to_gate()) if nested else circuit


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize(
    ("angle", "alike_in_part"),
    [
        (abs(A), A),
        (abs(A), -A),
        (abs(A * B), A * B),
        (abs(A - 20), 20 - A),
        ((A * A) ** 0.5, A),
        (A.sin().arcsin(), A),
        (A.tan().arctan(), A),
    ],
    ids=str,
)
def test_angles_that_agree_on_an_interval_differ(angle, alike_in_part, nested):
    for seed in range(5):
        pair = turned_by(angle, nested), turned_by(alike_in_part)
        assert verify_routing(*pair, seed=seed).verdict == "different"


@pytest.mark.parametrize(
    "angle", [abs(A), A.log(), A.arcsin(), A**0.5, abs(A).exp(), A / B], ids=str
)
def test_right_circuits_are_confirmed_whatever_their_angles_need(angle):
    output = transpile(turned_by(angle), basis_gates=["rz", "sx", "cz"])
    for seed in range(3):
        assert verify_routing(turned_by(angle), output, seed=seed).verdict == "equivalent"


def test_a_delay_gets_no_negative_length():
    circuit = turned_by(A)
    circuit.delay(B, 0, unit="s")
    for seed in range(5):
        assert verify_routing(circuit, circuit, method="aer", seed=seed)


def wide(gate, clifford):
    circuit = QuantumCircuit(26)  # Too wide for Aer.
    circuit.h(circuit.qubits) if clifford else circuit.t(circuit.qubits)
    if gate is not None:
        circuit.append(gate, range(gate.num_qubits))
    return circuit


@pytest.mark.parametrize("clifford", [False, True])
@pytest.mark.parametrize(
    ("gate", "other"),
    [
        (RZGate(1e17), None),
        (RXGate(2**60 * math.pi), None),
        (RZZGate(1e17), None),
        (U2Gate(1e17, 0), U2Gate(0, 0)),
        (UGate(0, 1e17, 0.5), UGate(0, 1e17, 0)),
        (CUGate(0.3, 1e17, 0.5, 0), CUGate(0.3, 1e17, 0, 0)),
    ],
)
def test_a_huge_angle_hides_no_difference(gate, other, clifford):
    assert not verify_routing(wide(gate, clifford), wide(other, clifford), time_limit=0.5)


def test_a_huge_angle_equals_its_remainder():
    remainder = math.atan2(math.sin(1e17), math.cos(1e17))
    found = verify_routing(wide(RZGate(1e17), False), wide(RZGate(remainder), False))
    assert (found.verdict, found.method) == ("equivalent", "rotations")
