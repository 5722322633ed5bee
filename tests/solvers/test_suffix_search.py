"""Each rule of the suffix search, against the brute force or, on larger devices, against A*."""

import json
from dataclasses import replace
from itertools import combinations, permutations, product
from operator import or_
from random import Random

import networkx as nx
import numba
import numpy as np
import pytest
from aimed_problems import Spec, graphs, make, merges, random_pairs, wire_order
from brute_force import encode, optimum, random_problem

from qiskit_lnn_routing import RoutingProblem, check_solution, solve
from qiskit_lnn_routing.model.errors import InternalError
from qiskit_lnn_routing.solvers.core.graph import graph_of
from qiskit_lnn_routing.solvers.exact.chains import cover_with_chains
from qiskit_lnn_routing.solvers.exact.graph import hosts
from qiskit_lnn_routing.solvers.exact.graph.estimates import GAP, Estimator, _by_two_gaps
from qiskit_lnn_routing.solvers.exact.graph.outline import outline_of, sums_beside
from qiskit_lnn_routing.solvers.exact.graph.search import BestFirstSearch, SuffixSearch
from qiskit_lnn_routing.solvers.exact.tables import EXHAUSTED, FOUND, FULL, RUNNING

MEMORY = 200_000_000
SEEDS = range(30)
AMPLE = 10**12  # An allowance with which every suffix is solved.


def encoded(spec):
    return encode(spec.problem, spec.free, spec.options["objective"])


def suffix_search(instance, capacity=None, bound=999, memory=MEMORY, **settings):
    outline = outline_of(instance, cover_with_chains(instance))
    return SuffixSearch(instance, outline, bound, memory, capacity, **settings)


def finish(search):
    while search.outcome == RUNNING:
        search.advance(10**6, 999)
    return search


def cost_found(search, instance):
    assert finish(search).outcome == FOUND
    assert search.route(instance).cost == search.lower_bound
    return search.lower_bound


def by_a_star(instance):
    return cost_found(BestFirstSearch(instance, cover_with_chains(instance), 999, MEMORY), instance)


def heavy_hex(rows, columns):
    hexagons = nx.hexagonal_lattice_graph(rows, columns)
    return nx.Graph((end, frozenset(edge)) for edge in hexagons.edges for end in edge)


def square(rows, columns):
    return nx.grid_2d_graph(rows, columns)


def damaged_lattice(rng):
    """A whole ball of a lattice with a ragged rim, and with edges missing from the rim."""
    graph, radius = rng.choice([(square(7, 7), 2), (heavy_hex(3, 3), 3)])
    centre = min(v for v in nx.barycenter(graph) if isinstance(v, tuple))
    if radius == 3:
        centre = min(graph[centre], key=sorted)
    ball = nx.ego_graph(graph, centre, radius)
    rim = [edge for edge in graph.edges(ball) if not ball.has_edge(*edge)]
    ball.add_edges_from(rng.sample(rim, rng.randint(2, 4)))
    return nx.convert_node_labels_to_integers(ball)


def on_lattice(rng):
    graph, tokens = damaged_lattice(rng), rng.randint(4, 5)
    pairs = random_pairs(rng, range(tokens), rng.randint(6, 11))
    order = wire_order(pairs, lambda i, j: rng.random() < 0.15)
    near = list(nx.bfs_tree(graph, rng.choice(list(graph))))[: tokens + 2]
    vertex_of = dict(enumerate(rng.sample(near, tokens)))
    costs = rng.choices(range(4), k=len(pairs)) if tokens == 4 and rng.random() < 0.6 else None
    return Spec(list(graph.edges), pairs, order, vertex_of, rng.random() < 0.5, costs)


def coming_and_going(rng):
    """Tokens finish while others are still fresh, so the vertices of the dead matter."""
    graph = rng.choice([nx.cycle_graph(8), nx.ladder_graph(4), nx.balanced_tree(2, 2)])
    pairs = [(0, rng.randint(1, 2))]
    for token in range(3, 7):
        pairs += [(rng.randint(0, 1), token), *random_pairs(rng, {0, 1, token}, rng.randint(0, 2))]
    return Spec(list(graph.edges), pairs, wire_order(pairs), {t: t for t in range(7)}, True)


def side_by_side(rng):
    """Branches that meet late or never, on a graph that may be in two parts."""
    graph = rng.choice([nx.cycle_graph(7), nx.disjoint_union(nx.path_graph(3), nx.star_graph(3))])
    pairs = [*random_pairs(rng, range(3), 5), *random_pairs(rng, range(3, 6), 5)]
    rng.shuffle(pairs)
    pairs += random_pairs(rng, range(6), rng.randint(0, 3) * nx.is_connected(graph))
    vertex_of = {t: t for t in range(6)}
    return Spec(list(graph.edges), pairs, wire_order(pairs), vertex_of, rng.random() < 0.5)


@pytest.mark.parametrize("objective", ["swaps", "two_qubit_gates"])
@pytest.mark.parametrize("free", [False, True])
def test_finds_the_optimum_of_the_brute_force(free, objective):
    for seed in SEEDS:
        problem = random_problem(seed + 1000, seed % 4 == 0, (4, 5 if free else 6))
        instance = encode(problem, free, objective)
        assert cost_found(suffix_search(instance), instance) == optimum(problem, free, objective)


@pytest.mark.parametrize("family", [graphs, merges, on_lattice, coming_and_going, side_by_side])
def test_agrees_with_a_star_and_stops_at_a_known_route(family):
    for seed in SEEDS:
        instance = encoded(make(family, seed))
        best = by_a_star(instance)
        assert cost_found(suffix_search(instance), instance) == best, seed
        search = finish(suffix_search(instance, bound=best))
        assert (search.outcome, search.lower_bound) == (EXHAUSTED, best), seed


@pytest.mark.parametrize("family", [graphs, on_lattice, coming_and_going, side_by_side])
def test_forgetting_only_weakens_the_floors(family):
    """Whatever the capacity, and however it changes, the search still ends at the optimum."""
    weaker = 0
    for seed in SEEDS:
        instance = encoded(replace(make(family, seed), merge_costs=None))
        exact, rng = finish(suffix_search(instance, allowance=AMPLE)), Random(seed)
        for capacities in ([2], [3], [2, 3, 4]):
            capacities = [c for c in capacities if c < instance.num_tokens] or [2]
            search = suffix_search(instance, capacities[-1])
            while search.outcome == RUNNING and len(capacities) > 1:
                search.set_capacity(rng.choice(capacities))
                search.advance(rng.choice([1, 3000, 30_000]), 999)
            assert cost_found(search, instance) == exact.lower_bound, seed
            if len(search._search.host.starts) == len(exact._search.host.starts):
                assert (search._estimator.floors <= exact._estimator.floors).all(), seed
                weaker += (search._estimator.floors < exact._estimator.floors).any()
    assert weaker


@pytest.mark.parametrize("family", [graphs, merges, on_lattice, coming_and_going, side_by_side])
def test_suffixes_that_are_set_aside_leave_the_optimum_as_it_is(family):
    passes = 0
    for seed in SEEDS:
        instance = encoded(make(family, seed))
        search = suffix_search(instance, allowance=(50, 500, 5000)[seed % 3])
        assert cost_found(search, instance) == by_a_star(instance), seed
        passes += search._status[0]["passes"] > 0
    assert passes >= 5


@pytest.mark.parametrize(
    "graph",
    [
        nx.path_graph(7),
        nx.cycle_graph(7),
        nx.cycle_graph(8),
        nx.balanced_tree(2, 2),
        nx.ladder_graph(4),
        nx.lollipop_graph(3, 4),
    ],
    ids=["path", "odd ring", "even ring", "tree", "ladder", "lollipop"],
)
@pytest.mark.parametrize("pairs", [[(0, 1), (2, 3)], [(0, 1), (0, 2)]], ids=["apart", "joined"])
def test_two_gaps_never_ask_for_more_swaps_than_any_placement_needs(graph, pairs):
    """Against a breadth-first search, over every placement of the gates' tokens."""
    graph, tokens = nx.convert_node_labels_to_integers(graph), 1 + max(map(max, pairs))
    moves = nx.DiGraph()
    for placement, done in product(permutations(graph, tokens), product((False, True), repeat=2)):
        for u, v in graph.edges:
            after = tuple({u: v, v: u}.get(vertex, vertex) for vertex in placement)
            runs = [graph.has_edge(after[a], after[b]) for a, b in pairs]
            moves.add_edge((after, tuple(map(or_, done, runs))), (placement, done))
    goals = [state for state in moves if all(state[1])]
    needed, stronger = nx.multi_source_dijkstra_path_length(moves, goals), 0
    arrays = graph_of(tuple(tuple(graph[vertex]) for vertex in range(len(graph))))
    for placement in permutations(graph, tokens):
        ends = [(placement[a], placement[b]) for a, b in pairs]
        gaps = np.array([(*edge, arrays.distances[edge], 0) for edge in ends], GAP)
        if min(gaps["distance"]) > 1:
            estimator, least = (
                Estimator(gaps["floor"], gaps, 1, 1),
                needed[placement, (False, False)],
            )
            assert two_gaps(arrays, estimator, least) == 0
            stronger += two_gaps(arrays, estimator, max(gaps["distance"]) - 1) > 0
    assert stronger


@numba.njit
def two_gaps(graph, estimator, enough):
    return _by_two_gaps(graph, estimator, 2, enough)


def test_each_floor_is_the_optimum_of_its_suffix():
    for seed in SEEDS[:8]:
        problem = random_problem(seed, False, (5, 5), (6, 8), "wires")
        instance = encode(problem, True, "swaps")
        search = finish(suffix_search(instance))
        chains = search._chains
        for gate, floor in enumerate(search._estimator.floors):
            above = [g for g in range(len(chains.pairs)) if g == gate or chains.precedes(gate, g)]
            suffix = RoutingProblem(problem.edges, chains.pairs[above].tolist())
            assert floor == optimum(suffix, free=True), seed


def test_the_outline_matches_the_poset():
    for seed in SEEDS:
        instance = encode(random_problem(seed, sizes=(7, 7), gates=(8, 16)), True, "swaps")
        outline = outline_of(instance, cover_with_chains(instance))
        chains, gates = outline.chains, range(len(instance.gates))
        ordered = np.array([[chains.precedes(g, h) for h in gates] for g in gates])
        assert not np.tril(ordered).any()
        assert all(ordered[g, h] for g, h in combinations(np.flatnonzero(outline.on_spine), 2))
        in_suffix = chains.place >= outline.suffixes[:, chains.chain]
        assert (in_suffix == ordered | np.eye(len(gates), dtype=bool)).all()
        values = 2 ** np.arange(len(gates))
        assert (sums_beside(outline, values) == ~(in_suffix | ordered.T) @ values).all()


def test_a_route_that_fits_only_the_lattice_is_no_route_of_the_device():
    """The gates form a ring of 12, as the lattice does. This piece of it is a tree."""
    graph = nx.convert_node_labels_to_integers(heavy_hex(3, 3))
    tree = nx.bfs_tree(graph, min(nx.barycenter(graph))).to_undirected()
    ring = [(t, (t + 1) % 12) for t in range(12)]
    instance = encode(RoutingProblem(tree, ring), True, "swaps")
    search = suffix_search(instance, bound=1)
    assert (finish(search).outcome, search.lower_bound) == (EXHAUSTED, 1)
    assert not search._estimator.floors.any()


@pytest.mark.parametrize(
    ("graph", "is_piece"),
    [
        (square(5, 6), True),
        (heavy_hex(2, 3), True),
        (square(2, 20), False),
        (nx.cycle_graph(30), False),
        (nx.grid_2d_graph(5, 7, periodic=True), False),
        (nx.hexagonal_lattice_graph(4, 4), False),
        (nx.triangular_lattice_graph(5, 9), False),
    ],
)
def test_only_pieces_of_a_lattice_get_it_as_their_host(graph, is_piece):
    problem = RoutingProblem(nx.convert_node_labels_to_integers(graph), [(0, 1)])
    device = encode(problem, True, "swaps").graph
    assert (len(hosts.host_for(device, 2).starts) - 1 > len(graph)) == is_piece


def test_a_false_symmetry_or_floor_is_an_error_and_no_claim():
    instance = encode(RoutingProblem(square(3, 3), [((0, 0), (2, 2))]), False, "swaps")
    identity = np.arange(9, dtype=np.int16)
    with pytest.raises(InternalError, match="loses an edge"):
        hosts._host(instance.graph, instance.graph, identity, np.roll(identity, 1)[None])
    search = finish(suffix_search(instance))
    search._estimator.floors[:] = 9
    search._status["subject"], search.outcome = -1, RUNNING
    with pytest.raises(InternalError, match="rose above a route"):
        finish(search)


def test_a_full_table_ends_the_search_with_a_true_bound():
    stopped = 0
    for seed in SEEDS[:10]:
        instance = encoded(make(graphs, seed))
        for memory in (3000, 20_000, 100_000):
            search = finish(suffix_search(instance, memory=memory))
            assert search.lower_bound <= by_a_star(instance)
            stopped += search.outcome == FULL
    assert stopped > 5


@pytest.mark.parametrize("graph", [square(7, 8), heavy_hex(4, 5)], ids=["square", "heavy-hex"])
def test_deep_circuits_are_proven_on_large_devices(graph):
    pairs = random_pairs(Random(0), range(5), 150)
    problem = RoutingProblem(nx.convert_node_labels_to_integers(graph), pairs)
    solution = solve(problem, free_placement=True)
    assert check_solution(problem, solution)
    assert solution.optimal


Q_SYNTH_OPTIMA = {
    "falcon": {
        "16QBT_10CYC_TFL_0": 2,
        "4gt11_84": 3,
        "4gt13_92": 13,
        "4mod5-bdd_287": 13,
        "barenco_tof_4": 8,
        "bv_n14": 7,
        "mod5d2_64": 11,
        "qaoa_n6": 8,
        "qpe_n9": 12,
        "tof_4": 3,
        "tof_5": 5,
    },
    "sycamore": {
        "4gt11_84": 3,
        "4gt13_92": 10,
        "4mod5-bdd_287": 12,
        "barenco_tof_4": 5,
        "barenco_tof_5": 6,
        "bv_n14": 3,
        "mod5d2_64": 10,
        "qaoa_n6": 5,
        "tof_4": 1,
        "tof_5": 1,
    },
}


@pytest.mark.parametrize("device", Q_SYNTH_OPTIMA)
def test_agrees_with_q_synth(shared, device):
    edges = json.loads((shared / "devices" / f"{device}.json").read_text())
    rows = map(json.loads, (shared / "lines.jsonl").read_text().splitlines())
    pairs = {row["name"]: row["pairs"] for row in rows}
    for name, best in Q_SYNTH_OPTIMA[device].items():
        solution = solve(RoutingProblem(edges, pairs[name]), free_placement=True)
        assert (solution.cost, solution.optimal) == (best, True), name
