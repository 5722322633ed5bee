"""The odd-even SWAP network, which is hard to beat when gates commute and many pairs have one.

In each layer every second pair of neighbours on a line swaps. A sweep has the layers that it takes
for all partners to meet, and the next sweep runs them backwards.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import count, islice, pairwise, product

import numpy as np

from ..core.encoded import EncodedProblem
from ..core.graph import adjacency, breadth_first, components
from ..core.route import Route, schedule
from ..jit import Array
from .placement.embedding import best_embedding
from .placement.fitting import Fitting, WeightedGraph
from .strategy import complete

Pair = tuple[int, int]
Layers = list[Array]  # The left end of each SWAP.

_PATIENCE = 8  # How many times the SWAPs of a known route a network may have.
_SWAPS_PER_PAIR = 2  # With more, most SWAPs bring no partners together.
_FEWEST_PARTNERS = 3  # With fewer, a lattice serves better than a line.
_LEVELS_PER_LAYER = 4  # Of the poset, for each time that all pairs have a gate.
_MOST_TOKENS = 400
_SPARE_LAYERS = 1  # Beyond those that the busiest token needs. With more, the beam gets lost.
_WIDTH, _ROUNDS = 64, 4


def suits_network(tokens: int, pairs: Iterable[Pair]) -> bool:
    """A quick test: many pairs have gates, and each about as many."""
    gates = Counter(map(frozenset, pairs))
    is_dense = 0 < tokens <= _MOST_TOKENS and 2 * len(gates) >= _FEWEST_PARTNERS * tokens
    return is_dense and max(gates.values()) * len(gates) <= 3 * gates.total()


def swap_networks(problem: EncodedProblem, known: Route) -> Iterator[Route]:
    """From the start of a `known` route, where they may beat it."""
    most_swaps = _PATIENCE * len(known.swaps) // int(problem.levels.max(initial=1))
    for layers in _networks(problem, known.start, most_swaps):
        yield _route(problem, known.start, layers, None)


def best_network(problem: EncodedProblem, given: Array) -> Route | None:
    """From the `given` start or, if that is free, a better one. None if many layers are needed."""
    pairs = tuple(problem.distinct_pairs)
    if problem.levels.max() * len(pairs) > _LEVELS_PER_LAYER * len(problem.gates):
        return None
    found = _start_for(problem.num_tokens, pairs) if problem.start is None else None
    routes = (
        _route(problem, start, layers, _steps_between(problem, start, layers))
        for start in ([given] if found is None else [given, found])
        for layers in _networks(problem, start, _SWAPS_PER_PAIR * len(pairs))
    )
    return min(routes, key=lambda route: (route.added, route.depth), default=None)


def _route(problem: EncodedProblem, start: Array, layers: Layers, steps: Array | None) -> Route:
    swaps = np.concatenate(layers)[:, None] + [0, 1]
    route = schedule(replace(problem, homes=None), start, swaps, "network", steps)
    return (
        route if problem.homes is None else schedule(problem, start, route.swaps, "network", steps)
    )


def _networks(problem: EncodedProblem, start: Array, most_swaps: int) -> Iterator[Layers]:
    """Of either parity, unless a whole sweep would have more than `most_swaps`.

    Each sweep runs at least one level of the poset, and ends with an empty layer.
    """
    sweeps = int(problem.levels.max(initial=0))
    for parity in (0, 1) if problem.graph.is_line and sweeps else ():
        if (sweep := _sweep(problem, start, parity, most_swaps)) is not None:
            ways = (sweep[:: (-1) ** number] for number in range(sweeps))
            yield [layer for way in ways for layer in (*way, np.arange(0))]


def _odd_even(size: int, parity: int) -> Iterator[tuple[Array, Array]]:
    """Before each layer, the start of the token on each vertex; and the layer."""
    on = np.arange(size)
    for number in count():
        lefts = np.arange((parity + number) % 2, size - 1, 2)
        yield on.copy(), lefts
        on[lefts], on[lefts + 1] = on[lefts + 1], on[lefts]


def _sweep(problem: EncodedProblem, start: Array, parity: int, most_swaps: int) -> Layers | None:
    """With only the SWAPs that move a token with a partner yet to meet."""
    apart, layers, size = start[np.array(problem.distinct_pairs)], [], problem.num_vertices
    for number, (on, lefts) in enumerate(_odd_even(size, parity)):
        apart = apart[np.ptp(np.argsort(on)[apart], axis=1) > 1]
        if not len(apart) or number * size > 2 * most_swaps:
            break
        is_busy = np.zeros(size, np.bool_)
        is_busy[apart] = True
        layers.append(lefts[is_busy[on[lefts]] | is_busy[on[lefts + 1]]])
    return None if len(apart) else layers


def _steps_between(problem: EncodedProblem, start: Array, layers: Layers) -> Array:
    """Gates run between layers, or with their SWAP. Within a layer they would hold up the rest."""
    on = np.full(problem.num_vertices, -1)
    on[start] = np.arange(len(start))
    chances: dict[Pair, list[int]] = defaultdict(list)
    made, unswapped = 0, set()
    for layer in layers:
        swap_at = dict(zip(layer.tolist(), count(made)))
        pairs = [(min(pair), max(pair)) for pair in pairwise(on.tolist())]
        for left, pair in enumerate(pairs):
            if left in swap_at and pair in unswapped:  # To wait one layer saves gates.
                chances[pair].pop()
            chances[pair].append(swap_at.get(left, made))
        unswapped = {pair for left, pair in enumerate(pairs) if left not in swap_at}
        on[layer], on[layer + 1] = on[layer + 1], on[layer]
        made += len(layer)
    steps: list[int] = []
    for (a, b), before in zip(problem.pairs.tolist(), problem.predecessors):
        earliest = max([steps[node] for node in before], default=0)
        steps.append(chances[a, b][bisect_left(chances[a, b], earliest)] if a >= 0 else earliest)
    return np.array(steps)


@lru_cache(maxsize=16)
def _start_for(size: int, pairs: tuple[Pair, ...]) -> Array | None:
    """Embeds the pairs among those that a few layers bring together: one more partner for each."""
    pattern, partners = WeightedGraph(size, dict.fromkeys(pairs, 0)), adjacency(range(size), pairs)
    # Partners start near each other, so a search from one end of the line runs along it.
    order = [token for part in components(partners) for token in breadth_first(partners, part[-1])]
    rough, fewest = np.argsort(order), max(map(len, partners.values())) - 2
    seats, reach = (
        np.square(rough[:, None] - np.arange(size)),
        np.ptp(rough[np.array(pairs)], 1).max(),
    )
    for layers, parity in product(range(fewest, fewest + _SPARE_LAYERS + 1), (0, 1)):
        is_few = 2 * layers <= size and (layers - 1) * size <= 2 * _SWAPS_PER_PAIR * len(pairs)
        if is_few and reach <= 3 * (layers + 2):
            fitting = Fitting(pattern, _meetings(size, parity, layers), seats)
            search = best_embedding(fitting, None, _WIDTH, _ROUNDS, np.random.default_rng(0))
            if (found := complete(search)) is not None:
                return found
    return None


def _meetings(size: int, parity: int, layers: int) -> WeightedGraph:
    orders = (on.tolist() for on, _ in islice(_odd_even(size, parity), layers + 1))
    return WeightedGraph(size, {(min(p), max(p)): 0 for on in orders for p in pairwise(on)})
