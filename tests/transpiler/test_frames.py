"""Routing over Clifford frames, as users call it."""

from itertools import pairwise
from random import Random

import numpy as np
import pytest
from circuits import assert_fits, assert_same_operator, edges_used, report, two_qubit_gates
from molecules import hamiltonian, trotter_step, uccsd
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import evolved_operator_ansatz
from qiskit.primitives import StatevectorEstimator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import CouplingMap, InstructionProperties, TranspilerError
from trials.circuits import pauli_ladders

from qiskit_lnn_routing import LNNExactLayout, LNNExactSwap, preset_pass_manager, verify_routing
from qiskit_lnn_routing.frames.router import course
from qiskit_lnn_routing.frames.windows import rounds
from qiskit_lnn_routing.solvers.driver.recall import forget_searches
from qiskit_lnn_routing.visualization import plot_route

GRID = CouplingMap.from_grid(2, 4)
BASIS = ["cx", "rz", "sx", "x"]
MIN_2Q = {"layout_method": "lnn_min_2q", "routing_method": "lnn_min_2q"}


def ladders(seed=0, width=5, rotations=14):
    return pauli_ladders(Random(seed), width, rotations)


def framed(circuit, device=GRID, **options):
    basis = {"basis_gates": BASIS} if isinstance(device, CouplingMap) else {}
    settings = {"objective": "two_qubit_gates", "seed_transpiler": 0, **basis, **options}
    routed = preset_pass_manager(device, **settings).run(circuit)
    assert report(routed)["resynthesized"] == "frames"
    return routed


@pytest.mark.parametrize("encoding", ["jw", "parity"])
def test_a_trotter_step_loses_over_half_of_its_gates(encoding):
    circuit = trotter_step(hamiltonian(6, encoding))
    settings = {"coupling_map": GRID, "basis_gates": BASIS, "seed_transpiler": 0}
    ours, default = (transpile(circuit, **settings, **methods) for methods in (MIN_2Q, {}))
    assert report(ours)["resynthesized"] == "frames"
    assert two_qubit_gates(ours) < 0.5 * two_qubit_gates(default)
    assert_same_operator(circuit.decompose(), ours, phase=False)


@pytest.mark.parametrize("objective", ["swaps", "two_qubit_gates", "depth"])
@pytest.mark.parametrize("kind", [LNNExactSwap, LNNExactLayout])
def test_the_passes_keep_the_phase_and_claim_nothing(kind, objective):
    circuit, line = ladders(1), CouplingMap.from_line(6)
    routed = kind(line, objective=objective, resynthesize=True, effort=1)(circuit)
    assert_fits(routed, line)
    assert_same_operator(circuit, routed)
    cost = two_qubit_gates(routed)
    if objective == "depth":
        cost = routed.depth(lambda step: len(step.qubits) == 2)
    expected = {"resynthesized": "frames", "solver": "frames", "swaps": 0, "cost": cost}
    expected |= {"lower_bound": 0, "optimal": False, "optimal_within": None}
    assert expected.items() <= report(routed).items()
    with pytest.raises(ValueError, match=r"resynthesized by frames.*no SWAP route"):
        plot_route(circuit, routed)


def test_a_required_proof_keeps_the_route():
    router = LNNExactSwap(CouplingMap.from_line(5), resynthesize=True, require_optimal=True)
    found = report(router(ladders()))
    assert (found["optimal"], found["resynthesized"]) == (True, "windows")


def test_an_ansatz_keeps_its_parameters_and_its_energy():
    words = ["XZZYII", "YZZXII", "IXZZYI", "XXXYII", "YXXXII", "IIXYYY", "XIXZXY", "YZYIXY"]
    ansatz = evolved_operator_ansatz([SparsePauliOp(word) for word in words], reps=2)
    routed, observable = framed(ansatz), hamiltonian(6, "jw")
    assert routed.parameters == ansatz.parameters
    values = np.random.default_rng(0).uniform(-3, 3, (3, ansatz.num_parameters))
    pubs = [(ansatz, observable, values), (routed, observable.apply_layout(routed.layout), values)]
    one, other = (result.data.evs for result in StatevectorEstimator().run(pubs).result())
    assert np.allclose(one, other)


def test_a_given_layout_is_honoured_across_idle_qubits():
    circuit, layout = ladders(2), [0, 2, 7, 5, 3]
    routed = framed(circuit, initial_layout=layout)
    assert routed.layout.initial_index_layout(filter_ancillas=True) == layout
    assert_same_operator(circuit, routed, phase=False)


@pytest.mark.parametrize("layout", [None, [4, 0, 1, 6, 2]])
def test_the_layout_is_restored(layout):
    circuit = ladders(3)
    circuit.swap(0, 3)  # Qiskit elides it.
    routed = framed(circuit, restore_layout=True, initial_layout=layout)
    assert routed.layout.final_index_layout(False) == routed.layout.initial_index_layout()
    assert_same_operator(circuit, routed, phase=False)


def test_it_keeps_to_path_and_qubits():
    path = [0, 4, 5, 1, 2, 3]
    assert set(edges_used(framed(ladders(), path=path))) <= set(map(frozenset, pairwise(path)))
    assert set().union(*edges_used(framed(ladders(), qubits=[0, 4, 5, 6, 7]))) == {0, 4, 5, 6, 7}
    with pytest.raises(TranspilerError, match="qubits misses qubit 1"):
        framed(ladders(), qubits=[0, 4, 5, 6, 7], initial_layout=[0, 1, 4, 5, 6])
    with pytest.raises(TranspilerError, match="split"):
        framed(ladders(), qubits=[0, 4, 2, 3, 7])


@pytest.mark.parametrize("objective", ["two_qubit_gates", "error"])
@pytest.mark.parametrize("layout", [None, [0, 1, 2, 5, 6]])
def test_it_avoids_dead_edges(objective, layout):
    target = GenericBackendV2(8, coupling_map=GRID, seed=0).target
    for arc in ((1, 2), (2, 1), (1, 5), (5, 1)):
        target.update_instruction_properties("cx", arc, InstructionProperties(1e-7, 1.0))
    routed = framed(ladders(4), target, objective=objective, initial_layout=layout)
    assert not set(edges_used(routed)) & {frozenset((1, 2)), frozenset((1, 5))}
    assert verify_routing(ladders(4), routed)


def test_each_stretch_ends_on_a_permutation():
    circuit = QuantumCircuit(7, 4)
    circuit.h([5, 6])
    circuit.measure(5, 3)
    for seed in range(3):
        circuit.compose(ladders(seed), range(5), inplace=True)
        circuit.barrier(range(5))
        circuit.measure(seed, seed)
        with circuit.if_test((seed, 1)):
            circuit.x(4)
    backend = GenericBackendV2(8, coupling_map=GRID, control_flow=True, seed=0)
    routed = framed(circuit, backend)
    assert [routed.count_ops()[name] for name in ("barrier", "measure", "if_else")] == [3, 4, 3]
    assert verify_routing(circuit, routed, method="aer")


def test_a_last_measurement_stays_last():
    circuit = QuantumCircuit(5, 1).compose(ladders())
    circuit.measure(0, 0)
    circuit.barrier([1, 2, 3, 4])
    circuit.compose(ladders(1, 4), [1, 2, 3, 4], inplace=True)
    routed = LNNExactSwap(CouplingMap.from_line(5), resynthesize=True, effort=0)(circuit)
    assert report(routed)["resynthesized"] == "frames"
    (qubit,) = routed.get_instructions("measure")[0].qubits
    assert [step.name for step in routed.data if qubit in step.qubits][-1] == "measure"


def test_24_qubits():
    rng, terms = Random(0), []
    for first in range(0, 19, 2):
        for ends in ("XXXY", "XXYX", "XYXX", "YXXX", "YYYX", "YYXY", "YXYY", "XYYY"):
            terms.append((f"{ends[:2]}ZZ{ends[2:]}", range(first, first + 6), rng.random()))
    circuit = trotter_step(SparsePauliOp.from_sparse_list(terms, 24))
    line = CouplingMap.from_line(24)
    routed = LNNExactSwap(line, objective="two_qubit_gates", resynthesize=True)(circuit.decompose())
    assert report(routed)["resynthesized"] == "frames"
    assert verify_routing(circuit, routed)


def test_bindings_share_their_searches_and_give_the_same_circuits():
    ansatz = uccsd(4, "jw")
    one, other = (ansatz.assign_parameters([angle, 0.4, 0.5]) for angle in (0.2, 0.3))
    alone = framed(other)
    forget_searches()
    framed(one)
    searches = course.recalled.cache_info().misses, rounds.recalled.cache_info().misses
    assert framed(other) == alone
    assert searches == (course.recalled.cache_info().misses, rounds.recalled.cache_info().misses)


def test_the_result_is_the_same_on_one_core(monkeypatch):
    both = framed(ladders(5))
    forget_searches()
    monkeypatch.setattr("qiskit_lnn_routing.solvers.driver.lanes.usable_cores", lambda: 1)
    assert framed(ladders(5)) == both
