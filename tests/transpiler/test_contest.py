"""The candidates, their judge, and the objectives."""

from dataclasses import dataclass
from itertools import pairwise

import pytest
from circuits import assert_same_operator, from_pairs, random_pairs, report, two_qubit_gates
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import Measure
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.synthesis import adder_ripple_c04, synth_qft_full
from qiskit.transpiler import CouplingMap, InstructionProperties

from qiskit_lnn_routing import LNNExactLayout, LNNExactSwap, preset_pass_manager
from qiskit_lnn_routing.model.objectives import OBJECTIVES
from qiskit_lnn_routing.model.objectives.two_qubit_gates import TwoQubitGates
from qiskit_lnn_routing.transpiler.contest import candidates, judge

BASIS = ["cx", "rz", "sx", "x"]
METHODS = {"layout_method": "lnn_min_2q", "routing_method": "lnn_min_2q", "seed_transpiler": 1}


def bernstein_vazirani(size):
    circuit = QuantumCircuit(size)
    circuit.x(size - 1)
    circuit.h(circuit.qubits)
    circuit.cx(range(size - 1), size - 1)
    circuit.h(range(size - 1))
    return circuit


def assert_no_level_is_worse(circuit, **device):
    outputs = (transpile(circuit, optimization_level=n, **METHODS, **device) for n in range(4))
    counts = list(map(two_qubit_gates, outputs))
    assert all(higher <= 1.02 * lower for lower, higher in pairwise(counts)), counts


@pytest.mark.parametrize(
    "circuit", [bernstein_vazirani(19), adder_ripple_c04(3), from_pairs(8, random_pairs(0, 8, 30))]
)
def test_a_higher_level_is_never_worse(circuit):
    assert_no_level_is_worse(circuit, coupling_map=CouplingMap.from_heavy_hex(5), basis_gates=BASIS)


@pytest.mark.parametrize("name", ["barenco_tof_4", "bv_n14", "multiply_n13", "swap_test_n25"])
def test_a_higher_level_is_never_worse_on_torino(name, shared):
    target = pytest.importorskip("qiskit_ibm_runtime.fake_provider").FakeTorino().target
    path = shared / "qasm" / f"{name}.qasm"
    circuit = qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    assert_no_level_is_worse(circuit, target=target)


@pytest.fixture
def tries(monkeypatch):
    made, entries = [], candidates._entries

    def noted(request):
        made.append((request.circuit.is_rewritten, request.options.effort))
        return entries(request)

    monkeypatch.setattr(candidates, "_entries", noted)
    return made


def test_only_candidates_near_the_best_get_the_whole_budget(tries):
    circuit = synth_qft_full(9)
    routed = transpile(circuit, coupling_map=CouplingMap.from_line(9), basis_gates=BASIS, **METHODS)
    assert report(routed)["rewritten"]
    assert {(False, 0), (True, 0), (True, 2)} == set(tries)
    assert_same_operator(circuit, routed, phase=False)


def test_a_candidate_without_a_rival_needs_no_cheap_try_and_no_judge(tries, monkeypatch):
    monkeypatch.delattr(judge.Judge, "finished")
    circuit = from_pairs(6, random_pairs(0, 6, 20))
    options = {"objective": "two_qubit_gates", "basis_gates": BASIS, "resynthesize": False}
    preset_pass_manager(CouplingMap.from_line(6), **options).run(circuit)
    assert tries == [(False, 2)]


def test_a_measurement_that_a_gate_waits_for_still_gets_a_good_readout():
    target = GenericBackendV2(8, coupling_map=CouplingMap.from_line(8), seed=0).target
    for qubit in range(8):
        error = InstructionProperties(error=0.01 if qubit == 5 else 0.3)
        target.update_instruction_properties("measure", (qubit,), error)
    circuit = QuantumCircuit(3, 1)
    circuit.cx(0, 1)
    circuit.measure(0, 0)
    circuit.barrier()
    circuit.cx(1, 2)
    routed = LNNExactLayout(target, objective="error", effort=1)(circuit)
    (measured,) = (step.qubits[0] for step in routed.data if isinstance(step.operation, Measure))
    assert (routed.find_bit(measured).index, report(routed)["swaps"]) == (5, 0)


def test_a_new_objective_needs_no_other_change(monkeypatch):
    @dataclass(frozen=True)
    class Doubled(TwoQubitGates):
        def weight(self, rate):
            return 2

        def cost(self, written):
            return 2 * written.added_gates()

    monkeypatch.setitem(OBJECTIVES, "doubled", Doubled("doubled", "halves of a gate", "halves"))
    circuit, line = from_pairs(4, random_pairs(0, 4, 8)), CouplingMap.from_line(4)
    new, old = (
        report(LNNExactSwap(line, objective=o)(circuit)) for o in ("doubled", "two_qubit_gates")
    )
    assert (new["objective"], new["cost"], new["optimal"]) == ("doubled", 2 * old["cost"], True)
    assert old["cost"] > 0
