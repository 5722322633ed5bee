"""Problems beyond the brute force's reach, each family aimed at a special case of the searches."""

from dataclasses import dataclass
from itertools import accumulate, combinations
from random import Random

import networkx as nx

from qiskit_lnn_routing import RoutingProblem


@dataclass(frozen=True)
class Spec:
    """The arguments of a problem and of `solve`, in a form that is easy to transform."""

    edges: list
    pairs: list
    order: list  # (earlier, later), by index into the pairs.
    vertex_of: dict  # Only the tokens; all other vertices are blank.
    free: bool = False
    merge_costs: list | None = None  # With these, two-qubit gates are counted.

    @property
    def problem(self):
        placement = {vertex: token for token, vertex in self.vertex_of.items()}
        return RoutingProblem(
            self.edges, self.pairs, self.order, placement, merge_costs=self.merge_costs
        )

    @property
    def options(self):
        objective = "swaps" if self.merge_costs is None else "two_qubit_gates"
        return {"free_placement": self.free, "objective": objective}

    @property
    def vertices(self):
        return sorted({vertex for edge in self.edges for vertex in edge})

    @property
    def is_line(self):
        return self.edges == line(len(self.edges) + 1)


def line(size):
    return [(v, v + 1) for v in range(size - 1)]


def wire_order(pairs, commutes=lambda earlier, later: False):
    return [
        (i, j)
        for i, j in combinations(range(len(pairs)), 2)
        if set(pairs[i]) & set(pairs[j]) and not commutes(i, j)
    ]


def random_pairs(rng, tokens, number):
    return [tuple(rng.sample(list(tokens), 2)) for _ in range(number)]


def on_line(rng, pairs, gaps, order=None, free=False):
    """Token t follows token t - 1 after `gaps[t - 1]` blanks."""
    vertices = list(accumulate((gap + 1 for gap in gaps), initial=0))
    order = wire_order(pairs) if order is None else order
    size = vertices[-1] + 1 + rng.randrange(2)
    return Spec(line(size), pairs, order, dict(enumerate(vertices)), free)


def gaps_with_runs(rng, tokens, runs, lengths):
    gaps = [0] * (tokens - 1)
    for place in rng.sample(range(tokens - 1), runs):
        gaps[place] = rng.randint(*lengths)
    return gaps


def one_blank_run(rng):
    """A heavy run among light tokens, so that the moves of one gate differ unevenly in cost."""
    tokens = rng.randint(6, 8)
    gaps = [0] * (tokens - 1)
    gaps[rng.randint(2, tokens - 3)] = rng.randint(3, 6)
    pairs = [(0, tokens - 1), *random_pairs(rng, range(tokens), rng.randint(6, 9))]
    return on_line(rng, pairs, gaps)


def several_blank_runs(rng):
    tokens = rng.randint(5, 7)
    pairs = [(0, tokens - 1), *random_pairs(rng, range(tokens), rng.randint(4, 8))]
    return on_line(rng, pairs, gaps_with_runs(rng, tokens, rng.randint(2, 3), (1, 4)))


def long_blank_runs(rng):
    """The FPT solver's case, with costs that outgrow a byte."""
    pairs = random_pairs(rng, range(5), rng.randint(4, 7))
    return on_line(rng, pairs, gaps_with_runs(rng, 5, rng.randint(1, 3), (10, 150)))


def folded_signatures(rng):
    """Above 11 cells, pairs of tokens share the bits of a signature."""
    tokens = rng.randint(12, 15)
    starts = [*range(0, tokens - 1, 2), *rng.choices(range(tokens - 1), k=5)]
    rng.shuffle(starts)
    pairs = [(a, min(tokens - 1, a + rng.randint(1, 4))) for a in starts]
    return on_line(rng, pairs, gaps_with_runs(rng, tokens, rng.randint(0, 2), (1, 3)))


def finished_tokens(rng):
    """Tokens retire early, and then stand in the way of the rest."""
    alive, pairs = rng.sample(range(8), 8), []
    while len(alive) > 3:
        pairs += random_pairs(rng, alive, rng.randint(0, 2))
        pairs.append((alive.pop(), rng.choice(alive)))
    pairs += random_pairs(rng, alive, 3)
    return on_line(rng, pairs, gaps_with_runs(rng, 8, rng.randint(0, 1), (1, 3)))


def fresh_tokens(rng):
    """A free placement whose tokens join late, one or two at a time."""
    pairs, tokens = [], 3
    while tokens < 8:
        pairs += random_pairs(rng, range(tokens), rng.randint(2, 4))
        tokens += rng.randint(1, 2)
        pairs.append((tokens - 1, tokens - 2))
    return on_line(rng, pairs + random_pairs(rng, range(tokens), 3), [0] * (tokens - 1), free=True)


def windows(rng):
    """Deep, with a focus that drifts, so that small windows and the backward search give floors."""
    tokens, pairs = rng.randint(7, 8), []
    for _ in range(rng.randint(4, 7)):
        pairs += random_pairs(rng, rng.sample(range(tokens), 4), rng.randint(3, 6))
    gaps = gaps_with_runs(rng, tokens, rng.randint(0, 1), (2, 4))
    return on_line(rng, pairs, gaps, free=rng.random() < 0.5)


def far_apart(rng):
    """Busy stretches that may run in any order, with idle or fresh tokens that are needed later."""
    pairs = [pair for first in (0, 3, 5) for pair in random_pairs(rng, range(first, first + 3), 3)]
    rng.shuffle(pairs)
    for pair in random_pairs(rng, range(8), rng.randint(1, 4)):
        pairs.insert(rng.randint(3, len(pairs)), pair)
    order = wire_order(pairs, lambda i, j: rng.random() < 0.1)
    gaps = gaps_with_runs(rng, 8, rng.randint(0, 1), (1, 3))
    return on_line(rng, pairs, gaps, order, free=rng.random() < 0.4)


def commuting(rng):
    """Many gates are ready at once, and a stage is no prefix."""
    tokens = rng.randint(5, 7)
    pairs = random_pairs(rng, range(tokens), rng.randint(7, 11))
    layers = sorted(rng.choices(range(rng.randint(1, 3)), k=len(pairs)))
    order = wire_order(pairs, lambda i, j: layers[i] == layers[j])
    gaps = gaps_with_runs(rng, tokens, rng.randint(0, 1), (2, 4))
    return on_line(rng, pairs, gaps, order, free=rng.random() < 0.4)


def any_poset(rng):
    """Orders that ignore the wires, with repeated pairs and elements that only order others."""
    pairs = random_pairs(rng, range(6), 8)
    pairs += [*rng.sample(pairs, 2), None, None]
    rng.shuffle(pairs)
    density = rng.choice((0.15, 0.3, 0.9))
    order = [edge for edge in combinations(range(len(pairs)), 2) if rng.random() < density]
    return on_line(rng, pairs, gaps_with_runs(rng, 6, 1, (0, 3)), order, free=rng.random() < 0.4)


def disjoint_pairs(rng):
    tokens = rng.sample(range(8), 8)
    pairs = list(zip(tokens[::2], tokens[1::2]))
    pairs += rng.choices(pairs, k=rng.randint(0, 2))
    order = [edge for edge in combinations(range(len(pairs)), 2) if rng.random() < 0.4]
    return on_line(rng, pairs, gaps_with_runs(rng, 8, rng.randint(0, 2), (1, 4)), order)


def graphs(rng):
    """Symmetric or without triangles, where obstructions give the floors."""
    graph = rng.choice(
        [
            nx.cycle_graph(rng.randint(6, 8)),
            nx.ladder_graph(4),
            nx.lollipop_graph(3, 4),
            nx.Graph((rng.randrange(v), v) for v in range(1, 8)),
        ]
    )
    tokens = rng.randint(5, 6)
    pairs = random_pairs(rng, range(tokens), rng.randint(7, 11))
    order = wire_order(pairs, lambda i, j: rng.random() < 0.2)
    vertex_of = dict(enumerate(rng.sample(sorted(graph), tokens)))
    return Spec(list(graph.edges), pairs, order, vertex_of, rng.random() < 0.4)


def merges(rng):
    """Counts two-qubit gates. A merge that costs 0 makes moves that do not raise the cost."""
    edges = rng.choice([line(5), line(6), [*line(6), (5, 0)], [*line(5), (2, 5)]])
    pairs = random_pairs(rng, range(5), rng.randint(6, 9))
    prices = rng.choices(rng.choice([(0,), (0, 0, 1, 3), (1,), (0, 1, 2, 3)]), k=len(pairs))
    order = wire_order(pairs, lambda i, j: rng.random() < 0.2)
    vertex_of = dict(enumerate(rng.sample(range(max(map(max, edges)) + 1), 5)))
    return Spec(edges, pairs, order, vertex_of, rng.random() < 0.4, prices)


def make(family, seed):
    return family(Random(seed))
