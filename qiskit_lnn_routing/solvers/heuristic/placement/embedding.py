"""The search for the cheapest embedding.

It is a beam, since even to find a long path is NP-hard. A beam chooses its first seats blindly, so
later rounds keep one part of the best embedding, and grow the rest anew.
"""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...core.graph import breadth_first
from ...jit import Array, inline, kernel, widen
from .cycles import Neighbours, Turn, seating_order
from .fitting import Fitting, Table
from .partial import Partial, no_seats, set_move, take_best
from .prospects import CLASSES, HOPELESS, Outlook, classes_of, free_neighbours, prospect

_CROWDING = 1000  # Above any price, for a round that only wants some embedding.
_RIGID_TURNS, _RIGID_WIDENING = 24, 8
"""Few placements of several cycles survive, and the first costs do not tell which."""


class _Style(NamedTuple):
    spare: int  # For `prospect`.
    crowding: (
        int  # A price for each free neighbour of a seat. A tight fit leaves room in one piece.
    )


def best_embedding(
    fitting: Fitting, known: Array | None, width: int, rounds: int, rng: np.random.Generator
) -> Generator[int, None, Array | None]:
    """The vertex of each token, at no more than the cost of a `known` embedding."""
    pattern = fitting.pattern
    if pattern.size > fitting.graph.size or fitting.graph.is_bipartite > pattern.is_bipartite:
        return None
    best = known if known is not None and fitting.holds(known) else None
    for number in range(rounds):
        roots = [part[0] for part in pattern.parts]
        kept = np.full(pattern.size, -1)
        packs = best is None and number == 1
        if number and not packs:
            roots.insert(0, int(rng.choice(pattern.parts[0] if best is None else pattern.size)))
        order = seating_order(pattern.neighbours, _depth_first(pattern.neighbours, roots), roots)
        if number and best is not None:
            first = [turn.token for turn in order[: int(rng.uniform(0.1, 0.6) * len(order)) + 1]]
            kept[first] = best[first]
        style = _Style((2, 4, 1)[number % 3], packs * (int(fitting.prices.max()) + _CROWDING))
        found, is_exact = yield from _grow(fitting, order, kept, width, style)
        if found is not None and (best is None or fitting.cost(found) < fitting.cost(best)):
            best = found
        if is_exact:
            break
    return best


def _depth_first(neighbours: Neighbours, roots: Iterable[int]) -> list[tuple[int, int]]:
    """The edges of a spanning forest, leaves first, so that few seats wait for a partner."""
    edges, seen, stack = [], set(), [(-1, root) for root in roots][::-1]
    while stack:
        parent, token = stack.pop()
        if token not in seen:
            seen.add(token)
            edges.append((parent, token))
            stack += [
                (token, t) for t in sorted(neighbours[token], key=lambda t: -len(neighbours[t]))
            ]
    return [edge for edge in edges if edge[0] >= 0]


def _grow(
    fitting: Fitting, order: list[Turn], kept: Array, width: int, style: _Style
) -> Generator[int, None, tuple[Array | None, bool]]:
    """Seat the tokens for which no seat is `kept`. Also says whether no embedding was left out."""
    pattern, graph = fitting.pattern, fitting.graph
    is_rigid = len(pattern.weights) - pattern.size + len(pattern.parts) > 1
    widest = width * (_RIGID_WIDENING if is_rigid else 1)
    old, new = (no_seats(widest, pattern.size, graph.size) for _ in range(2))
    old.at[0], old.taken[0, kept[kept >= 0]] = kept, 1
    moves = np.empty(
        (max(widest * (min(graph.table.weights.shape[1], 8) + 1), graph.size), 4), np.int64
    )
    keys = np.empty((2 << len(moves).bit_length(), 2), np.int64)
    rows, is_exact = 1, bool(kept.max() < 0) and not style.crowding
    cheapest = np.argsort(fitting.prices, kind="stable")
    for number, (turn, outlook) in enumerate(_outlooks(fitting, order)):
        if kept[turn.token] >= 0:
            continue
        room = len(moves) if turn.partner < 0 else rows * graph.table.weights.shape[1]
        count = _list_seats(
            graph.table, pattern.table, fitting.seats, old, rows, turn, cheapest, outlook, style,
            moves, keys[: 2 << min(room, len(moves)).bit_length()],
        )  # fmt: skip
        yield 40_000 + count * (150 + 8 * min(3 * (pattern.size - number), graph.size))
        limit = widest if number < _RIGID_TURNS else width
        is_exact &= count <= limit and (turn.partner >= 0 or rows == 1)
        if not count:
            return None, is_exact
        rows = take_best(old, new, turn.token, moves[:count], limit)
        old, new = new, old
    return old.at[old.costs[:rows].argmin()].astype(np.int64), is_exact


def _outlooks(fitting: Fitting, order: list[Turn]) -> Iterator[tuple[Turn, Outlook]]:
    """For each turn, as things stand once its token has a seat."""
    pattern, graph = fitting.pattern, fitting.graph
    sides, token_sides = (each.sides * graph.is_bipartite for each in (graph, pattern))
    fixed = (graph.table.neighbours, sides, *classes_of(fitting.prices))
    counts = np.zeros((2, CLASSES + 1), np.int64)
    scratch = (np.empty(graph.size, np.int64), np.full(graph.size, -1), counts)
    lacking, wanted = np.array([*map(len, pattern.neighbours)]), np.zeros(2, np.int64)
    waiting: list[int] = []
    for turn in order:
        token, partners = turn.token, pattern.neighbours[turn.token]
        if turn.partner not in partners:
            part = breadth_first(pattern.neighbours, token)
            turn, wanted = Turn(token, -1), np.bincount(token_sides[part], minlength=2)
        lacking[partners] -= 1
        wanted[side := token_sides[token]] -= 1
        waiting = [other for other in waiting if lacking[other]]
        seats = np.array([token, *waiting] if waiting or lacking[token] else [], np.int64)
        yield turn, Outlook(*fixed, wanted[[side, 1 - side]], lacking, seats, *scratch)
        waiting.append(token)


@inline
def _cost_on_edges(graph: Table, pattern: Table, at: Array, token: int, vertex: int) -> int:
    """Of the token's pairs with those that have a seat; -1 if one of them lies on no edge."""
    total = 0
    for link in range(pattern.neighbours.shape[1]):
        partner = pattern.neighbours[token, link]
        if partner >= 0 and at[partner] >= 0:
            price = -1
            for slot in range(graph.neighbours.shape[1]):
                if graph.neighbours[vertex, slot] == at[partner]:
                    price = graph.weights[vertex, slot]
            if price < 0:
                return -1
            total += pattern.weights[token, link] * price
    return total


@inline
def _key(vertex: int, token: int, lacking: Array) -> int:
    """Placements have the same future if the same seats are taken, and wait for the same."""
    key = (vertex + 1 + ((token + 1) << 16 if lacking[token] else 0)) * 6364136223846793005
    return (key ^ key >> 29) * 1442695040888963407


@kernel
def _list_seats(
    graph: Table,
    pattern: Table,
    seats: Array,
    old: Partial,
    rows: int,
    turn: Turn,
    cheapest: Array,
    outlook: Outlook,
    style: _Style,
    moves: Array,
    keys: Array,
) -> int:
    """For each row, the vertices next to the partner or, without one, the `cheapest`."""
    for place in range(len(keys)):
        keys[place, 1] = -1
    count, token = 0, turn.token
    for row in range(rows):
        at, taken, key = old.at[row], old.taken[row], 0
        for other in range(len(at)):
            if at[other] >= 0:
                key += _key(at[other], other, outlook.lacking)
        choices = cheapest if turn.partner < 0 else graph.neighbours[at[turn.partner]]
        stop = count + len(moves) // rows
        for choice in range(len(choices)):
            vertex = choices[choice]
            if vertex < 0 or taken[vertex] or count == stop:
                continue
            cost = _cost_on_edges(graph, pattern, at, token, vertex)
            if cost < 0:
                continue
            at[token], taken[vertex] = vertex, 1
            to_come = prospect(outlook, at, taken, turn.goal, turn.steps, style.spare)
            at[token], taken[vertex] = -1, 0
            if to_come == HOPELESS:
                continue
            cost += old.costs[row] + seats[token % len(seats), vertex]
            cost += style.crowding * free_neighbours(outlook, taken, vertex)[0]
            whole = key + _key(vertex, token, outlook.lacking)
            place = whole >> 32 & len(keys) - 1
            while keys[place, 1] >= 0 and keys[place, 0] != whole:
                place = place + 1 & len(keys) - 1
            if keys[place, 1] < 0:
                keys[place, 0], keys[place, 1] = whole, count
                count += 1
            elif moves[keys[place, 1], 3] <= cost:
                continue
            set_move(moves, widen(keys[place, 1]), cost + to_come, row, vertex, cost)
    return count
