"""The choice of solver, budgets and limits."""

import json
import random
import threading

import networkx as nx
import pytest
from circuits import random_pairs

from qiskit_lnn_routing import RoutingProblem, check_solution, solve
from qiskit_lnn_routing.solvers.driver import lanes
from qiskit_lnn_routing.solvers.driver.recall import forget_searches

HARD = RoutingProblem(18, random_pairs(0, 18, 150))


@pytest.mark.parametrize(
    ("problem", "solver"),
    [
        (RoutingProblem(6, [(0, 3), (1, 5)]), "disjoint"),
        (RoutingProblem(900, [(0, 300), (300, 899), (0, 500), (500, 899)]), "fpt"),
        (RoutingProblem(6, random_pairs(1, 6, 40)), "exact"),
        (RoutingProblem(3, [(0, 1)]), "none"),
    ],
)
def test_auto_chooses(problem, solver):
    solution = solve(problem)
    assert (solution.solver, solution.optimal) == (solver, True)


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (HARD, {"solver": "disjoint"}, "not disjoint"),
        (HARD, {"solver": "fpt", "objective": "two_qubit_gates"}, "minimises SWAPs"),
        (RoutingProblem(nx.cycle_graph(5), [(0, 2)]), {"solver": "fpt"}, "not a line"),
        (RoutingProblem(99, random_pairs(0, 99, 300)), {"solver": "exact"}, "up to 62"),
        (RoutingProblem([(0, 1), (2, 3)], [(0, 2)]), {}, "different connected components"),
        (
            RoutingProblem([(0, 1), (2, 3)], [(0, 2), (1, 2)]),
            {"free_placement": True},
            "do not fit",
        ),
        (RoutingProblem(40_000, [(0, 39_999)]), {}, "limit is 30,000"),
        (HARD, {"commute": True}, "bases"),
        (HARD, {"solver": "magic"}, "solver must be"),
        (HARD, {"effort": 4}, "effort must be"),
        (HARD, {"effort": True}, "effort must be"),
        (HARD, {"time_limit": float("nan")}, "time_limit must be"),
        (HARD, {"seed": -1}, "seed must be"),
        (HARD, {"objective": "beauty"}, "objective must be"),
        (HARD, {"objective": "error"}, "needs error rates"),
        (HARD, {"objective": "depth", "solver": "exact"}, "cannot minimise depth"),
        (HARD, {"restore_layout": True, "solver": "fpt"}, "cannot restore"),
        (HARD, {"restore_layout": 1}, "restore_layout must be"),
        (HARD, {"memory_limit": 2}, "number of bytes"),
    ],
)
def test_clear_errors(problem, options, message):
    with pytest.raises(ValueError, match=message):
        solve(problem, **options)


def test_thousands_of_disjoint_pairs():
    tokens = list(range(4000))
    for first in range(0, 4000, 20):
        tokens[first : first + 20] = random.Random(first).sample(tokens[first : first + 20], 20)
    problem = RoutingProblem(5000, list(zip(tokens[::2], tokens[1::2])))
    solution = solve(problem)
    assert check_solution(problem, solution)
    assert (solution.solver, solution.optimal) == ("disjoint", True)


def test_commute_uses_the_bases():
    pairs = [(0, 3), (0, 1), (0, 2), (0, 3)]
    problem = RoutingProblem(4, pairs, bases=[("z", "x")] * 4)
    strict, relaxed = solve(problem), solve(problem, commute=True)
    assert check_solution(problem, relaxed)
    assert relaxed.cost == solve(RoutingProblem(4, pairs, "none")).cost < strict.cost


def test_free_placement_spreads_over_components():
    graph = nx.disjoint_union(nx.path_graph(4), nx.path_graph(3))
    problem = RoutingProblem(graph, [(0, 6), (1, 5), (2, 3), (3, 4), (2, 4)])
    solution = solve(problem, free_placement=True)
    assert check_solution(problem, solution)
    assert (solution.cost, solution.optimal) == (1, True)


@pytest.mark.parametrize("free", [False, True])
def test_the_result_does_not_depend_on_threads(monkeypatch, free):
    monkeypatch.setattr(lanes, "usable_cores", lambda: 2)
    together = solve(HARD, effort=0, seed=3, free_placement=free)
    monkeypatch.setattr(lanes, "usable_cores", lambda: 1)
    forget_searches()
    assert solve(HARD, effort=0, seed=3, free_placement=free) == together
    assert 0 < together.lower_bound < together.cost


@pytest.mark.parametrize("graph", [10, nx.grid_2d_graph(2, 5)])
def test_a_full_memory_ends_the_search_honestly(graph):
    problem = RoutingProblem(graph, random_pairs(2, 10, 60), placement=range(10))
    solution = solve(problem, solver="exact", effort=0, memory_limit=1_000_000)
    assert check_solution(problem, solution)
    assert not solution.optimal


def test_time_limit_cuts_the_search_short():
    rounds = []
    solution = solve(HARD, effort=3, time_limit=1e-9, progress=rounds.append)
    assert check_solution(HARD, solution)
    assert len(rounds) == 1


def test_progress_closes_in_and_an_interrupt_leaves_no_thread(capsys):
    seen = []
    solution = solve(HARD, effort=0, progress=seen.append)
    assert [p.cost for p in seen] == sorted((p.cost for p in seen), reverse=True)
    assert [p.lower_bound for p in seen] == sorted(p.lower_bound for p in seen)
    assert seen[-1][:2] == (solution.cost, solution.lower_bound)

    def interrupt(_):
        raise KeyboardInterrupt

    threads = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        solve(HARD, effort=3, progress=interrupt)
    assert threading.active_count() == threads
    assert solve(HARD, effort=0, progress=True) == solution


def test_ties_go_to_merges_and_then_to_depth():
    # A triangle needs one SWAP, which can merge with the gate before it.
    triangle = solve(RoutingProblem(3, [(0, 1), (1, 2), (0, 2)]))
    assert triangle.swaps in (((1, 2),), ((2, 1),))
    # Meeting in the middle moves both ends at once.
    far = solve(RoutingProblem(8, [(0, 7)]))
    assert {v for v, token in far.final_placement.items() if token in (0, 7)} == {3, 4}


@pytest.mark.parametrize("mode", ["fixed", "free"])
def test_reference_rows(shared, mode):
    for row in map(json.loads, (shared / "lines.jsonl").read_text().splitlines()):
        problem, best = RoutingProblem(row["qubits"], row["pairs"]), row[mode]["best"]
        provable = row["qubits"] <= 8 or row[mode].get("qsynth_seconds")
        solution = solve(problem, effort=2 if provable else 0, free_placement=mode == "free")
        assert check_solution(problem, solution)
        assert solution.lower_bound <= best, row["name"]
        assert solution.cost >= best or not row[mode]["proven"], row["name"]
        assert solution.optimal or not provable, row["name"]
