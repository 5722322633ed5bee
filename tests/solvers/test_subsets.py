"""The bounds from a few tokens at a time, and their use as floors."""

from dataclasses import replace
from functools import cache
from itertools import combinations, permutations
from random import Random

import numpy as np
import pytest
from brute_force import encode, optimum, random_problem

from qiskit_lnn_routing import RoutingProblem, check_solution, solve
from qiskit_lnn_routing.solvers.bounds.finishing import bound_by_finishing
from qiskit_lnn_routing.solvers.bounds.packing import UNIT, best_packing, within_limits
from qiskit_lnn_routing.solvers.bounds.subsets import bound_by_subsets, guides_for
from qiskit_lnn_routing.solvers.core.board import Board
from qiskit_lnn_routing.solvers.driver.lanes import limit
from qiskit_lnn_routing.solvers.exact.chains import cover_with_chains
from qiskit_lnn_routing.solvers.exact.line_search import LineSearch
from qiskit_lnn_routing.solvers.exact.tables import FOUND, RUNNING
from qiskit_lnn_routing.solvers.exact.to_go import costs_to_go, exits_of, placement_number
from qiskit_lnn_routing.solvers.heuristic.strategy import complete, first_route

MEMORY = 40_000_000
MODES = [(False, "swaps"), (True, "swaps"), (False, "two_qubit_gates")]


@cache
def case(seed, free, objective="swaps"):
    problem = random_problem(seed, sizes=(5, 5) if free else (5, 6), gates=(5, 9))
    return encode(problem, free, objective), optimum(problem, free, objective)


def board_with_subsets(instance, sizes):
    """With a poor route, so that only the brute force shows a bound that is too high."""
    route = complete(first_route(instance, np.random.default_rng(0)))
    there_and_back = np.concatenate([route.swaps, route.swaps[::-1], route.swaps])
    board = Board(replace(route, swaps=there_and_back, rank=(999, 0, 0)), work_left=10**9)
    chains, rng = cover_with_chains(instance), np.random.default_rng(0)
    list(limit(bound_by_subsets(instance, chains, board, rng, MEMORY, sizes), 10**8))
    return board


def finish(search):
    while search.outcome == RUNNING:
        search.advance(10**6, 999)
    return search


def swap_test(pairs):
    triangles = [(0, 1 + i, 1 + pairs + i) for i in range(pairs)]
    gates = [[(a, b), (hub, b), (a, b), (hub, b), (hub, a), (a, b)] for hub, a, b in triangles]
    return RoutingProblem(2 * pairs + 1, [gate for six in gates for gate in six])


@pytest.mark.parametrize(("free", "objective"), MODES)
def test_subsets_stay_below_the_optimum(free, objective):
    bounds, optima = [], []
    for seed in range(40):
        instance, best = case(seed, free, objective)
        bounds.append(board_with_subsets(instance, range(3, 6)).bound)
        optima.append(best)
    assert np.all(np.array(bounds) <= optima)
    assert np.count_nonzero(bounds) >= 20


@pytest.mark.parametrize(("free", "objective"), MODES)
def test_finishing_stays_below_the_optimum(free, objective):
    bounds, optima = [], []
    for seed in range(40):
        instance, best = case(seed, free, objective)
        board = board_with_subsets(instance, range(0))
        list(bound_by_finishing(instance, cover_with_chains(instance), board))
        bounds.append(board.bound)
        optima.append(best)
    assert np.all(np.array(bounds) <= optima)
    assert np.count_nonzero(bounds) >= 20


@pytest.mark.parametrize("free", [False, True])
def test_both_stay_below_the_search_where_tokens_finish_in_turn(free):
    """With more tokens than one group follows, and blanks between them."""
    tight = 0
    for seed in range(60):
        rng = Random(seed)
        tokens = rng.sample(range(11), 8)
        pairs = [tuple(rng.sample(tokens[i // 3 : i // 3 + 4], 2)) for i in range(15)]
        instance = encode(RoutingProblem(11, pairs), free, "swaps")
        chains = cover_with_chains(instance)
        best = finish(LineSearch(chains, instance.num_tokens, instance.start, 999, MEMORY))
        board = board_with_subsets(instance, range(4, 7) if seed % 3 == 0 else range(0))
        list(bound_by_finishing(instance, chains, board))
        assert board.bound <= best.lower_bound, seed
        tight += board.bound >= 0.8 * best.lower_bound
    assert tight >= 10


def test_the_costs_to_go_are_the_optima_from_each_placement():
    for seed in range(10):
        rng = Random(seed)
        pairs = [(0, 1), (2, 3), *(tuple(rng.sample(range(4), 2)) for _ in range(5))]
        order = rng.choice(["wires", "chain", "none"])
        chains = cover_with_chains(encode(RoutingProblem(4, pairs, order), False, "swaps"))
        exits = exits_of(chains, range(4), chains.gates_among(range(4)), 999)
        costs = costs_to_go(exits, np.ones((4, 4)))[0]
        for placement in permutations(range(4)):
            best = optimum(RoutingProblem(4, pairs, order, placement))
            assert costs[placement_number(placement)] == best, seed


def guided(instance, size, bound):
    chains, board = cover_with_chains(instance), board_with_subsets(instance, range(size, size + 1))
    guides = complete(guides_for(chains, board, size, MEMORY))
    return LineSearch(chains, instance.num_tokens, instance.start, bound, MEMORY, guides=guides)


@pytest.mark.parametrize("free", [False, True])
def test_guides_drop_no_optimal_route(free):
    for seed in range(40):
        instance, best = case(seed, free)
        search = finish(guided(instance, 3 + seed % 2, best + 1))
        assert (search.outcome, search.lower_bound) == (FOUND, best), seed


def test_guides_shorten_the_search_for_entanglers():
    instance = encode(RoutingProblem(8, 2 * list(combinations(range(8), 2))), False, "swaps")
    plain = finish(LineSearch(cover_with_chains(instance), 8, instance.start, 999, MEMORY))
    search = finish(guided(instance, 6, plain.lower_bound + 1))
    assert search.route(instance).cost == plain.lower_bound
    assert search._archive.usage[0]["states"] < plain._archive.usage[0]["states"] / 2


def test_weights_that_are_too_high_are_scaled_down():
    weights = within_limits({(0, 1, 2): 0.5 + 1e-4, (0, 1, 3): 0.5, (2, 3, 4): -1e-9})
    assert weights.keys() == {(0, 1, 2), (0, 1, 3)}
    assert 0.999 * UNIT < sum(weights.values()) <= UNIT


def test_the_example_of_the_docs():
    assert best_packing(dict.fromkeys(combinations(range(4), 3), 1), 4).bound == 2


def test_a_dense_circuit_gets_a_bound_near_its_route():
    solution = solve(RoutingProblem(14, 2 * list(combinations(range(14), 2))), effort=1)
    assert 0.8 * solution.cost < solution.lower_bound < solution.cost


@pytest.mark.parametrize(("pairs", "swaps"), [(12, 101), (33, 626)])
def test_a_wide_swap_test_is_proven(pairs, swaps):
    problem = swap_test(pairs)
    solution = solve(problem, effort=1)
    assert check_solution(problem, solution)
    assert (solution.optimal, solution.num_swaps) == (True, swaps)
