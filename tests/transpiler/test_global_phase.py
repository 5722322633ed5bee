"""Unbound parameters give long symbolic phases, which must stay exact and be cheap to add."""

import math

import numpy as np
import pytest
from circuits import assert_same_operator, both, random_pairs, report
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import ParameterExpression, ParameterVector
from qiskit.circuit.library import pauli_feature_map, zz_feature_map
from qiskit.transpiler import CouplingMap

from qiskit_lnn_routing import (
    FuseDiagonalRegions,
    LNNExactSwap,
    ResynthesizeRouted,
    verify_routing,
)
from qiskit_lnn_routing.transpiler.reading.angles import add_phase, phase_sum

LINE = CouplingMap.from_line(5)
DEVICE = {"coupling_map": LINE, "basis_gates": ["cx", "rz", "sx", "x"]}


def phased(gates=60):
    """Two halves, each with a long phase."""
    circuit, angles = QuantumCircuit(5), ParameterVector("t", gates)
    for index, (a, b) in enumerate(random_pairs(0, 5, gates)):
        circuit.cx(a, b)
        circuit.p(angles[index], b)
        circuit.h(b)
        if index == gates // 2:
            circuit.barrier()
    return circuit


def in_a_box():
    circuit = QuantumCircuit(5)
    with circuit.box():
        circuit.compose(phased(), inplace=True)
    return circuit


CIRCUITS = {
    "zz": lambda: zz_feature_map(5),
    "pauli": lambda: pauli_feature_map(5, 1, paulis=["Z", "YY", "ZXZ"]),
    "phased": phased,
}
RUNS = {
    "lnn_min_2q": lambda circuit: transpile(circuit, **DEVICE, **both("lnn_min_2q")),
    "pass": LNNExactSwap(
        LINE, objective="two_qubit_gates", effort=0, commute=True, rewrite=True, resynthesize=True
    ),
    "fusion": FuseDiagonalRegions(),
    "routed": lambda circuit: ResynthesizeRouted(LINE)(LNNExactSwap(LINE, effort=0)(circuit)),
}


@pytest.fixture
def operands(monkeypatch):
    """The number of operations in the shorter operand of each symbolic sum that Python makes."""
    found, add = [0], ParameterExpression.__add__

    def noted(one, other):
        found.append(min(str(one).count(" "), str(other).count(" ")) // 2)
        return add(one, other)

    try:
        monkeypatch.setattr(ParameterExpression, "__add__", noted)
    except TypeError:
        pytest.skip("this Qiskit's expressions cannot be watched")
    return found


@pytest.mark.parametrize("run", RUNS)
@pytest.mark.parametrize("name", CIRCUITS)
def test_the_phase_is_exact_and_no_two_long_sums_are_added(name, run, operands):
    circuit = CIRCUITS[name]()
    output = RUNS[run](circuit)
    assert max(operands) <= 16
    assert output.parameters == circuit.parameters
    assert_same_operator(circuit, output)


def test_the_same_inside_control_flow(operands):
    output = RUNS["pass"](in_a_box())
    assert report(output)["resynthesized"] == "windows"
    assert len(operands) > 50
    assert max(operands) <= 16
    assert verify_routing(in_a_box(), output)


def test_a_feature_map_of_16_qubits_runs_binds_and_verifies():
    backend = pytest.importorskip("qiskit_ibm_runtime.fake_provider").FakeTorino()
    circuit, values = zz_feature_map(16), np.linspace(0.1, 2, 16)
    output = transpile(circuit, backend, **both("lnn_min_error"))
    assert verify_routing(circuit, output, time_limit=60)
    bound = [one.assign_parameters(values) for one in (circuit, output)]
    assert verify_routing(*bound, time_limit=60)


def test_a_sum_takes_numbers_expressions_and_other_sums():
    a, b = ParameterVector("t", 2)
    circuit = QuantumCircuit(1, global_phase=a)
    add_phase(circuit, phase_sum([0.5, phase_sum([b / 2, 0.25]), a * b, 1e17]))
    found = circuit.assign_parameters([0.3, 0.7]).global_phase
    expected = np.exp(1j * (0.3 + 0.75 + 0.35 + 0.21)) * complex(math.cos(1e17), math.sin(1e17))
    assert np.exp(1j * found) == pytest.approx(expected, abs=1e-12)


def test_a_huge_angle_does_not_swallow_the_others_on_its_wire():
    circuit = QuantumCircuit(6)
    for a in range(6):
        for b in range(a):
            circuit.cp(1e17 if (a, b) == (3, 1) else 0.1 * a + b, a, b)
    fused = FuseDiagonalRegions()(circuit)
    assert "cp" not in fused.count_ops()
    assert_same_operator(circuit, fused)
