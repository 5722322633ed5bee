"""Optima beyond the brute force's reach, checked against each other through the public API.

Two problems with the same optimum must not have a bound of one above a route of the other. That
holds with or without a proof, and every route has passed `check_solution`.
"""

from dataclasses import replace
from random import Random

import aimed_problems as aimed
import pytest

from qiskit_lnn_routing import RoutingProblem, check_solution, solve

# The number of seeds of each family, chosen so that each takes about as long.
FAMILIES = {
    aimed.one_blank_run: 16,
    aimed.several_blank_runs: 32,
    aimed.long_blank_runs: 20,
    aimed.folded_signatures: 6,
    aimed.finished_tokens: 16,
    aimed.fresh_tokens: 6,
    aimed.windows: 10,
    aimed.far_apart: 8,
    aimed.commuting: 16,
    aimed.any_poset: 24,
    aimed.disjoint_pairs: 24,
    aimed.graphs: 24,
    aimed.merges: 24,
}
SMALL = (aimed.several_blank_runs, aimed.commuting, aimed.any_poset, aimed.disjoint_pairs)


def solved(spec, solver="exact"):
    problem = spec.problem
    solution = solve(problem, solver=solver, effort=0, **spec.options)
    assert check_solution(problem, solution)
    return solution


def assert_same_optimum(solutions, context):
    bound = max(solution.lower_bound for solution in solutions.values())
    assert bound <= min(solution.cost for solution in solutions.values()), (solutions, context)


def mirrored(spec):
    """On a graph that is no line, this only renumbers the vertices."""
    last = spec.vertices[-1]
    edges = sorted((last - v, last - u) for u, v in spec.edges)
    return replace(spec, edges=edges, vertex_of={t: last - v for t, v in spec.vertex_of.items()})


def relabelled(spec, rng):
    """New names for tokens and vertices, and the gates listed in another order."""
    tokens, vertices = list(spec.vertex_of), spec.vertices
    token = dict(zip(tokens, rng.sample([f"t{t}" for t in tokens], len(tokens))))
    vertex = dict(zip(vertices, rng.sample(vertices, len(vertices))))
    gates = rng.sample(range(len(spec.pairs)), len(spec.pairs))
    return replace(
        spec,
        edges=[(vertex[u], vertex[v]) for u, v in spec.edges],
        pairs=[spec.pairs[g] and [token[t] for t in rng.sample(spec.pairs[g], 2)] for g in gates],
        order=[(gates.index(earlier), gates.index(later)) for earlier, later in spec.order],
        vertex_of={token[t]: vertex[v] for t, v in spec.vertex_of.items()},
        merge_costs=spec.merge_costs and [spec.merge_costs[g] for g in gates],
    )


def backwards(spec):
    """A route read from its end is a route, if the placement is free."""
    return replace(spec, order=[(later, earlier) for earlier, later in spec.order])


def without_blanks(spec):
    """Put a token on each blank, and give every token an unordered gate with a neighbour.

    Those gates run before the first SWAP, so both problems have the same routes. A SWAP gains
    nothing by merging with one.
    """
    token_on = {v: f"idle{v}" for v in spec.vertices} | {v: t for t, v in spec.vertex_of.items()}
    busy = {token for pair in spec.pairs if pair for token in pair}
    extra = [(token_on[u], token_on[v]) for u, v in spec.edges]
    extra = [pair for pair in extra if not busy.issuperset(pair)]
    return replace(
        spec,
        pairs=spec.pairs + extra,
        vertex_of={token: vertex for vertex, token in token_on.items()},
        merge_costs=spec.merge_costs and spec.merge_costs + [3] * len(extra),
    )


def check_symmetries(spec, seed):
    """Returns whether the problem as given was proven."""
    variants = {"mirrored": mirrored(spec), "relabelled": relabelled(spec, Random(seed))}
    if spec.free:
        variants["backwards"] = backwards(spec)
    elif len(spec.vertices) <= 14:
        variants["without blanks"] = without_blanks(spec)
    solutions = {name: solved(variant) for name, variant in variants.items()}
    solutions |= {solver: solved(spec, solver) for solver in ("exact", "auto")}
    assert_same_optimum(solutions, (seed, spec))
    return solutions["exact"].optimal


@pytest.mark.parametrize("family", FAMILIES)
def test_symmetries_keep_the_optimum(family):
    proven = [check_symmetries(aimed.make(family, seed), seed) for seed in range(FAMILIES[family])]
    assert sum(proven) >= 0.6 * len(proven)  # Weak bounds would agree with anything.


@pytest.mark.parametrize("first", [0, 250])
def test_a_run_of_blanks_costs_the_same_from_both_sides(first):
    """Many seeds: a move taken out of order shows only if every optimal route needs it."""
    for seed in range(first, first + 250):
        spec = aimed.make(aimed.one_blank_run, seed)
        one, other = solved(spec), solved(mirrored(spec))
        assert one.lower_bound == one.cost == other.cost == other.lower_bound, (seed, spec)


def check_solvers(spec, solvers):
    solutions = {solver: solved(spec, solver) for solver in solvers}
    assert_same_optimum(solutions, spec)
    return all(solution.optimal for solution in solutions.values())


@pytest.mark.parametrize("family", [*SMALL, aimed.long_blank_runs])
def test_the_solvers_agree(family):
    solvers = ["auto", "exact", "fpt"] + ["disjoint"] * (family is aimed.disjoint_pairs)
    proven = [check_solvers(aimed.make(family, seed), solvers) for seed in range(100, 108)]
    assert sum(proven) >= len(proven) / 2


def check_search_for_any_graph(spec):
    """If no merge saves anything, counting gates is counting SWAPs, but by another search."""
    swaps, gates = solved(spec), solved(replace(spec, merge_costs=[3] * len(spec.pairs)))
    assert gates.lower_bound <= 3 * swaps.cost, spec
    assert 3 * swaps.lower_bound <= gates.cost, spec
    return swaps.optimal and gates.optimal


@pytest.mark.parametrize("family", [aimed.commuting, aimed.any_poset, aimed.graphs])
def test_a_swap_that_cannot_merge_costs_three_gates(family):
    proven = [check_search_for_any_graph(aimed.make(family, seed)) for seed in range(200, 206)]
    assert sum(proven) >= len(proven) / 2


def check_known_routes(spec, seed):
    """The end of a route solves the rest of its problem, and the whole solves any looser one."""
    rng, whole = Random(seed), solved(spec)
    cut = rng.randint(0, whole.num_swaps) if spec.merge_costs is None else 0
    placement = replace(whole, swaps=whole.swaps[:cut]).final_placement
    pairs = [pair if whole.steps.get(g, -1) >= cut else None for g, pair in enumerate(spec.pairs)]
    vertex_of = {token: vertex for vertex, token in placement.items()}
    rest = solved(replace(spec, pairs=pairs, vertex_of=vertex_of, free=False))
    assert rest.lower_bound <= whole.cost - cut, (seed, spec)
    assert whole.lower_bound <= cut + rest.cost, (seed, spec)
    looser = replace(spec, order=[relation for relation in spec.order if rng.random() < 0.9])
    assert solved(looser).lower_bound <= whole.cost, (seed, spec)


@pytest.mark.parametrize("family", FAMILIES)
def test_no_bound_exceeds_a_known_route(family):
    for seed in range(300, 300 + FAMILIES[family] // 2):
        check_known_routes(aimed.make(family, seed), seed)


@pytest.mark.parametrize("family", [aimed.windows, aimed.one_blank_run, aimed.graphs, aimed.merges])
def test_bounds_without_a_full_search_hold(family):
    """The beam has only windows and obstructions to prove anything with."""
    for seed in range(400, 403):
        spec = aimed.make(family, seed)
        assert 0 <= solved(spec, "beam").lower_bound <= solved(spec).cost, (seed, spec)


def check_commutation(seed):
    rng = Random(seed)
    pairs = aimed.random_pairs(rng, range(6), 11)
    bases = [rng.choice([("z", "z"), ("z", "z"), ("z", "x"), (None, "x")]) for _ in pairs]
    labels = [dict(zip(pair, basis)) for pair, basis in zip(pairs, bases)]

    def in_one_run(earlier, later):
        for token in labels[earlier].keys() & labels[later].keys():
            run = {gate[token] for gate in labels[earlier : later + 1] if token in gate}
            if len(run) > 1 or None in run:
                return False
        return True

    written_out = RoutingProblem(6, pairs, aimed.wire_order(pairs, in_one_run))
    options = {"effort": 0, "free_placement": rng.random() < 0.5}
    derived = solve(RoutingProblem(6, pairs, bases=bases), commute=True, **options)
    assert check_solution(written_out, replace(derived, commute=False))
    assert derived.lower_bound == solve(written_out, **options).cost, seed


def test_bases_give_the_poset_that_they_describe():
    for seed in range(20):
        check_commutation(seed)
