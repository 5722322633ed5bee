"""All that a device does with a circuit, judged by Qiskit's scheduler and by Aer."""

import math
from functools import cache
from itertools import combinations

import experiments
import networkx as nx
import numpy as np
import pytest
from circuits import assert_same_operator, from_pairs, random_pairs, report, two_qubit_gates
from losses import as_run, gate_loss, waiting_loss, whole_loss
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import BoxOp
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Statevector, state_fidelity
from qiskit.transpiler import CouplingMap, InstructionProperties, QubitProperties
from workloads import qaoa

from qiskit_lnn_routing import LNNExactLayout, verify_routing

fakes = pytest.importorskip("qiskit_ibm_runtime.fake_provider")


@cache
def target_of(name):
    target = getattr(fakes, name)().target
    if "box" not in target:
        target.add_instruction(BoxOp, name="box")
    return target


def run(circuit, target, method="lnn_min_error", **settings):
    methods = {"layout_method": method, "routing_method": method}
    return transpile(circuit, target=target, seed_transpiler=1, **methods, **settings)


def depth_of(circuit):
    return circuit.depth(lambda step: len(step.qubits) == 2 and step.name != "barrier")


def assert_never_loses(circuit, target, **settings):
    ours, *others = (
        whole_loss(run(circuit, target, method, **settings), target)
        for method in ("lnn_min_error", "lnn_min_2q", None)
    )
    assert ours <= min(others) * (1 + 1e-9)


KINDS = [name.rpartition("_")[0] for name in experiments.utility([12], target_of("FakeTorino"))]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("name", "size"), [("FakeTorino", 30), ("FakeSherbrooke", 12)])
def test_it_never_loses_on_the_usual_experiments(kind, name, size):
    circuits = experiments.utility([size], target_of(name))
    (circuit,) = (circuit for label, circuit in circuits.items() if label.startswith(kind))
    assert_never_loses(circuit, target_of(name))


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("given", [None, [0, 1, 2, 3, 4]])
def test_it_never_loses_at_any_level(level, given):
    target = GenericBackendV2(9, coupling_map=CouplingMap.from_grid(3, 3), seed=level).target
    circuit = from_pairs(5, random_pairs(level, 5, 10)).measure_all(inplace=False)
    assert_never_loses(circuit, target, optimization_level=level, initial_layout=given)


@pytest.mark.parametrize(
    ("name", "size", "method", "most"),
    [("FakeBoston", 100, "lnn_min_error", 0.95), ("FakeMiami", 110, "lnn_min_2q", 0.9)],
)
def test_a_long_chain_stays_without_swaps_on_better_qubits(name, size, method, most):
    circuit, target = experiments.layers(nx.path_graph(size), 12, boxed=False), target_of(name)
    ours, default = run(circuit, target, method), run(circuit, target, None)
    assert (report(ours)["swaps"], depth_of(ours)) == (0, 12)
    assert whole_loss(ours, target) < most * whole_loss(default, target)


def line(size):
    """With the same figures everywhere, and control flow."""
    backend = GenericBackendV2(size, coupling_map=CouplingMap.from_line(size), control_flow=True)
    target = backend.target
    figures = {"cx": (2e-3, 300), "sx": (1e-4, 40), "x": (1e-4, 40), "measure": (0.01, 4000)}
    for name, (error, ticks) in {**figures, "reset": (0.0, 4000), "id": (1e-4, 40)}.items():
        for site in target[name]:
            properties = InstructionProperties(ticks * target.dt, error)
            target.update_instruction_properties(name, site, properties)
    target.qubit_properties = [QubitProperties(2e-4, 1e-4, 5e9)] * size
    return target


def with_error(target, name, site, error):
    properties = InstructionProperties(target[name][site].duration, error)
    target.update_instruction_properties(name, site, properties)
    return target


@pytest.mark.parametrize("name", ["measure", "reset", "sx"])
@pytest.mark.parametrize("where", ["plain", "loop", "box"])
def test_a_qubit_that_repeats_an_operation_gets_the_best_place_for_it(name, where):
    target, circuit = line(8), QuantumCircuit(2, 2)
    if "box" not in target:
        target.add_instruction(BoxOp, name="box")
    for qubit in range(8):
        with_error(target, name, (qubit,), 0.001 if qubit == 5 else 0.02)
    for arc in ((0, 1), (1, 0)):
        with_error(target, "cx", arc, 1e-5)
    body = QuantumCircuit(2, 2)
    body.ry(0.3, 0)
    body.cx(0, 1)
    body.measure(0, 0) if name == "measure" else getattr(body, name)(0)
    body.barrier()
    if where == "loop":
        circuit.for_loop(range(6), None, body, [0, 1], [0, 1])
    for _ in range(6 * (where != "loop")):
        circuit.box(body, [0, 1], [0, 1]) if where == "box" else circuit.compose(body, inplace=True)
    circuit.measure([0, 1], [0, 1])
    assert 5 in run(circuit, target).layout.initial_index_layout(filter_ancillas=True)


def test_a_qubit_that_waits_gets_the_longest_life():
    target, circuit = line(8), QuantumCircuit(2)
    lives = [QubitProperties(*[1e-3 if qubit == 6 else 1e-4] * 2, 5e9) for qubit in range(8)]
    target.qubit_properties = lives
    circuit.h(0)
    circuit.delay(20_000, 0)
    circuit.cx(0, 1)
    circuit.measure_all()
    assert run(circuit, target).layout.initial_index_layout()[0] == 6


def test_a_circuit_for_the_estimator_gets_good_readout():
    target = line(8)
    for qubit in (0, 1, 2, 3, 7):
        with_error(target, "measure", (qubit,), 0.1)
    for arc in ((0, 1), (1, 0), (1, 2), (2, 1)):
        with_error(target, "cx", arc, 1e-5)
    routed = run(from_pairs(3, [(0, 1), (1, 2)]), target)
    assert set(routed.layout.final_index_layout()) == {4, 5, 6}
    assert "measure" not in routed.count_ops()


def dynamic_sample():
    circuit = from_pairs(4, random_pairs(3, 4, 6))
    circuit.add_bits(QuantumCircuit(1, 2).clbits)
    circuit.delay(3200, 1)
    with circuit.for_loop(range(5)):
        circuit.cx(0, 1)
        circuit.sx(2)
        with circuit.for_loop(range(2)):
            circuit.measure(1, 0)
            circuit.reset(1)
    circuit.barrier(0, 3)
    circuit.cx(3, 0)
    circuit.measure([0, 3], [0, 1])
    return circuit


def test_the_report_has_the_success_with_and_without_waiting():
    target, circuit = line(5), dynamic_sample()
    routed = run(circuit, target)
    found, flat = report(routed), as_run(routed)
    assert waiting_loss(flat, target) > 0.1 * gate_loss(flat, target)
    whole = -math.log(found["estimated_success_with_idling"])
    assert whole == pytest.approx(whole_loss(routed, target), rel=1e-6)
    assert -math.log(found["estimated_success"]) < 0.5 * gate_loss(flat, target)  # One round.
    assert report(run(circuit, target, "lnn_min_2q"))["estimated_success_with_idling"] is None


def test_without_times_nothing_waits():
    target = line(5)
    target.qubit_properties = None
    found = report(run(from_pairs(4, random_pairs(0, 4, 9)).measure_all(inplace=False), target))
    assert found["estimated_success_with_idling"] == pytest.approx(found["estimated_success"])
    assert found["estimated_success"] < 0.99


def test_a_pass_keeps_its_proof_though_another_route_waits_less():
    target, circuit = line(4), from_pairs(4, [(0, 1), (2, 3), (1, 2), (0, 1), (0, 1)])
    target.qubit_properties = [QubitProperties(1e-7, 1e-7, 5e9)] * 4
    for arc in ((0, 1), (1, 0)):
        with_error(target, "cx", arc, 0.05)
    routed = LNNExactLayout(target, objective="error", require_optimal=True)(circuit)
    assert report(routed)["optimal"]
    assert_same_operator(circuit, routed)


@pytest.mark.parametrize("method", ["lnn_min_2q", "lnn_min_error"])
@pytest.mark.parametrize(("size", "layers"), [(20, 3), (41, 5)])
def test_a_swap_strategy_is_found_without_hints(method, size, layers):
    graph = experiments.swap_strategy_graph(size, layers)
    circuit = qaoa(graph)
    routed = run(circuit, target_of("FakeKingston"), method)
    assert two_qubit_gates(routed) <= 2 * (2 * len(graph.edges) + layers * size // 2)
    assert depth_of(routed) <= 2 * (3 * layers + 4)
    options = {"objective": report(routed)["objective"], "commute": True, "effort": 0}
    written = LNNExactLayout(target_of("FakeKingston"), **options)(circuit)
    assert report(written)["solver"] == "network" or size == 20  # There the beam can do as well.
    assert verify_routing(circuit, written)


def test_a_swap_strategy_starts_from_a_given_layout():
    graph, size = nx.complete_graph(12), 12
    settings = {"initial_layout": list(range(size)), "optimization_level": 1}
    target = line(size)
    target.qubit_properties = [QubitProperties(2e-6, 2e-6, 5e9)] * size
    routed = run(circuit := qaoa(graph), target, **settings)
    assert depth_of(routed) <= 2 * 3 * size
    assert verify_routing(circuit, routed)


def simulated_infidelity(circuit, routed, backend):
    """Of the final state, with the waits written out so that qubits relax during them."""
    from qiskit_aer import AerSimulator

    place = list(range(routed.num_qubits))
    timed = transpile(
        routed, backend, optimization_level=0, initial_layout=place, scheduling_method="alap"
    )
    ends = routed.layout.final_index_layout()
    timed.save_density_matrix(ends)
    state = AerSimulator.from_backend(backend, method="density_matrix").run(timed).result().data()
    return 1 - state_fidelity(Statevector(circuit), state["density_matrix"], validate=False)


def test_the_measure_ranks_circuits_as_a_simulation_does():
    from qiskit_lnn_routing.transpiler.device.coupling import device_of
    from qiskit_lnn_routing.transpiler.device.usage import usage_of

    backend, rng = fakes.FakeLagosV2(), np.random.default_rng(0)
    health, agree, pairs = device_of(backend.target).health, 0, 0
    for seed in range(3):
        circuit, figures = from_pairs(4, random_pairs(seed, 4, 8)), []
        for wait in (0, 0, 0, 0, 16_000, 32_000):
            slowed = circuit.copy()
            slowed.barrier()
            slowed.delay(wait, slowed.qubits)
            slowed.compose(circuit, inplace=True)
            layout = rng.permutation(7)[:4].tolist()
            routed = transpile(slowed, backend, initial_layout=layout, seed_transpiler=seed)
            truth = simulated_infidelity(slowed, routed, backend)
            figures.append((usage_of(routed, health).loss(), truth))
        for one, other in combinations(figures, 2):
            if abs(math.log(one[0] / other[0])) > 0.15:
                pairs += 1
                agree += (one[0] < other[0]) == (one[1] < other[1])
    assert pairs >= 20
    assert agree >= 0.9 * pairs
