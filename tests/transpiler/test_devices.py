"""Real devices, paths and disconnected graphs."""

from itertools import pairwise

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
)
from qiskit import generate_preset_pass_manager, qasm2, transpile
from qiskit.circuit import Measure, ParameterVector
from qiskit.circuit.library import CXGate, UGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, InstructionProperties, Target

from qiskit_lnn_routing import LNNExactLayout, LNNExactSwap, verify_routing
from qiskit_lnn_routing.transpiler.device.coupling import device_of
from qiskit_lnn_routing.transpiler.device.paths import best_path

RING = CouplingMap.from_ring(6)


def backend_named(name):
    if name == "grid":
        return GenericBackendV2(
            9, coupling_map=CouplingMap.from_grid(3, 3, bidirectional=False), seed=1
        )
    return getattr(pytest.importorskip("qiskit_ibm_runtime.fake_provider"), name)()


def with_errors(coupling, edges=(), readout=()):
    target = GenericBackendV2(coupling.size(), coupling_map=coupling, seed=0).target
    for (u, v), error in dict(edges).items():
        for arc in ((u, v), (v, u)):
            target.update_instruction_properties("cx", arc, InstructionProperties(error=error))
    for qubit, error in dict(readout).items():
        target.update_instruction_properties(
            "measure", (qubit,), InstructionProperties(error=error)
        )
    return target


@pytest.mark.parametrize("name", ["grid", "FakeSherbrooke", "FakeTorino"])
@pytest.mark.parametrize("method", ["lnn_exact", "lnn_min_2q"])
def test_backends(name, method):
    backend, circuit = backend_named(name), mixed_circuit(4, size=6)
    circuit.measure_all()
    for stage, level in (("routing_method", 1), ("layout_method", 1), ("routing_method", 2)):
        routed = transpile(
            circuit, backend, optimization_level=level, seed_transpiler=0, **{stage: method}
        )
        for instruction in routed.data:
            qubits = tuple(routed.find_bit(qubit).index for qubit in instruction.qubits)
            assert instruction.name == "barrier" or backend.target.instruction_supported(
                instruction.name, qubits
            )
        assert verify_routing(circuit, routed, method="aer")
        assert report(routed)["lower_bound"] <= report(routed)["cost"]


def test_a_proof_within_a_path_is_not_one_for_the_device():
    circuit, path = from_pairs(6, [(0, 4)]), [0, 1, 2, 3, 4]
    routed = LNNExactSwap(RING, path=path, require_optimal=True)(circuit)
    assert set(edges_used(routed)) <= set(map(frozenset, pairwise(path)))
    expected = {"swaps": 3, "lower_bound": 1, "optimal": False, "optimal_within": "path"}
    assert expected.items() <= report(routed).items()
    assert report(LNNExactSwap(RING)(circuit))["swaps"] == 1


def test_layout_on_a_path():
    square = from_pairs(4, [(0, 1), (1, 2), (2, 3), (3, 0)])
    grid, path = CouplingMap.from_grid(2, 3), [3, 0, 1, 2]
    confined = LNNExactLayout(grid, path=path)(square)
    assert set(confined.layout.initial_index_layout(filter_ancillas=True)) == set(path)
    assert (report(confined)["optimal"], report(confined)["optimal_within"]) == (False, "path")
    assert_same_operator(square, confined)
    assert report(LNNExactLayout(grid)(square))["swaps"] == 0


@pytest.mark.parametrize("coupling", [CouplingMap.from_line(10), CouplingMap.from_ring(10)])
def test_layout_prefers_good_qubits(coupling):
    target = with_errors(coupling, edges={(1, 2): 0.2}, readout={7: 0.3, 0: 0.3})
    routed = LNNExactLayout(target)(from_pairs(4, random_pairs(0, 4, 10)))
    assert set(routed.layout.initial_index_layout(filter_ancillas=True)) < {2, 3, 4, 5, 6}


def test_layout_avoids_dead_parts_even_at_the_price_of_swaps():
    target = with_errors(CouplingMap.from_grid(2, 3), edges={(0, 1): 1.0}, readout={5: 0.6})
    square = from_pairs(4, [(0, 1), (1, 2), (2, 3), (3, 0)])
    routed = LNNExactLayout(target)(square)
    assert all(edge != {0, 1} and 5 not in edge for edge in edges_used(routed))
    assert (report(routed)["lower_bound"], report(routed)["optimal_within"]) == (0, "region")


@pytest.mark.parametrize("name", ["FakeSherbrooke", "FakeTorino"])
def test_long_paths_on_heavy_hex(name):
    device = device_of(backend_named(name).target)
    path = best_path(device, frozenset(), 60, 5)
    assert len(set(path)) == 60
    assert set(map(frozenset, pairwise(path))) <= set(map(frozenset, device.healthy().links))


@pytest.mark.parametrize("kind", [LNNExactSwap, LNNExactLayout])
def test_disconnected_device(kind):
    coupling = CouplingMap([(0, 1), (1, 2), (3, 4), (4, 5), (5, 6)])
    circuit = from_pairs(7, [(0, 2), (0, 1), (1, 2), (3, 6), (4, 6), (3, 5), (3, 4)])
    circuit.barrier()
    for options in ({}, {"time_limit": 1e-9}):
        routed = kind(coupling, **options)(circuit)
        assert_fits(routed, coupling)
        assert_same_operator(circuit, routed)


def test_a_small_proof_survives_dead_edges_elsewhere():
    triangle = from_pairs(3, [(0, 1), (1, 2), (0, 2)])
    router = LNNExactLayout(backend_named("FakeTorino").target, require_optimal=True)
    assert report(router(triangle))["swaps"] == 1


def test_a_path_may_be_an_array():
    assert report(LNNExactSwap(RING, path=np.arange(6))(from_pairs(6, [(0, 5)])))["swaps"] == 4


def test_corpus_on_torino(shared):
    backend = backend_named("FakeTorino")
    manager = generate_preset_pass_manager(0, backend, routing_method="lnn_exact")
    for path in sorted((shared / "qasm").iterdir()):
        circuit = qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
        if circuit.num_qubits <= backend.num_qubits:
            routed = manager.run(circuit)
            assert set(routed.count_ops()) <= {*backend.operation_names, "barrier"}, path.name
            assert_fits(routed, backend.coupling_map)


def built_by_hand(coupling, one_qubit_errors, edge_errors=()):
    """A qubit that has no error listed has no instruction either."""
    target = Target(num_qubits=coupling.size())
    rates = {(q,): InstructionProperties(error=e) for q, e in one_qubit_errors.items()}
    target.add_instruction(UGate(*ParameterVector("p", 3)), rates)
    target.add_instruction(Measure(), {q: InstructionProperties(error=0.02) for q in rates})
    errors = {frozenset(edge): error for edge, error in dict(edge_errors).items()}
    target.add_instruction(
        CXGate(),
        {
            e: InstructionProperties(error=errors.get(frozenset(e), 0.01))
            for e in coupling.get_edges()
        },
    )
    return target


@pytest.mark.parametrize("method", ["lnn_exact", "lnn_min_2q"])
@pytest.mark.parametrize("damage", [{}, {1: 1.0}], ids=["no instructions", "error 1"])
def test_no_qubit_is_seated_on_a_dead_one(method, damage):
    target = built_by_hand(RING, {0: 0.01, 2: 0.01, 3: 0.01, 4: None, 5: 0.01, **damage})
    circuit = from_pairs(5, [(0, 1), (1, 2), (0, 2)])
    circuit.h([3, 4])
    circuit.measure_all()
    for level in range(3):
        routed = transpile(circuit, target=target, layout_method=method, optimization_level=level)
        assert not any(routed.qubits[1] in instruction.qubits for instruction in routed.data)


@pytest.mark.parametrize("dead", [(1, 2), (4, 5), (0, 1)])
@pytest.mark.parametrize("method", ["lnn_exact", "lnn_min_2q"])
def test_a_given_layout_goes_round_a_dead_edge(method, dead):
    target = built_by_hand(RING, dict.fromkeys(range(6), 0.001), {dead: 1.0})
    circuit = from_pairs(6, [(0, 1), (0, 3)])
    routed = transpile(circuit, target=target, initial_layout=range(6), routing_method=method)
    assert frozenset(dead) not in set(edges_used(routed))
    undamaged = transpile(
        circuit, coupling_map=RING, initial_layout=range(6), routing_method=method
    )
    costs_more = report(routed)["cost"] > report(undamaged)["cost"]
    assert report(routed)["optimal_within"] == ("region" if costs_more else "device")
    assert_same_operator(circuit, routed, phase=False)


def test_a_given_layout_uses_only_the_dead_parts_that_it_must():
    dead = {(0, 1): 1.0, (3, 4): 1.0}
    target = built_by_hand(RING, {**dict.fromkeys(range(6), 0.001), 2: 1.0}, dead)
    circuit = from_pairs(6, [(2, 3), (0, 1), (3, 5)])
    routed = LNNExactSwap(target)(circuit)
    assert set(edges_used(routed)) & set(map(frozenset, dead)) == {frozenset((0, 1))}
    assert_same_operator(circuit, routed)


def test_a_circuit_that_outgrows_the_healthy_part():
    ring = CouplingMap.from_ring(4)
    target = built_by_hand(ring, dict.fromkeys(range(4), 0.001), {(2, 3): 1.0, (3, 0): 1.0})
    assert report(LNNExactLayout(target)(from_pairs(4, [(0, 1), (2, 3)])))["swaps"] == 0


def test_sabre_competes_where_only_the_busy_qubits_fit():
    grid, circuit = CouplingMap.from_grid(3, 4), from_pairs(12, random_pairs(0, 10, 60))
    target = built_by_hand(grid, {**dict.fromkeys(range(12), 0.001), 5: 1.0})
    path = [0, 1, 2, 3, 7, 6, 5, 4, 8, 9]
    around = LNNExactLayout(target, time_limit=1e-9)(circuit)
    confined = LNNExactLayout(grid, path=path, time_limit=1e-9)(circuit)
    assert not any(5 in edge for edge in edges_used(around))
    assert set(edges_used(confined)) <= set(map(frozenset, pairwise(path)))
