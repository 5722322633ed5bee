"""The paper's problem solved the plainest way, and random instances to compare on."""

import copy
import heapq
import random
from itertools import count, permutations

import networkx as nx

from qiskit_lnn_routing import RoutingProblem
from qiskit_lnn_routing.model.prices import Prices, Rate, Tariff


def optimum(problem, free=False, objective="swaps"):
    """Dijkstra over (placement, finished elements), one gate or one SWAP at a time."""
    index = {vertex: i for i, vertex in enumerate(problem.vertices)}
    edges = [(index[u], index[v]) for u, v in problem.edges]
    used = {token for pair in problem.pairs.values() for token in pair or ()}
    given = tuple(t if (t := problem.placement.get(v)) in used else None for v in problem.vertices)
    tie, prices = count(), problem.prices
    starts = set(permutations(given)) if free else {given}
    queue = [(0, next(tie), line, frozenset()) for line in starts]
    seen = set()
    while queue:
        cost, _, line, done = heapq.heappop(queue)
        if len(done) == len(problem.predecessors):
            return cost
        if (line, done) in seen:
            continue
        seen.add((line, done))
        ready = [g for g, p in problem.predecessors.items() if g not in done and done >= set(p)]
        moves = [(0, line, done | {g}) for g in ready if problem.pairs.get(g) is None]
        for u, v in edges:
            swapped = list(line)
            swapped[u], swapped[v] = line[v], line[u]
            rate = prices.rate((problem.vertices[u], problem.vertices[v]))
            moves.append((prices.swap(objective, rate), tuple(swapped), done))
            for gate in ready:
                if set(problem.pairs.get(gate) or ()) == {line[u], line[v]}:
                    place = prices.place(objective, rate, prices.kind(gate))
                    merge = prices.swap(objective, rate, prices.kind(gate))
                    moves.append((place, line, done | {gate}))
                    moves.append((place + merge, tuple(swapped), done | {gate}))
        for price, *state in moves:
            if tuple(state) not in seen:
                heapq.heappush(queue, (cost + price, next(tie), *state))
    return None


def random_graph(rng, size):
    graph = rng.choice([nx.cycle_graph(size), nx.star_graph(size - 1), nx.empty_graph(size)])
    if not graph.edges:
        graph.add_edges_from((v, rng.randrange(v)) for v in range(1, size))
        graph.add_edges_from(rng.sample(range(size), 2) for _ in range(rng.randrange(2)))
    return graph


def random_problem(seed, line=True, sizes=(4, 6), gates=(2, 9), order=None):
    """A shuffled line or a small graph, idle tokens, and any kind of poset."""
    rng = random.Random(seed)
    size = rng.randint(*sizes)
    graph = nx.path_graph(rng.sample(range(size), size)) if line else random_graph(rng, size)
    tokens = rng.sample(range(size), rng.randint(max(3, min(size - 2, 4)), min(size, 7)))
    pairs = [tuple(rng.sample(tokens, 2)) for _ in range(rng.randint(*gates))]
    order = order or rng.choice(["wires", "wires", "chain", "none", "poset", "commute"])
    costs = [rng.choice([0, 1, 1, 1, 2, 3]) for _ in range(len(pairs) + 2)]
    if order == "commute":
        bases = [(rng.choice("zzx"), rng.choice(["z", "z", None])) for _ in pairs]
        return RoutingProblem(graph, pairs, bases=bases, merge_costs=costs[2:]).with_commutation()
    if order == "poset":
        pairs += [None, None]
        rank = rng.sample(range(len(pairs)), len(pairs))
        order = [(a, b) for i, a in enumerate(rank) for b in rank[i + 1 :] if rng.random() < 0.4]
    return RoutingProblem(graph, pairs, order, merge_costs=costs[: len(pairs)])


def with_uneven_prices(problem, seed):
    """Edges of two sorts, on which SWAPs, merges and the gates themselves differ in price."""
    rng = random.Random(seed)
    tariffs = tuple(
        Tariff((0, *rng.choices([1, 1, 2], k=4)), (lone, *rng.choices(range(lone + 1), k=4)))
        for lone in (3, rng.choice([1, 2, 3]))
    )
    rates = {frozenset(edge): Rate(rng.randrange(2), rng.randint(1, 4)) for edge in problem.edges}
    uneven = copy.copy(problem)
    uneven.prices = Prices(tariffs, problem.prices.kinds, rates)
    return uneven
