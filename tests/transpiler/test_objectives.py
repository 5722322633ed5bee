"""Lowest error, lowest depth and a restored layout, through the plugins and the preset."""

import math

import numpy as np
import pytest
from circuits import (
    assert_fits,
    assert_same_operator,
    both,
    from_pairs,
    mixed_circuit,
    random_pairs,
    report,
    two_qubit_gates,
)
from losses import whole_loss
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PermutationGate, quantum_volume
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, Statevector, hellinger_fidelity
from qiskit.synthesis import adder_ripple_c04, synth_qft_full
from qiskit.transpiler import CouplingMap, InstructionProperties, TranspilerError
from qiskit.transpiler.passes import SabreSwap
from qiskit.transpiler.passes.routing.algorithms import ApproximateTokenSwapper
from qiskit_aer import AerSimulator

from qiskit_lnn_routing import LNNExactLayout, LNNExactSwap, preset_pass_manager

LINE = CouplingMap.from_line(6)
BASIS = ["cx", "rz", "sx", "x"]


def fake(name):
    return getattr(pytest.importorskip("qiskit_ibm_runtime.fake_provider"), name)()


def success(circuit, target):
    places = ((i.name, tuple(circuit.find_bit(q).index for q in i.qubits)) for i in circuit.data)
    return math.prod(1 - (target[g][qubits].error or 0) for g, qubits in places if g != "barrier")


def measured_adder():
    circuit = QuantumCircuit(6)
    circuit.x([0, 1, 3])
    circuit.compose(adder_ripple_c04(2), inplace=True)
    circuit.measure_all()
    return circuit


@pytest.mark.parametrize("name", ["FakeTorino", "FakeGuadalupeV2"])
def test_min_error_beats_the_others_and_reports_the_final_success(name):
    backend, circuit = fake(name), measured_adder()
    ours = transpile(circuit, backend, **both("lnn_min_error"))
    chance = success(ours, backend.target)
    assert report(ours)["estimated_success"] == pytest.approx(chance, rel=0.005)
    assert 0 <= report(ours)["lower_bound"] <= report(ours)["cost"]
    assert chance > success(transpile(circuit, backend, seed_transpiler=0), backend.target)
    fewest = transpile(circuit, backend, **both("lnn_min_2q"))
    assert whole_loss(ours, backend.target) <= whole_loss(fewest, backend.target)


def test_min_error_improves_the_outcomes_under_the_noise_model():
    backend, circuit = fake("FakeGuadalupeV2"), measured_adder()
    ideal = Statevector(circuit.remove_final_measurements(inplace=False)).probabilities_dict()
    noisy = AerSimulator.from_backend(backend)
    fidelities = [
        hellinger_fidelity(
            ideal, noisy.run(output, shots=2000, seed_simulator=0).result().get_counts()
        )
        for output in (
            transpile(circuit, backend, seed_transpiler=0),
            transpile(circuit, backend, **both("lnn_min_error")),
        )
    ]
    assert fidelities[1] > fidelities[0] + 0.03


def test_a_measured_qubit_leaves_a_bad_readout():
    target = GenericBackendV2(6, coupling_map=LINE, seed=0).target
    target.update_instruction_properties("measure", (1,), InstructionProperties(error=0.3))
    circuit = QuantumCircuit(6, 2)
    circuit.cx(1, 2)
    circuit.measure([1, 2], [0, 1])
    for routed in (
        LNNExactSwap(target, objective="error")(circuit),
        transpile(circuit, target=target, initial_layout=range(6), routing_method="lnn_min_error"),
    ):
        assert 1 not in routed.layout.final_index_layout()[1:3]


def test_without_rates_min_error_is_min_2q():
    circuit, device = mixed_circuit(0), {"coupling_map": LINE, "basis_gates": BASIS}
    error, gates = (
        transpile(circuit, **device, **both(m)) for m in ("lnn_min_error", "lnn_min_2q")
    )
    assert (error, report(error)) == (gates, report(gates))
    assert report(error)["estimated_success"] is None


@pytest.mark.parametrize("method", ["lnn_exact", "lnn_min_2q", "lnn_min_error"])
def test_a_circuit_that_fits_is_not_moved_to_worse_qubits(method):
    backend, circuit = fake("FakeTorino"), quantum_volume(8, 3, seed=1)
    circuit.measure_all()
    placed = transpile(circuit, backend, optimization_level=1, seed_transpiler=0)
    again = transpile(placed, backend, optimization_level=1, **both(method))
    assert success(again, backend.target) > 0.99 * success(placed, backend.target)


def depth(circuit):
    return circuit.depth(lambda instruction: len(instruction.qubits) == 2)


@pytest.mark.parametrize("coupling", [CouplingMap.from_line(12), CouplingMap.from_heavy_hex(3)])
def test_depth_is_what_the_report_says_and_below_the_others(coupling):
    circuit = from_pairs(12, random_pairs(1, 12, 40))
    settings = {"basis_gates": BASIS, "optimization_level": 0, "seed_transpiler": 0}
    shallow = preset_pass_manager(coupling, objective="depth", **settings).run(circuit)
    fewest = preset_pass_manager(coupling, objective="two_qubit_gates", **settings).run(circuit)
    assert 0 < report(shallow)["lower_bound"] <= report(shallow)["cost"] == depth(shallow)
    assert depth(shallow) < depth(fewest)
    assert depth(shallow) < depth(transpile(circuit, coupling_map=coupling, **settings))
    assert_fits(shallow, coupling)


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("layout", [None, [4, 0, 2, 5, 1]])
def test_a_restored_circuit_can_be_repeated(level, layout):
    circuit = synth_qft_full(5)
    circuit.append(PermutationGate([1, 2, 0]), [0, 2, 3])
    manager = preset_pass_manager(
        LINE, level, restore_layout=True, initial_layout=layout, basis_gates=BASIS, effort=0
    )
    routed = manager.run(circuit)
    start = routed.layout.initial_index_layout()
    assert routed.layout.final_index_layout(filter_ancillas=False) == start
    twice = QuantumCircuit(6).compose(circuit.repeat(2), start[:5])
    assert Operator(routed.compose(routed)).equiv(twice)


def test_elided_swaps_are_restored_where_all_qubits_are_coupled():
    circuit = synth_qft_full(4)
    routed = preset_pass_manager(AerSimulator(), restore_layout=True).run(circuit)
    assert Operator(routed).equiv(circuit)


@pytest.mark.parametrize("coupling", [CouplingMap.from_line(16), CouplingMap.from_grid(4, 4)])
def test_restoring_is_never_worse_than_sabre_and_then_token_swapping(coupling):
    circuit = from_pairs(16, random_pairs(2, 16, 30))
    sabre = SabreSwap(coupling, "decay", 0, trials=20)(circuit)
    home = {end: start for start, end in enumerate(sabre.layout.final_index_layout())}
    way = ApproximateTokenSwapper(coupling.graph.to_undirected(), seed=0).map(home)
    ours = LNNExactSwap(coupling, effort=0, restore_layout=True)(circuit)
    assert ours.layout.final_index_layout() == list(range(16))
    assert report(ours)["swaps"] <= sabre.count_ops()["swap"] + len(way)


def test_the_preset_takes_the_options_of_the_passes_and_of_qiskit():
    circuit, grid = mixed_circuit(2), CouplingMap.from_grid(2, 3)
    path = [3, 0, 1, 2, 5]
    options = {"path": np.array(path), "require_optimal": True, "seed_transpiler": 3}
    routed = preset_pass_manager(grid, 1, basis_gates=BASIS, **options).run(circuit)
    assert set(routed.layout.final_index_layout()) == set(path)
    assert set(routed.count_ops()) <= set(BASIS)
    assert_same_operator(circuit, routed)
    plain = transpile(circuit, coupling_map=grid, basis_gates=BASIS, **both("lnn_min_2q"))
    preset = preset_pass_manager(
        grid, objective="two_qubit_gates", basis_gates=BASIS, seed_transpiler=0
    )
    assert two_qubit_gates(preset.run(circuit)) == two_qubit_gates(plain)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: preset_pass_manager([(0, 1)]), "Expected a backend"),
        (lambda: preset_pass_manager(LINE, restore=True), "Unknown option 'restore'"),
        (lambda: preset_pass_manager(LINE, objective="beauty"), "objective must be"),
        (lambda: preset_pass_manager(LINE, routing_method="sabre"), "would ignore"),
        (
            lambda: preset_pass_manager(
                CouplingMap([(0, 1), (2, 3)]), restore_layout=True, initial_layout=range(4)
            ).run(QuantumCircuit(4).compose(PermutationGate([2, 1, 0, 3]))),
            "different connected components",
        ),
        (
            lambda: LNNExactLayout(LINE, objective="depth", solver="exact")(mixed_circuit(0)),
            "cannot minimise depth",
        ),
    ],
)
def test_an_option_that_cannot_be_met_is_a_clear_error(make, message):
    with pytest.raises(TranspilerError, match=message):
        make()
