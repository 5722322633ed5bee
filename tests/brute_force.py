"""The paper's problem solved the plainest way, and random instances to compare on."""

import copy
import heapq
import random
from itertools import count, permutations

import networkx as nx

from qiskit_lnn_routing import RoutingProblem
from qiskit_lnn_routing.model.objectives import OBJECTIVES
from qiskit_lnn_routing.model.prices import Prices, Rate, Tariff
from qiskit_lnn_routing.solvers.core.encoding import encoding_of


def encode(problem, free, objective):
    return encoding_of(problem, free, OBJECTIVES[objective]).encoded


def optimum(problem, free=False, objective="swaps", restore=False):
    """Dijkstra over (placement, goal, finished elements), one gate or one SWAP at a time."""
    index = {vertex: i for i, vertex in enumerate(problem.vertices)}
    edges = [(index[u], index[v]) for u, v in problem.edges]
    used = {token for pair in problem.pairs.values() for token in pair or ()}
    given = [problem.placement.get(v) for v in problem.vertices]
    given = tuple(token if restore or token in used else None for token in given)
    tie, prices = count(), problem.prices
    rates = set(prices.rates.values()) or {Rate()}

    def weight(rate):
        return {"swaps": 0, "two_qubit_gates": 1, "error": rate.weight}[objective]

    def swap(rate, kind):
        return weight(rate) * max(prices.tariffs[rate.tariff].added[kind], 0) + (
            objective == "swaps"
        )

    def run(rate, kind):
        return weight(rate) * prices.tariffs[rate.tariff].gates[kind]

    visitor = {home: token for token, home in problem.homes.items()}
    queue = [
        (0, next(tie), line, restore and tuple(visitor.get(t, t) for t in line), frozenset())
        for line in (set(permutations(given)) if free else {given})
    ]
    seen = set()
    while queue:
        cost, _, line, goal, done = heapq.heappop(queue)
        if done is None:
            return cost
        if (line, goal, done) in seen:
            continue
        seen.add((line, goal, done))
        ready = [g for g, p in problem.predecessors.items() if g not in done and done >= set(p)]
        moves = [(0, line, done | {g}) for g in ready if problem.pairs.get(g) is None]
        if not ready and goal in (False, line):
            measured = [v for v, token in zip(problem.vertices, line) if token in prices.measured]
            moves.append((sum(map(prices.end, measured)) * (objective == "error"), line, None))
        for u, v in edges:
            swapped = list(line)
            swapped[u], swapped[v] = line[v], line[u]
            rate = prices.rate((problem.vertices[u], problem.vertices[v]))
            moves.append((swap(rate, 0), tuple(swapped), done))
            for gate in ready:
                if set(problem.pairs.get(gate) or ()) == {line[u], line[v]}:
                    place = run(rate, prices.kind(gate)) - min(
                        run(other, prices.kind(gate)) for other in rates
                    )
                    merge = swap(rate, prices.kind(gate))
                    moves.append((place, line, done | {gate}))
                    moves.append((place + merge, tuple(swapped), done | {gate}))
        for price, after, finished in moves:
            if (after, goal, finished) not in seen:
                heapq.heappush(queue, (cost + price, next(tie), after, goal, finished))
    return None


def least_depth(problem, free=False):
    """Best first over (placement, clocks, finished elements), for wire order and CX prices."""
    used = {token for pair in problem.pairs.values() for token in pair}
    given = tuple(problem.placement[v] for v in problem.vertices)
    index = {vertex: i for i, vertex in enumerate(problem.vertices)}
    tie, seen = count(), set()
    starts = set(permutations(given)) if free else {given}
    queue = [(0, next(tie), line, (0,) * len(line), frozenset()) for line in starts]
    while True:
        depth, _, line, clocks, done = heapq.heappop(queue)
        if len(done) == len(problem.pairs):
            return depth
        ready = [g for g, p in problem.predecessors.items() if g not in done and done >= set(p)]
        for u, v in ((index[u], index[v]) for u, v in problem.edges):
            swapped = list(line)
            swapped[u], swapped[v] = line[v], line[u]
            moves = [(3, tuple(swapped), done)] if used & {line[u], line[v]} else []
            for gate in (g for g in ready if set(problem.pairs[g]) == {line[u], line[v]}):
                moves.append((1, line, done | {gate}))
                moves.append((1 + problem.merge_cost(gate), tuple(swapped), done | {gate}))
            for length, after, finished in moves:
                later = list(clocks)
                later[u] = later[v] = max(clocks[u], clocks[v]) + length
                if (state := (after, tuple(later), finished)) not in seen:
                    seen.add(state)
                    heapq.heappush(queue, (max(later), next(tie), *state))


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
    readouts = {vertex: rng.randint(1, 20) for vertex in problem.vertices}
    measured = frozenset(next(filter(None, problem.pairs.values())))
    uneven.prices = Prices(tariffs, problem.prices.kinds, rates, readouts, measured)
    return uneven
