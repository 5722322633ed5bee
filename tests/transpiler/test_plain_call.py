"""With only `routing_method` named, on devices with dead parts."""

from functools import cache
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from brute_force import optimum
from circuits import from_pairs, random_pairs, report, two_qubit_gates
from losses import can_run, whole_loss
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import quantum_volume
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import CouplingMap, InstructionProperties
from trials.steps import read
from trials.watch import SabreWatch

from qiskit_lnn_routing import (
    LNNExactLayout,
    LNNExactSwap,
    RoutingProblem,
    preset_pass_manager,
    verify_routing,
)
from qiskit_lnn_routing.solvers.core.route import schedule
from qiskit_lnn_routing.solvers.driver import lanes
from qiskit_lnn_routing.solvers.driver.pace import Pace
from qiskit_lnn_routing.solvers.exact.graph.search import FirstPass
from qiskit_lnn_routing.solvers.heuristic.strategy import first_route

PLUGINS = ("lnn_exact", "lnn_min_2q", "lnn_min_error")


@cache
def fake(name):
    return getattr(pytest.importorskip("qiskit_ibm_runtime.fake_provider"), name)()


def damaged(coupling, edges=(), qubits=(), readouts=()):
    target = GenericBackendV2(coupling.size(), coupling_map=coupling, seed=3).target
    dead = [("cx", arc) for edge in edges for arc in (edge, edge[::-1])]
    dead += [(name, (qubit,)) for qubit in qubits for name in ("sx", "x")]
    for name, site in [*dead, *(("measure", (qubit,)) for qubit in readouts)]:
        duration = target[name][site].duration
        target.update_instruction_properties(name, site, InstructionProperties(duration, 1.0))
    return target


def measured(size, count, seed=0):
    return from_pairs(size, random_pairs(seed, size, count)).measure_all(inplace=False)


def qubits_used(circuit):
    return {qubit for step in read(circuit) if step.name != "barrier" for qubit in step.qubits}


@pytest.mark.parametrize("name", ["FakeTorino", "FakeKingston", "FakeSherbrooke", "FakeFez"])
@pytest.mark.parametrize("plugin", PLUGINS)
def test_no_worse_than_the_default_on_real_devices(plugin, name):
    backend, compared = fake(name), 0
    circuits = [synth_qft_full(7).measure_all(inplace=False), measured(6, 25), measured(12, 20)]
    for circuit, level in zip(circuits, (2, 2, 1)):
        settings, sabre = {"optimization_level": level, "seed_transpiler": 1}, SabreWatch()
        default = transpile(circuit, backend, callback=sabre, **settings)
        output = transpile(circuit, backend, routing_method=plugin, **settings)
        assert can_run(output, backend.target)
        assert verify_routing(circuit, output)
        if can_run(default, backend.target):
            compared += 1
            ours, theirs = {
                "lnn_exact": (report(output)["swaps"], sabre.swaps),
                "lnn_min_2q": map(two_qubit_gates, (output, default)),
                "lnn_min_error": (whole_loss(one, backend.target) for one in (output, default)),
            }[plugin]
            assert ours <= theirs + 1e-9
    assert compared >= 2


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("layout_method", [None, "sabre"])
def test_the_default_is_matched_even_by_a_poor_search(monkeypatch, layout_method, level):
    """The default's route is one that SabreSwap does not find from the same layout."""
    monkeypatch.setattr(lanes._Lane, "run_until", lambda lane, *_: setattr(lane, "task", None))
    monkeypatch.setattr("qiskit_lnn_routing.transpiler.planning.sabre._known_route", lambda *_: [])
    monkeypatch.setattr("qiskit_lnn_routing.solvers.driver.portfolio.first_route", poor_route)
    target = damaged(CouplingMap.from_heavy_hex(5), edges=[(0, 25)])
    settings = {"optimization_level": level, "seed_transpiler": 2, "layout_method": layout_method}
    circuit, sabre = measured(7, 30), SabreWatch()
    circuit.swap(0, 3)  # Levels 2 and 3 turn it into a permutation.
    target = target if level and not layout_method else damaged(CouplingMap.from_heavy_hex(5))
    default = transpile(circuit, target=target, callback=sabre, **settings)
    output = transpile(circuit, target=target, routing_method="lnn_exact", **settings)
    assert can_run(default, target)
    assert (report(output)["solver"], report(output)["swaps"]) == ("sabre", sabre.swaps)
    assert verify_routing(circuit, output)


def poor_route(problem, rng):
    route = yield from first_route(problem, rng)
    padded = np.concatenate([route.swaps[:1].repeat(200, axis=0), route.swaps])
    return schedule(problem, route.start, padded, "beam")


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("plugin", PLUGINS)
def test_a_layout_that_qiskit_chose_leaves_dead_parts(plugin, level):
    """Only a ring of 8 works, around a dead centre, so a route over that cannot just be moved."""
    target = damaged(CouplingMap.from_grid(3, 3), qubits=[4])
    for circuit in (measured(4, 10), measured(7, 12)):
        settings = {"optimization_level": level, "seed_transpiler": 0}
        output = transpile(circuit, target=target, routing_method=plugin, **settings)
        assert 4 not in qubits_used(output)
        assert verify_routing(circuit, output)


@pytest.mark.parametrize("plugin", PLUGINS)
def test_a_circuit_as_wide_as_the_device_keeps_a_true_layout(plugin):
    target, circuit = damaged(CouplingMap.from_grid(2, 3), edges=[(1, 4)]), measured(6, 9)
    for seed in range(3):
        output = transpile(circuit, target=target, routing_method=plugin, seed_transpiler=seed)
        assert can_run(output, target)
        assert verify_routing(circuit, output)


@pytest.mark.parametrize("plugin", PLUGINS)
def test_a_circuit_that_needs_one_dead_edge_keeps_off_the_others(plugin):
    coupling = CouplingMap([*CouplingMap.from_grid(2, 3), (5, 6), (6, 5)])
    target, circuit = damaged(coupling, edges=[(1, 4), (5, 6)]), measured(7, 20)
    output = transpile(circuit, target=target, routing_method=plugin, seed_transpiler=0)
    assert {1, 4} not in [set(step.qubits) for step in read(output)]
    assert verify_routing(circuit, output)


@pytest.mark.parametrize("plugin", PLUGINS)
def test_a_layout_that_the_user_chose_stays(plugin):
    target, circuit = damaged(CouplingMap.from_grid(3, 3), edges=[(0, 1)]), measured(4, 10)
    for chosen in ({"initial_layout": [0, 1, 2, 3]}, {"layout_method": "trivial"}):
        output = transpile(circuit, target=target, routing_method=plugin, **chosen)
        assert output.layout.initial_index_layout(filter_ancillas=True) == [0, 1, 2, 3]
        assert report(output)["layouts"] == "given"
        assert can_run(output, target)


def test_a_wide_circuit_that_gets_another_layout_keeps_its_bound():
    backend = fake("FakeKingston")
    circuit = from_pairs(90, nx.random_regular_graph(3, 90, seed=1).edges).measure_all(
        inplace=False
    )
    settings = {"routing_method": "lnn_exact", "optimization_level": 1, "seed_transpiler": 1}
    output = transpile(circuit, backend, **settings)
    assert not can_run(
        transpile(circuit, backend, optimization_level=1, seed_transpiler=1), backend.target
    )
    assert can_run(output, backend.target)
    assert report(output)["layouts"] == "given"
    assert 40 < report(output)["lower_bound"] < report(output)["swaps"]
    assert verify_routing(circuit, output)


@pytest.mark.parametrize("plugin", PLUGINS)
def test_a_circuit_that_needs_a_poor_qubit_still_avoids_dead_edges(plugin):
    target = damaged(CouplingMap.from_grid(2, 3), edges=[(1, 4)])
    target.update_instruction_properties("measure", (0,), InstructionProperties(1e-6, 0.6))
    for layout_method in (None, plugin):
        methods = {"layout_method": layout_method, "routing_method": plugin}
        assert can_run(transpile(measured(6, 20), target=target, **methods), target)


def test_qiskit_does_not_move_a_route_onto_a_dead_readout():
    """It goes by each qubit's average error, in which one failing operation weighs little."""
    target = damaged(CouplingMap.from_line(7), readouts=[1])
    for edge in pairwise(range(2, 7)):
        for arc in (edge, edge[::-1]):
            target.update_instruction_properties("cx", arc, InstructionProperties(1e-7, 0.2))
    circuit = measured(3, 30)
    assert not can_run(transpile(circuit, target=target, seed_transpiler=0), target)
    output = transpile(circuit, target=target, routing_method="lnn_exact", seed_transpiler=0)
    assert can_run(output, target)


@pytest.mark.parametrize("layout_method", [None, "lnn_min_error"])
def test_min_error_keeps_to_the_connected_qubits_of_an_experiment(layout_method):
    target, circuit = damaged(CouplingMap.from_grid(2, 3)), quantum_volume(3, 6, seed=1)
    for arc in ((0, 1), (1, 0)):
        target.update_instruction_properties("cx", arc, InstructionProperties(1e-7, 0.3))
    methods = {"layout_method": layout_method, "routing_method": "lnn_min_error"}
    inside = transpile(circuit, target=target, initial_layout=[0, 1, 2], **methods)
    assert qubits_used(inside) == {0, 1, 2}
    assert verify_routing(circuit, inside)
    on_its_own = LNNExactSwap(target, objective="error", effort=0)(circuit)
    assert qubits_used(on_its_own) > {0, 1, 2}  # So leaving them would have paid.
    apart = transpile(circuit, target=target, initial_layout=[0, 2, 4], **methods)
    assert verify_routing(circuit, apart)


def test_min_error_leaves_a_chain_only_where_the_default_does():
    backend, chain, inside = fake("FakeTorino"), [42, 43, 44, 45, 46], 0
    for seed in range(6):
        settings = {"initial_layout": chain, "seed_transpiler": seed}
        default, output = (
            transpile(measured(5, 14, seed), backend, routing_method=method, **settings)
            for method in (None, "lnn_min_error")
        )
        if qubits_used(default) == set(chain):
            inside += 1
            assert qubits_used(output) == set(chain)
            assert whole_loss(output, backend.target) <= whole_loss(default, backend.target)
    assert inside >= 3


@pytest.mark.parametrize("kind", [LNNExactSwap, LNNExactLayout])
def test_bounds_and_proofs_beside_a_dead_edge_against_the_brute_force(kind):
    graph, free, detours = nx.cycle_graph(6), kind is LNNExactLayout, 0
    target = damaged(CouplingMap.from_ring(6), edges=[(2, 3)])
    working = nx.restricted_view(graph, [], [(2, 3)])
    for seed in range(12):
        pairs = random_pairs(seed, 6, 7)
        whole, within = (optimum(RoutingProblem(g, pairs), free) for g in (graph, working))
        output = kind(target, effort=1)(from_pairs(6, pairs))
        found = report(output)
        assert (found["lower_bound"], found["lower_bound_within"]) == (whole, within)
        assert found["swaps"] == within
        assert found["optimal_within"] == ("device" if whole == within else "region")
        detours += whole < within
    assert 0 < detours < 12


@pytest.mark.parametrize("kind", [LNNExactSwap, LNNExactLayout])
@pytest.mark.parametrize("time_limit", [None, 60])
def test_a_dead_edge_costs_no_bound_without_a_proof(kind, time_limit):
    coupling = CouplingMap.from_grid(5, 5)
    circuit = from_pairs(11, random_pairs(0, 11, 150))
    bare, real = (
        report(kind(device, effort=0, time_limit=time_limit)(circuit))
        for device in (coupling, damaged(coupling, edges=[(6, 7)]))
    )
    assert not real["optimal"]
    assert real["lower_bound_within"] >= real["lower_bound"] >= 0.95 * bare["lower_bound"] > 10


def test_a_path_has_a_bound_of_its_own():
    circuit, path = from_pairs(5, random_pairs(1, 5, 12)), [0, 1, 2, 5, 4]
    found = report(LNNExactLayout(CouplingMap.from_grid(3, 3), path=path)(circuit))
    on_line = optimum(RoutingProblem(5, random_pairs(1, 5, 12)), free=True)
    assert found["lower_bound"] < found["lower_bound_within"] == found["swaps"] == on_line


def work_spent(monkeypatch, run):
    spent, run_until = {}, lanes._Lane.run_until

    def noted(lane, *arguments):
        run_until(lane, *arguments)
        spent[lane] = lane.work

    with monkeypatch.context() as patch:
        patch.setattr(lanes._Lane, "run_until", noted)
        found = report(run())
    return sum(spent.values()), found


def test_the_plugin_stops_early_and_the_pass_does_not(monkeypatch):
    coupling, circuit = CouplingMap.from_heavy_hex(5), QuantumCircuit(57)
    start = list(nx.bfs_tree(nx.Graph(list(coupling.get_edges())), 12))[:16]
    for a, b in random_pairs(0, 16, 120):
        circuit.cx(start[a], start[b])
    manager = preset_pass_manager(coupling, 0, layout_method="trivial", effort=2)
    early, ours = work_spent(monkeypatch, lambda: manager.run(circuit))
    whole, theirs = work_spent(monkeypatch, lambda: LNNExactSwap(coupling)(circuit))
    assert early < whole / 2
    assert ours["swaps"] <= 1.05 * theirs["swaps"]
    assert ours["lower_bound"] >= 0.7 * theirs["lower_bound"]


def test_the_pace_of_a_suffix_search():
    def last_work(goal, bound_after, first_pass=50, unsolved=0):
        pace = Pace(8000)
        for work in range(1, 8000):
            if not pace.suffixes_may_reach(
                goal, work, bound_after(work), FirstPass(min(work / first_pass, 1), unsolved)
            ):
                break
        return work

    assert last_work(50, lambda work: 37 + work.bit_length()) == 7999
    assert last_work(60, lambda work: 37 + work.bit_length()) < 500
    assert last_work(80, lambda work: min(work // 25, 79), first_pass=2000) > 2000
    assert last_work(80, lambda work: work // 100, first_pass=8000) < 500
    assert last_work(80, lambda work: work // 25, first_pass=2000, unsolved=20) < 500
