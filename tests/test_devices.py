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
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, InstructionProperties

from qiskit_lnn_routing import LNNExactLayout, LNNExactSwap, verify_routing
from qiskit_lnn_routing.transpiler.device import Device
from qiskit_lnn_routing.transpiler.paths import best_path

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
    device = Device(backend_named(name).target)
    path = best_path(device, 60, 5)
    assert len(set(path)) == 60
    assert set(map(frozenset, pairwise(path))) <= set(map(frozenset, device.healthy.links))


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
