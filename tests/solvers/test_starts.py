"""Layouts for circuits that almost fit, and the network for those in which all pairs meet."""

import json
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from brute_force import encode, optimum, random_problem
from qiskit.transpiler import CouplingMap
from workloads import planted_pairs

from qiskit_lnn_routing import RoutingProblem, Solution, check_solution, solve
from qiskit_lnn_routing.model.objectives import OBJECTIVES
from qiskit_lnn_routing.solvers.core.encoding import encoding_of
from qiskit_lnn_routing.solvers.heuristic.strategy import Settings, complete, explore
from qiskit_lnn_routing.solvers.heuristic.sweep import sweeps


@pytest.mark.parametrize("coupling", [CouplingMap.from_heavy_hex(5), CouplingMap.from_grid(6, 7)])
@pytest.mark.parametrize("swaps", [2, 7])
def test_a_planted_optimum_is_found(coupling, swaps):
    edges = list(coupling.get_edges())
    problem = RoutingProblem(edges, planted_pairs(edges, swaps, seed=swaps))
    solution = solve(problem, free_placement=True, effort=1)
    assert check_solution(problem, solution)
    assert solution.lower_bound <= solution.cost == swaps


def test_the_reference_layouts(shared):
    for row in map(json.loads, (shared / "planted.jsonl").read_text().splitlines()):
        solution = solve(RoutingProblem(row["edges"], row["pairs"]), free_placement=True, effort=1)
        assert solution.lower_bound <= row["optimum"] <= solution.cost <= 3 * row["optimum"]


@pytest.mark.parametrize(("rows", "columns", "size"), [(3, 3, 9), (5, 6, 30), (7, 7, 40)])
def test_a_sweep_of_a_grid_swaps_with_only_some_of_the_tokens(rows, columns, size):
    pairs = list(combinations(range(size), 2))
    problem = RoutingProblem(nx.grid_2d_graph(rows, columns), pairs, "none", range(size))
    (route,) = sweeps(encode(problem, True, "swaps"))
    assert route.cost < 0.55 * len(pairs)


@pytest.mark.parametrize("line", [False, True])
@pytest.mark.parametrize("objective", ["swaps", "two_qubit_gates"])
def test_a_beam_that_reseats_finds_feasible_routes_and_mostly_the_best(line, objective):
    """Each from a random start, which nothing but reseating can change."""
    best_found = 0
    for seed in range(40):
        problem = random_problem(seed, line, (4, 5), (2, 6))
        encoding = encoding_of(problem, True, OBJECTIVES[objective])
        encoded = encoding.encoded
        start = np.random.default_rng(seed).permutation(encoded.num_vertices)[: encoded.num_tokens]
        route = complete(explore(encoded, start, Settings(), 200))
        swaps, steps, placement = encoding.decode(route, False)
        found = Solution(swaps, steps, placement, route.cost, 0, "beam", objective, True)
        assert check_solution(problem, found)
        best = optimum(problem, True, objective)
        assert route.cost >= best, seed
        best_found += route.cost == best
    assert best_found >= 24
