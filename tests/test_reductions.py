from itertools import combinations, permutations

import networkx as nx
import pytest

from qiskit_lnn_routing import check_solution, solve
from qiskit_lnn_routing.reductions import LinearArrangementReduction, VertexCoverReduction


def test_vertex_cover_is_the_optimum():
    for seed in range(20):
        graph = nx.gnp_random_graph(7, 0.4, seed=seed)
        subsets = (set(s) for size in range(8) for s in combinations(graph, size))
        covers = [s for s in subsets if all(s & set(edge) for edge in graph.edges)]
        reduction = VertexCoverReduction(graph)
        solution = solve(reduction.problem())
        assert (solution.num_swaps, solution.optimal) == (len(covers[0]), True)
        assert reduction.cover_from(solution.swaps) in covers
        assert check_solution(reduction.problem(), reduction.swaps_from(covers[0]))
    with pytest.raises(ValueError, match="no vertex cover"):
        reduction.swaps_from([])


@pytest.mark.parametrize("arrangement", ["ab", "ba"])
def test_an_arrangement_passes_the_checker(arrangement):
    reduction = LinearArrangementReduction(nx.path_graph("ab"), 1)
    problem, swaps = reduction.problem(), list(reduction.swaps_from(arrangement))
    assert (reduction.alpha, reduction.beta, reduction.gamma) == (5, 20, 20)
    assert len(problem.pairs) == reduction.num_gates
    assert check_solution(problem, swaps)
    assert len(swaps) < reduction.threshold


def test_the_threshold_separates_short_arrangements():
    reduction = LinearArrangementReduction(nx.Graph([("a", "c"), ("b", "c")]), 2)
    for arrangement in permutations("acb"):
        swaps = list(reduction.swaps_from(arrangement))
        assert (len(swaps) < reduction.threshold) == (arrangement[1] == "c")


def test_a_short_sequence_is_feasible_and_gives_its_arrangement_back():
    graph = nx.empty_graph("abc")
    graph.add_edges_from([("a", "c"), ("b", "c")])
    reduction = LinearArrangementReduction(graph, 2)
    assert reduction.arrangement_from(reduction.swaps_from("acb")) == list("acb")
    with pytest.raises(ValueError, match="passes no arrangement"):
        reduction.arrangement_from(reduction.swaps_from("abc"))
    # Over a million gates, so they are streamed past the SWAPs.
    line, swaps = list(reduction.placement), reduction.swaps_from("acb")
    place = {token: vertex for vertex, token in enumerate(line)}
    gates = 0
    for a, b in reduction.pairs():
        while abs(place[a] - place[b]) > 1:
            u, v = next(swaps)
            line[u], line[v] = line[v], line[u]
            place[line[u]], place[line[v]] = u, v
        gates += 1
    assert gates == reduction.num_gates


def test_large_instances_stay_lazy():
    reduction = LinearArrangementReduction(nx.petersen_graph(), 40)
    assert next(reduction.pairs()) == ((0, 0), (0, 1))
    with pytest.raises(ValueError, match=r"pairs\(\) instead"):
        reduction.problem()
    with pytest.raises(ValueError, match="k must be"):
        LinearArrangementReduction(nx.path_graph(3), 6)
