"""The search for the cheapest embedding against all embeddings, and the SWAP strategy."""

import random
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from experiments import swap_strategy_graph

from qiskit_lnn_routing import RoutingProblem, check_solution
from qiskit_lnn_routing.solvers.heuristic.placement.embedding import best_embedding
from qiskit_lnn_routing.solvers.heuristic.placement.fitting import Fitting, WeightedGraph
from qiskit_lnn_routing.solvers.heuristic.strategy import complete
from qiskit_lnn_routing.solvers.solve import by_network


def weighted(graph, rng):
    graph = nx.convert_node_labels_to_integers(graph)
    return graph, WeightedGraph(len(graph), {edge: rng.randint(0, 30) for edge in graph.edges})


def embed(fitting, known=None, width=10_000, rounds=1):
    return complete(best_embedding(fitting, known, width, rounds, np.random.default_rng(0)))


def cost_of(seats, pattern, graph, at):
    prices = {frozenset(edge): price for edge, price in graph.weights.items()}
    on_edges = sum(n * prices[frozenset((at[a], at[b]))] for (a, b), n in pattern.weights.items())
    return on_edges + sum(seats[token, at[token]] for token in range(pattern.size))


def random_shapes(rng):
    """Aimed at the pruning: tight fits, cycles to close, both sides of a lattice, several parts."""
    seed = rng.randrange(10**6)
    device = rng.choice(
        [
            nx.grid_2d_graph(3, 3),
            nx.grid_2d_graph(2, 5),
            nx.hexagonal_lattice_graph(1, 2),
            nx.gnm_random_graph(8, 12, seed),
            nx.disjoint_union(nx.cycle_graph(5), nx.grid_2d_graph(2, 2)),
        ]
    )
    size = rng.randint(3, 9)
    pattern = rng.choice(
        [
            nx.path_graph(size),
            nx.cycle_graph(size),
            nx.lollipop_graph(3, size // 2),
            nx.gnm_random_graph(min(size, 6), min(size, 6) - 1, seed),
            nx.disjoint_union(nx.path_graph(3), nx.cycle_graph(4)),
            device.subgraph(rng.sample(list(device), 6)),
        ]
    )
    return pattern, device


@pytest.mark.parametrize("seed", range(150))
def test_a_wide_beam_finds_the_cheapest_of_all_embeddings(seed):
    rng = random.Random(seed)
    (small, pattern), (large, graph) = (weighted(shape, rng) for shape in random_shapes(rng))
    seats = np.random.default_rng(seed).integers(200, size=(pattern.size, graph.size))
    every = nx.isomorphism.GraphMatcher(large, small).subgraph_monomorphisms_iter()
    costs = [cost_of(seats, pattern, graph, {t: v for v, t in found.items()}) for found in every]
    found = embed(Fitting(pattern, graph, seats))
    assert (found is None) == (not costs)
    if costs:
        assert len(set(found)) == pattern.size
        assert cost_of(seats, pattern, graph, found) == min(costs)


@pytest.mark.parametrize("seed", range(5))
def test_a_narrow_beam_never_loses_what_is_known(seed):
    rng = random.Random(seed)
    pattern, graph = (weighted(g, rng)[1] for g in (nx.path_graph(20), nx.grid_2d_graph(5, 5)))
    fitting = Fitting(pattern, graph, np.random.default_rng(seed).integers(200, size=(20, 25)))
    best = embed(fitting)
    assert fitting.cost(embed(fitting, best, width=1, rounds=4)) <= fitting.cost(best)


@pytest.mark.parametrize(("side", "length"), [(10, 100), (11, 121), (12, 140), (24, 560)])
def test_a_path_may_fill_a_square_lattice(side, length):
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    shapes = (
        WeightedGraph(len(g), dict.fromkeys(g.edges, 0)) for g in (nx.path_graph(length), grid)
    )
    path = embed(Fitting(*shapes, np.zeros((1, len(grid)), np.int64)), width=26, rounds=3)
    assert len(set(path)) == length
    assert all(grid.has_edge(*step) for step in pairwise(path))


@pytest.mark.parametrize(("size", "layers", "keep"), [(12, 2, 1), (31, 4, 1), (60, 6, 0.85)])
def test_the_network_finds_its_mapping_and_runs_back(size, layers, keep):
    edges = list(swap_strategy_graph(size, layers, keep).edges)
    order = [(a, b) for a in range(len(edges)) for b in range(len(edges), 2 * len(edges))]
    problem = RoutingProblem(size, edges * 2, order)
    solution = by_network(problem, free_placement=True, restore=False)
    assert check_solution(problem, solution)
    assert solution.num_swaps <= layers * size


@pytest.mark.parametrize("seed", range(40))
def test_the_network_is_a_route_for_any_order_of_the_gates(seed):
    rng = random.Random(seed)
    size = rng.randint(4, 7)
    pairs = [(a, b) for a in range(size) for b in range(a) if rng.random() < 0.9] * 2
    order = [sorted(rng.sample(range(len(pairs)), 2)) for _ in range(rng.randint(0, 6))]
    problem = RoutingProblem(size, pairs, order)
    assert check_solution(problem, by_network(problem, bool(seed % 2), restore=seed % 3 == 0))
