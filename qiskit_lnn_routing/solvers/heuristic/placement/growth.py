"""Grows placements token by token, in a beam. That suits circuits that almost fit the graph.

Annealing cannot find the few placements in which a large lattice of partners lines up with the
graph. Growth can, if it closes each cycle of partners soon after opening it: few of the partial
placements survive that.
"""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from ...core.graph import Graph, distance
from ...jit import Array, inline, kernel
from .affinity import Affinity, cost_at
from .cycles import Turn, closing_order
from .partial import MOST_MOVES, Partial, no_seats, set_move, take_best


@inline
def _free_neighbours(graph: Graph, old: Partial, row: int, vertex: int) -> int:
    count = 0
    for slot in range(graph.degrees[vertex]):
        count += 1 - old.taken[row, graph.neighbours[vertex, slot]]
    return count


@kernel
def _list_seats(
    graph: Graph,
    affinity: Affinity,
    old: Partial,
    rows: int,
    turn: Turn,
    nearest: Array,
    crowding: Array,
    moves: Array,
) -> int:
    """For each row, the free vertices nearest to the partner.

    `crowding` is what the token's later partners will cost, by the free neighbours of its seat.
    """
    count, most = 0, len(moves) // rows
    for row in range(rows):
        at, stop = old.at[row], count + most
        centre = at[turn.partner] if turn.partner >= 0 else 0
        for index in range(len(nearest)):
            vertex = nearest[centre, index]
            if not old.taken[row, vertex]:
                cost = old.costs[row] + cost_at(affinity, at, turn.token, vertex)
                rank = cost + crowding[_free_neighbours(graph, old, row, vertex)]
                if turn.goal >= 0:
                    excess = distance(graph, vertex, at[turn.goal]) - turn.steps
                    rank += (
                        affinity.step
                        * affinity.weights[affinity.starts[turn.token]]
                        * max(excess, 0)
                    )
                set_move(moves, count, rank, row, vertex, cost)
                count += 1
                if count == stop:
                    break
    return count


def work_per_row(graph: Graph, affinity: Affinity) -> int:
    """For all tokens, and each unit of width."""
    tokens = len(affinity.starts) - 1
    return _seats(graph) * (22 * tokens + 2 * len(affinity.partners)) + 40 * tokens


def _seats(graph: Graph) -> int:
    return graph.neighbours.shape[1] + 1


def grow(
    graph: Graph, affinity: Affinity, width: int, rng: np.random.Generator
) -> Generator[int, None, Array]:
    tokens, size = len(affinity.starts) - 1, len(graph.degrees)
    width = min(width, MOST_MOVES // _seats(graph))
    order = closing_order(graph, affinity, rng)
    shuffled = rng.permutation(size).astype(np.int16)
    nearest = shuffled[np.argsort(affinity.costs[:, shuffled], axis=1, kind="stable")]
    yield 60_000 * tokens + 10 * size * size
    old, new = (no_seats(width, tokens, size) for _ in range(2))
    moves = np.empty((max(width * _seats(graph), size), 4), np.int64)
    rows, seated = 1, np.zeros(tokens, np.bool_)
    for turn in order:
        token = turn.token
        links = slice(affinity.starts[token], affinity.starts[token + 1])
        later = affinity.weights[links][~seated[affinity.partners[links]]].tolist()
        crowding = np.array([affinity.step * sum(later[free:]) for free in range(_seats(graph))])
        count = _list_seats(graph, affinity, old, rows, turn, nearest, crowding, moves)
        rows = take_best(old, new, token, moves[:count], width)
        old, new, seated[token] = new, old, True
        yield 40_000 + width * work_per_row(graph, affinity) // tokens
    return old.at[old.costs[:rows].argmin()].astype(np.int32)
