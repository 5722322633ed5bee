"""An order of the tokens that closes each cycle of close partners as soon as it can."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Collection, Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...core.graph import Graph, neighbour_lists
from .affinity import Affinity

Neighbours = list[list[int]]


class Turn(NamedTuple):
    """A token's turn to be seated."""

    token: int
    partner: int  # An earlier token to sit next to; -1 for the first.
    goal: int = -1  # The earlier token at which its cycle closes,
    steps: int = 0  # and how many steps away that should be.


def closing_order(graph: Graph, affinity: Affinity, rng: np.random.Generator) -> list[Turn]:
    tokens = len(affinity.starts) - 1
    owners = np.repeat(np.arange(tokens), np.diff(affinity.starts))
    heaviest = np.argsort(-affinity.weights * (1 + 0.1 * rng.random(len(owners))), kind="stable")
    pairs = np.stack([owners, affinity.partners], axis=1)[heaviest].tolist()
    close = _likely_edges(graph, tokens, pairs)
    first = max(rng.permutation(tokens).tolist(), key=lambda token: len(close[token]))
    return seating_order(close, pairs, [first, *range(tokens)])


def seating_order(
    close: Neighbours, pairs: Iterable[Sequence[int]], roots: Sequence[int]
) -> list[Turn]:
    """Where no cycle is open, go on by the first of the `pairs`, or else of the `roots`."""
    turns, has_cycles, left = {roots[0]: Turn(roots[0], -1)}, True, deque(pairs)
    while len(turns) < len(close):
        if has_cycles and (turn := _most_tied(close, turns)):
            turns[turn.token] = turn
            continue
        if has_cycles and (ear := _shortest_ear(close, turns)):
            for index, token in enumerate(ear[1:-1], 1):
                goal = ear[-1] if ear[-1] in turns else -1
                turns[token] = Turn(token, ear[index - 1], goal, len(ear) - 1 - index)
            continue
        while left and left[0][1] in turns:
            left.popleft()
        waiting = (Turn(b, a) for a, b in left if a in turns and b not in turns)
        strangers = (Turn(root, next(reversed(turns))) for root in roots if root not in turns)
        turn = next(chain(waiting, strangers))
        turns[turn.token], has_cycles = turn, turn.partner not in close[turn.token]
    return list(turns.values())


def _most_tied(close: Neighbours, inside: Collection[int]) -> Turn | None:
    """The token with the most partners `inside`, if that is three or more."""
    ties = Counter(other for token in inside for other in close[token] if other not in inside)
    token = max(ties, key=ties.__getitem__, default=-1)
    return Turn(token, next(t for t in close[token] if t in inside)) if ties[token] > 2 else None


def _likely_edges(graph: Graph, tokens: int, pairs: list[list[int]]) -> Neighbours:
    """The heaviest pairs that break neither the graph's degree nor its shortest cycle."""
    degree, girth = graph.neighbours.shape[1], _girth(graph)
    close: Neighbours = [[] for _ in range(tokens)]
    for a, b in pairs:
        if max(len(close[a]), len(close[b])) < degree and not _is_within(close, a, b, girth - 2):
            close[a].append(b)
            close[b].append(a)
    return close


def _is_within(neighbours: Neighbours, source: int, target: int, radius: int) -> bool:
    seen = frontier = {source}
    for _ in range(radius):
        frontier = {other for vertex in frontier for other in neighbours[vertex]} - seen
        if not frontier or target in frontier:
            return bool(frontier)
        seen = seen | frontier
    return False


def _girth(graph: Graph) -> int:
    """The shortest cycle near the busiest vertex, which is the shortest of a lattice."""
    neighbours = list(neighbour_lists(graph).values())
    ear = _shortest_ear(neighbours, {int(graph.degrees.argmax())})
    return len(ear) - 1 - ear.index(ear[-1]) if ear else len(neighbours) + 1


def _shortest_ear(neighbours: Neighbours, inside: Collection[int]) -> list[int]:
    """A shortest path that leaves `inside` and returns to it, or to itself."""
    parent = dict.fromkeys(inside, -1)
    queue = list(inside)
    for vertex in queue:
        for other in neighbours[vertex]:
            if other not in parent:
                parent[other] = vertex
                queue.append(other)
            elif vertex not in inside and other != parent[vertex]:
                there, back = (_way_out(parent, end) for end in (vertex, other))
                last = max(i for i, v in enumerate(back) if v in there or i == 0)
                return there + back[last:][::-1]
    return []


def _way_out(parent: dict[int, int], end: int) -> list[int]:
    path = [end]
    while parent[path[-1]] >= 0:
        path.append(parent[path[-1]])
    return path[::-1]
