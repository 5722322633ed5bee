"""The way home, errors and depth against the brute force."""

import random
from dataclasses import replace

import networkx as nx
import pytest
from brute_force import least_depth, optimum, random_problem, with_uneven_prices
from circuits import random_pairs

from qiskit_lnn_routing import InfeasibleSolutionError, RoutingProblem, check_solution, solve
from qiskit_lnn_routing.model.prices import Prices, Rate, Tariff
from qiskit_lnn_routing.solvers.driver.recall import forget_searches


@pytest.mark.parametrize("objective", ["swaps", "two_qubit_gates"])
@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("line", [False, True])
def test_the_way_home_is_planned_exactly(line, free, objective):
    for seed in range(24):
        problem = random_problem(seed, line, (4, 4 if free else 5), (0, 6))
        if seed % 2:  # As after the circuit's own SWAPs have been elided.
            moved = random.Random(seed).sample(problem.vertices, 2 + seed % 3)
            problem.homes = dict(zip(moved, moved[1:] + moved[:1]))
        options = {"free_placement": free, "objective": objective, "restore_layout": True}
        solution = solve(problem, effort=0, **options)
        assert check_solution(problem, solution)
        assert solution.lower_bound == solution.cost == optimum(problem, free, objective, True), (
            seed
        )
        assert problem.homes or solution.final_placement == solution.placement


@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("graph", [16, nx.grid_2d_graph(4, 5)])
def test_planning_for_the_way_home_beats_turning_back(graph, free):
    problem = RoutingProblem(graph, random_pairs(0, 14, 30), placement=range(16))
    there = solve(problem, effort=0, free_placement=free)
    home = solve(problem, effort=0, free_placement=free, restore_layout=True)
    assert check_solution(problem, home)
    assert there.lower_bound <= home.cost < 1.75 * there.cost
    forget_searches()
    assert solve(problem, effort=0, free_placement=free, restore_layout=True) == home
    with pytest.raises(InfeasibleSolutionError, match="ends away"):
        check_solution(problem, replace(there, restore_layout=True))


@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("line", [False, True])
def test_errors_of_edges_and_of_readout_are_minimised_exactly(line, free):
    for seed in range(20):
        problem = with_uneven_prices(random_problem(seed, line, (4, 5), (1, 6)), seed)
        solution = solve(problem, free_placement=free, objective="error", effort=0)
        assert check_solution(problem, solution)
        assert solution.lower_bound == optimum(problem, free, "error") == solution.cost, seed


@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("line", [False, True])
def test_the_bound_on_depth_is_true_and_the_route_mostly_best(line, free):
    best_found = 0
    for seed in range(20):
        problem = random_problem(seed, line, (4, 4), (2, 5), "wires")
        solution = solve(problem, free_placement=free, objective="depth", effort=0)
        best = least_depth(problem, free)
        assert check_solution(problem, solution)
        assert 0 < solution.lower_bound <= best <= solution.cost, seed
        best_found += best == solution.cost
    assert best_found >= 18


@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("objective", ["two_qubit_gates", "error"])
def test_edges_that_are_all_alike_but_worse_than_one_elsewhere(objective, free):
    tariffs = (Tariff((0, 2, 2, 2, 2), (3, 3, 3, 1, 3)), Tariff((0, 1, 1, 1, 1), (3, 0, 1, 2, 3)))
    for seed in range(12):
        problem = random_problem(seed, seed % 2, (4, 5), (2, 6))
        rates = {frozenset(edge): Rate(0, 5) for edge in problem.edges}
        rates[frozenset("xy")] = Rate(1, 1)
        problem.prices = Prices(
            tariffs, problem.prices.kinds, rates, dict.fromkeys(problem.vertices, 1)
        )
        solution = solve(problem, free_placement=free, objective=objective, effort=0)
        assert solution.lower_bound == optimum(problem, free, objective) == solution.cost, seed


def test_what_only_orders_gates_has_no_depth():
    pairs = {"a": (0, 1), "b": (2, 3), "c": (4, 5), "barrier": None, "d": (0, 1)}
    order = [("a", "barrier"), ("b", "barrier"), ("c", "barrier"), ("barrier", "d")]
    solution = solve(RoutingProblem(6, pairs, order), objective="depth", effort=0)
    assert (solution.cost, solution.lower_bound) == (2, 2)


def test_commuting_gates_that_fit_are_put_side_by_side():
    solution = solve(RoutingProblem(9, [(v, v + 1) for v in range(8)], "none"), objective="depth")
    assert (solution.num_swaps, solution.cost, solution.optimal) == (0, 2, True)
