"""Circuits that give the same problem share one search, and nothing else changes."""

import numpy as np
import pytest
from circuits import assert_same_operator, from_pairs, random_pairs, report
from qiskit import transpile
from qiskit.circuit.library import efficient_su2
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, InstructionProperties

from qiskit_lnn_routing import LNNExactLayout, LNNExactSwap, RoutingProblem, solve
from qiskit_lnn_routing.model.options import Options
from qiskit_lnn_routing.solvers.driver import recall
from qiskit_lnn_routing.solvers.solve import KnownRoute, search

GRID = CouplingMap.from_grid(2, 3)


@pytest.fixture
def searches(monkeypatch):
    made, best_board = [], recall.best_board
    monkeypatch.setattr(recall, "best_board", lambda *given: made.append(1) or best_board(*given))
    return made


def bindings(count):
    rng, ansatz = np.random.default_rng(0), efficient_su2(6, entanglement="full", reps=2)
    for number in range(count):
        circuit = ansatz.assign_parameters(rng.uniform(0.1, 3, ansatz.num_parameters))
        circuit.h(range(number + 1))
        yield circuit


def everything(routed):
    return (
        routed,
        report(routed),
        routed.layout.initial_index_layout(),
        routed.layout.final_index_layout(),
    )


@pytest.mark.parametrize("method", ["lnn_exact", "lnn_min_2q", "lnn_min_error"])
@pytest.mark.parametrize("layout", [None, range(6)])
def test_a_batch_is_searched_once_and_comes_out_the_same(method, layout, searches):
    backend, circuits = GenericBackendV2(6, coupling_map=GRID, seed=0), list(bindings(4))
    settings = {"layout_method": method, "routing_method": method, "initial_layout": layout}
    settings |= {"optimization_level": 1, "seed_transpiler": 0, "num_processes": 1}
    together = transpile(circuits, backend, **settings)
    for_all, alone = len(searches), []
    for circuit in circuits:
        recall.forget_searches()
        alone.append(transpile(circuit, backend, **settings))
    assert len(searches) == for_all * (1 + len(circuits)) > 0
    assert list(map(everything, together)) == list(map(everything, alone))
    for circuit, routed in zip(circuits, together):
        assert_same_operator(circuit, routed, phase=False)


def test_whatever_changes_the_problem_gets_a_search_of_its_own():
    pairs = random_pairs(0, 6, 20)
    target = GenericBackendV2(6, coupling_map=GRID, seed=0).target
    plain, longer = from_pairs(6, pairs), from_pairs(6, [*pairs, (0, 5)])
    rotations, fenced, measured = (
        plain.copy_empty_like(),
        plain.copy_empty_like(),
        plain.measure_all(False),
    )
    for pair in pairs:
        rotations.cp(0.3, *pair)
        fenced.cx(*pair)
        fenced.barrier()
    variants = [
        {},
        {"seed": 1},
        {"restore_layout": True},
        {"commute": True},
        {"objective": "error"},
    ]
    runs = [
        (kind(target, **{"effort": 0, "solver": "beam", **options}), circuit)
        for kind in (LNNExactSwap, LNNExactLayout)
        for options in variants
        for circuit in (plain, longer, rotations, fenced, measured)
    ]
    for (router, circuit), recalled in zip(runs, [router(circuit) for router, circuit in runs]):
        recall.forget_searches()
        assert everything(router(circuit)) == everything(recalled)


def test_a_target_that_has_changed_is_read_anew():
    target = GenericBackendV2(6, coupling_map=CouplingMap.from_line(6), seed=0).target
    router, circuit = LNNExactLayout(target, objective="error", effort=0), from_pairs(2, [(0, 1)])
    first = router(circuit).layout.final_index_layout()
    for site in (first, first[::-1]):
        target.update_instruction_properties("cx", tuple(site), InstructionProperties(error=0.3))
    assert set(router(circuit).layout.final_index_layout()) != set(first)


def test_a_rival_that_does_better_is_not_overlooked():
    problem = RoutingProblem(12, random_pairs(0, 12, 60))
    good = solve(problem, effort=1, solver="beam")
    rival = KnownRoute(good.placement, good.swaps, "rival")
    options = Options(effort=0, solver="beam")
    alone = search(problem, options, budget_share=0.001)
    helped = search(problem, options, known_routes=lambda _: [rival], budget_share=0.001)
    assert helped.cost == good.cost < alone.cost
    assert search(problem, options, budget_share=0.001) == alone


def test_only_so_many_searches_are_kept(searches):
    problems = [RoutingProblem(size, [(0, size - 1)]) for size in range(3, 80)]
    for problem in (*problems, problems[-1], problems[0]):
        solve(problem, effort=0)
    assert len(searches) == len(problems) + 1
