"""Every solver, pruning rule and bound against the brute force."""

import json
import random
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from aimed_problems import far_apart, make
from brute_force import encode, optimum, random_problem, with_uneven_prices

from qiskit_lnn_routing import RoutingProblem, check_solution, solve
from qiskit_lnn_routing.model.errors import InternalError
from qiskit_lnn_routing.solvers.bounds import quick as bounds
from qiskit_lnn_routing.solvers.bounds.obstructions import bound_by_obstructions
from qiskit_lnn_routing.solvers.bounds.windows import bound_by_windows
from qiskit_lnn_routing.solvers.core.board import Board
from qiskit_lnn_routing.solvers.core.route import Route
from qiskit_lnn_routing.solvers.driver import proof
from qiskit_lnn_routing.solvers.driver.lanes import limit, share
from qiskit_lnn_routing.solvers.exact.chains import cover_with_chains
from qiskit_lnn_routing.solvers.exact.graph.search import BestFirstSearch
from qiskit_lnn_routing.solvers.exact.line_search import LineSearch
from qiskit_lnn_routing.solvers.exact.tables import EXHAUSTED, FOUND, RUNNING, bucket_queue, push
from qiskit_lnn_routing.solvers.jit import kernel
from qiskit_lnn_routing.solvers.paper.fpt import search_signatures

SMALL = [
    json.loads(row) for row in (Path(__file__).parents[1] / "small.jsonl").read_text().splitlines()
]
MEMORY = 40_000_000
SEEDS = range(40)


@cache
def case(seed, line=True, free=False, objective="swaps"):
    sizes = (4, 5) if free else (4, 6)
    problem = random_problem(seed, line, sizes)
    instance = encode(problem, free, objective)
    return problem, instance, optimum(problem, free, objective)


def empty_board(cost=999):
    """No optimal route is known, so a search has to find one by itself."""
    return Board(Route(None, np.zeros((999, 2)), None, None, (cost, 0, 0), 0, 0, None, "none"))


def finish(search):
    while search.outcome == RUNNING:
        search.advance(10**5, 999)
    return search


def line_search(instance, bound=999):
    return LineSearch(
        cover_with_chains(instance), instance.num_tokens, instance.start, bound, MEMORY
    )


def line_optimum(instance):
    return finish(line_search(instance)).route(instance).cost


def fpt_optimum(instance):
    board = empty_board()
    list(search_signatures(instance, board, 10 * MEMORY))
    assert board.proven
    return board.route.cost


def graph_optimum(instance):
    search = finish(BestFirstSearch(instance, cover_with_chains(instance), 999, 10 * MEMORY))
    assert search.outcome == FOUND
    assert search.route(instance).cost == search.lower_bound
    return search.lower_bound


def window_board(instance):
    board = empty_board()
    chains = cover_with_chains(instance)
    if instance.graph.is_line:
        list(limit(bound_by_windows(instance, chains, board, MEMORY), 3 * 10**7))
    else:
        list(bound_by_obstructions(instance, chains, board))
    return board


@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("search", [line_optimum, fpt_optimum])
def test_line_searches_find_the_optimum(search, free):
    for seed in SEEDS:
        _, instance, best = case(seed, free=free)
        assert search(instance) == best, seed


@pytest.mark.parametrize("objective", ["swaps", "two_qubit_gates"])
@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("line", [False, True])
def test_graph_search_finds_the_optimum(line, free, objective):
    for seed in SEEDS:
        _, instance, best = case(seed, line, free, objective)
        assert graph_optimum(instance) == best, seed


@pytest.mark.parametrize("solver", ["auto", "exact", "beam"])
@pytest.mark.parametrize("objective", ["swaps", "two_qubit_gates"])
@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("line", [False, True])
def test_solve_is_feasible_and_honest(line, free, objective, solver):
    for seed in SEEDS[:4] if solver == "beam" else SEEDS:
        problem, _, best = case(seed, line, free, objective)
        solution = solve(problem, solver=solver, free_placement=free, objective=objective, effort=0)
        assert check_solution(problem, solution)
        assert solution.lower_bound <= best <= solution.cost, seed
        assert solution.optimal or solver == "beam", seed


def test_disjoint_pairs_need_gap_minus_cross():
    for seed in SEEDS:
        rng = random.Random(seed)
        size = rng.randint(4, 7)
        tokens = rng.sample(range(size), 2 * rng.randint(1, size // 2))
        pairs = list(zip(tokens[::2], tokens[1::2]))
        problem = RoutingProblem(size, pairs, rng.choice(["chain", "none"]))
        solution = solve(problem, solver="disjoint")
        assert check_solution(problem, solution)
        assert solution.num_swaps == solution.lower_bound == optimum(problem), seed


@pytest.mark.parametrize("free", [False, True])
def test_dominance_agrees_with_a_search_that_has_none(free):
    """Too large for the brute force, and large enough for whole trees of moves to be pruned."""
    for seed in range(25):
        instance = encode(random_problem(seed, sizes=(7, 7), gates=(8, 16)), free, "swaps")
        assert line_optimum(instance) == graph_optimum(instance), seed


def test_one_order_of_unrivalled_gates_and_gap_minus_cross_lose_nothing():
    """Against a route that is only just too long, so that the bound prunes all it can."""
    spared = 0
    for seed in SEEDS:
        spec = make(far_apart, seed)
        instance = encode(spec.problem, spec.free, "swaps")
        plain = line_search(instance)
        plain._anchors = plain._anchors._replace(takes_one_order=False, widest=0)
        best = finish(plain).lower_bound
        assert seed >= 4 or best == graph_optimum(instance)
        for bound in (999, best + 1):
            search = finish(line_search(instance, bound))
            assert search.route(instance).cost == best, seed
            spared += search._downsets.counters.sizes[0] < plain._downsets.counters.sizes[0]
    assert spared > len(SEEDS)


def test_folded_signatures_and_heavy_blanks_agree_with_fpt():
    """From 12 cells on, several token pairs share a bit of the signature."""
    for seed in range(25):
        problem = random_problem(seed, sizes=(13, 40), gates=(4, 7))
        instance = encode(problem, False, "swaps")
        assert line_optimum(instance) == fpt_optimum(instance), seed


@pytest.mark.parametrize("objective", ["swaps", "two_qubit_gates"])
@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("line", [False, True])
def test_bounds_never_exceed_the_optimum(line, free, objective):
    found = []
    for seed in SEEDS:
        _, instance, best = case(seed, line, free, objective)
        found.append((bounds.quick_bound(instance), window_board(instance).bound))
        assert max(found[-1]) <= best, seed
    assert np.max(found, axis=0).min() > 0


@pytest.mark.parametrize("free", [False, True])
def test_windows_add_up_and_floors_prune_soundly(free):
    total_bound = total_best = 0
    for seed in range(25):
        problem = random_problem(
            seed, sizes=(8, 8), gates=(15, 30), order="wires" if seed % 4 else None
        )
        instance = encode(problem, free, "swaps")
        best, board = line_optimum(instance), window_board(instance)
        assert board.bound <= best, seed
        for bound, outcome in ((best + 1, FOUND), (best, EXHAUSTED)):
            search = line_search(instance, bound)
            search.use_floors(board.floors, None)
            assert (finish(search).outcome, search.lower_bound) == (outcome, best), seed
        total_bound, total_best = total_bound + board.bound, total_best + best
    assert total_bound > total_best / 2


@pytest.mark.parametrize("free", [False, True])
def test_searches_from_both_ends_bound_each_other_soundly(monkeypatch, free):
    """In tiny slices, with gates dropped, and against a route that is only just too long."""
    monkeypatch.setattr(proof, "SLICE", 20_000)
    monkeypatch.setattr(proof, "_NARROW", 0)
    met = 0
    for seed in range(40):
        instance = encode(random_problem(seed, sizes=(7, 8), gates=(8, 18)), free, "swaps")
        best = line_optimum(instance)
        board = empty_board(best + 1)
        forwards = proof.search_forwards(instance, cover_with_chains(instance), board, MEMORY, None)
        for _ in share((forwards, 1), (proof.search_backwards(instance, board, MEMORY, 10**12), 1)):
            before = board.bound
            board.absorb(board)
            met += board.bound > before
            assert board.bound <= best, seed
        assert board.route.cost == best, seed
    assert met > 0


def test_obstructions_add_up_on_graphs():
    total = 0
    for seed in range(25):
        instance = encode(random_problem(seed, False, (5, 6), (12, 20), "wires"), True, "swaps")
        bound = window_board(instance).bound
        assert bound <= graph_optimum(instance), seed
        total += bound
    assert total > 25


@pytest.mark.parametrize(
    "row", SMALL, ids=lambda row: f"{row['graph']}-{row['qubits']}-{row['order']}"
)
def test_reference_instances(row):
    problem = RoutingProblem(row.get("edges", row["qubits"]), row["pairs"], row["order"])
    for solver in ["auto", "exact"] + ["fpt"] * ("line" in row["graph"]):
        solution = solve(problem, solver=solver)
        assert check_solution(problem, solution)
        assert (solution.num_swaps, solution.optimal) == (row["optimum"], True), solver


def across_blanks(seed):
    """Few tokens, runs of blanks of unequal lengths between them, and gates across those."""
    rng = random.Random(seed)
    vertices = np.cumsum([rng.choice([1, 1, 1, 3, 5, 8]) for _ in range(rng.randint(5, 7))])
    pairs = [rng.sample(vertices.tolist(), 2) for _ in range(rng.randint(5, 8))]
    return RoutingProblem(int(vertices[-1]) + 1, [(vertices[0], vertices[-1]), *pairs])


def test_moves_across_runs_of_blanks_are_taken_in_order_of_cost():
    pairs = [(0, 10), (10, 1), (10, 9), (3, 1), (0, 8), (0, 3), (0, 8), (8, 9), (8, 2)]
    assert line_optimum(encode(RoutingProblem(11, pairs), False, "swaps")) == 26
    for seed in range(25):
        instance = encode(across_blanks(seed), False, "swaps")
        best = fpt_optimum(instance)
        assert window_board(instance).bound <= line_optimum(instance) == best, seed


def test_a_broken_invariant_is_an_error_and_no_claim():
    with pytest.raises(InternalError, match="bound 6 is above a route of 5"):
        empty_board(5).raise_bound(6)
    board = empty_board(9)
    board.raise_bound(6)
    with pytest.raises(InternalError, match="bound 6 is above a route of 5"):
        board.offer(empty_board(5).route)
    queue = bucket_queue(4, 9)
    queue.status["level"] = 3
    with pytest.raises(InternalError, match="queued below"):
        kernel(lambda queue: push(queue, 2))(queue)


@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("line", [False, True])
def test_prices_that_differ_from_edge_to_edge(line, free):
    objective = "two_qubit_gates"
    for seed in range(30):
        problem = with_uneven_prices(random_problem(seed, line, (4, 5), (1, 6)), seed)
        best = optimum(problem, free, objective)
        assert graph_optimum(encode(problem, free, objective)) == best, seed
        solution = solve(problem, free_placement=free, objective=objective, effort=0)
        assert check_solution(problem, solution)
        assert solution.lower_bound == solution.cost == best, seed
