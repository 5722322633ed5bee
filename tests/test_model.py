import pickle
import random
from dataclasses import replace
from itertools import combinations

import networkx as nx
import pytest
from brute_force import optimum

from qiskit_lnn_routing import InfeasibleSolutionError, RoutingProblem, check_solution, solve
from qiskit_lnn_routing.model.order import Basis, wire_order


def test_labels_of_any_kind():
    poset = nx.DiGraph([("first", "fence"), ("fence", "second")])
    pairs = {"second": ("p", "q"), "fence": None, "first": ("p", "r")}
    problem = RoutingProblem(nx.path_graph("wxyz"), pairs, poset, {"w": "p", "x": "q", "z": "r"})
    solution = solve(problem)
    assert check_solution(problem, solution)
    assert solution.num_swaps == optimum(problem) > 0
    assert solution.steps["first"] <= solution.steps["second"]
    assert set(solution.final_placement.values()) == set("pqr")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((3, [(0, 1), (1, 2)], [(0, 1), (1, 0)]), "cycle through gate"),
        ((3, [(0, 1)], [(0, 7)]), "names 7"),
        ((3, [(0, 1)], nx.Graph()), "directed"),
        ((3, [(0, 1)], "sorted"), "Unknown order"),
        ((3, [(0, 0)]), "two different tokens"),
        ((3, [(0, 1, 2)]), "two different tokens"),
        ((3, [(0, 5)]), "on no vertex"),
        ((2, [], "wires", "abc"), "do not fit"),
        ((2, [], "wires", "aa"), "two vertices"),
        ((2, [], "wires", {9: "a"}), "no vertex of the graph"),
        ((None, []), "graph must be"),
    ],
)
def test_bad_problems(arguments, message):
    with pytest.raises(ValueError, match=message):
        RoutingProblem(*arguments)


def test_checker_rejects_each_kind_of_fault():
    problem = RoutingProblem(4, [(0, 2), (0, 1), (0, 3), (1, 2)], "chain")
    good = solve(problem)
    faults = {
        "not adjacent": replace(good, steps={**good.steps, 0: 0}),
        "out of order": replace(good, steps={**good.steps, 3: 0}),
        "no edge": replace(good, swaps=((0, 3), *good.swaps[1:])),
        "problem's placement": replace(good, placement={0: 1, 1: 0, 2: 2, 3: 3}),
        "one vertex": replace(good, placement={0: 1, 1: 1, 2: 2, 3: 3}, free_placement=True),
        "claims": replace(good, lower_bound=good.cost + 1),
        "never runs": good.swaps[:-1],
    }
    assert check_solution(problem, good)
    assert check_solution(problem, good.swaps)
    for message, bad in faults.items():
        with pytest.raises(InfeasibleSolutionError, match=message):
            check_solution(problem, bad)


def conflict(a, b):
    return None in (a, b) or (a != b and Basis.ANY not in (a, b))


def test_wire_order_is_the_closure_of_conflicts_and_has_linear_size():
    for seed in range(20):
        rng = random.Random(seed)
        uses = [
            [
                (w, rng.choice(["z", "z", "z", "x", None, Basis.ANY]))
                for w in rng.sample(range(3), 2)
            ]
            for _ in range(30)
        ]
        conflicts = nx.DiGraph(
            (i, j)
            for i, j in combinations(range(30), 2)
            if any(w == v and conflict(a, b) for w, a in uses[i] for v, b in uses[j])
        )
        built = nx.DiGraph((p, e) for e, before in enumerate(wire_order(uses)) for p in before)
        closure = {edge for edge in nx.transitive_closure_dag(built).edges if max(edge) < 30}
        assert closure == set(nx.transitive_closure_dag(conflicts).edges)
    two_runs = [[(0, "z")]] * 500 + [[(0, "x")]] * 500
    assert sum(map(len, wire_order(two_runs))) < 2000


def test_problems_and_solutions_pickle():
    problem = RoutingProblem(nx.cycle_graph(5), [(0, 2), (1, 3), (0, 3)])
    solution = solve(problem)
    assert (
        pickle.loads(pickle.dumps(solution))
        == solution
        == solve(pickle.loads(pickle.dumps(problem)))
    )
