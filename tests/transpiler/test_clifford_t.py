"""A Clifford+T target has its own later stages, by which candidates must be judged."""

import math
import random

import pytest
from circuits import assert_same_operator, both, report
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler import CouplingMap, InstructionProperties, Target
from trials.steps import read

from qiskit_lnn_routing import preset_pass_manager

ONE_QUBIT = ["h", "s", "sdg", "t", "tdg", "x", "y", "z", "sx", "sxdg"]


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("last", ["ccx", "rz"])
def test_the_estimate_is_that_of_the_final_circuit(last, level):
    gates, target = get_standard_gate_name_mapping(), Target(num_qubits=4)
    for name in ONE_QUBIT:
        rates = {(qubit,): InstructionProperties(error=0.001 * (qubit + 1)) for qubit in range(4)}
        target.add_instruction(gates[name], rates)
    edges = CouplingMap.from_line(4).get_edges()
    target.add_instruction(gates["cx"], dict.fromkeys(edges, InstructionProperties(error=0.02)))
    circuit = QuantumCircuit(4)
    circuit.cz(3, 2)
    circuit.ccx(1, 0, 2) if last == "ccx" else circuit.rz(0.3, 2)
    output = transpile(circuit, target=target, optimization_level=level, **both("lnn_min_error"))
    success = math.prod(1 - target[step.name][step.qubits].error for step in read(output))
    assert report(output)["estimated_success"] == pytest.approx(success, rel=1e-9)


def with_eighth_turns(seed, as_rz, inside_blocks):
    rng, circuit = random.Random(seed), QuantumCircuit(5)
    for index in range(42):
        a, b = rng.sample(range(5), 2)
        circuit.cx(a, b)
        if index % 6 == 0:
            circuit.h(b)
            circuit.rz(math.pi / 4, b) if as_rz else circuit.t(b)
            if inside_blocks:
                circuit.cx(a, b)
    return circuit


@pytest.mark.parametrize("inside_blocks", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_an_eighth_turn_does_as_well_as_a_t_gate(seed, inside_blocks):
    def gates(as_rz, resynthesize):
        circuit = with_eighth_turns(seed, as_rz, inside_blocks)
        output = preset_pass_manager(
            CouplingMap.from_line(5),
            basis_gates=["cx", *ONE_QUBIT],
            objective="two_qubit_gates",
            resynthesize=resynthesize,
        ).run(circuit)
        assert_same_operator(circuit, output, phase=False)
        return output.count_ops()["cx"]

    assert gates(True, True) == gates(False, True) < gates(True, False) == gates(False, False)
