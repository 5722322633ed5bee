"""Layouts for circuits that almost fit, and the network for those in which all pairs meet."""

import json
from itertools import combinations

import networkx as nx
import pytest
from qiskit.transpiler import CouplingMap
from workloads import planted_pairs

from qiskit_lnn_routing import RoutingProblem, check_solution, solve
from qiskit_lnn_routing.solvers.core.encoding import Encoding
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
    (route,) = sweeps(Encoding(problem, True, "swaps").encoded)
    assert route.cost < 0.55 * len(pairs)
