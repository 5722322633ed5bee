"""The kernel of A*, which takes each state once however weak the estimates or fine the prices."""

from __future__ import annotations

from typing import NamedTuple

from ...core.graph import Graph
from ...jit import Array, inline, kernel, lowest_bit
from ..downsets import Downsets, floor, is_final
from ..tables import EXHAUSTED, FOUND, FULL, RUNNING, Queue, pop, push
from .estimates import LOOKAHEAD, Estimator, estimate, swaps_to_home
from .moves import Moves, add_move, draft_successor, list_moves, mark_tokens
from .states import States, downset_of, placed_tokens, settle, store


class BestFirst(NamedTuple):
    history: Array  # The last move of the cheapest known way to each state, with the whole price.
    expanded: Array
    queue: Queue
    queued: Array  # The state in each slot of the queue.
    readouts: Array
    starts: int  # The first states are these.


@inline
def _note_goal(graph: Graph, search: BestFirst, states: States, state: int) -> None:
    """A state in which all gates have run may end the route. More SWAPs may yet be cheaper."""
    status, cost, tokens = search.queue.status[0], search.history[state].price, states.measured
    while tokens:
        cost += search.readouts[lowest_bit(tokens), states.cells[state, lowest_bit(tokens)]]
        tokens &= tokens - 1
    if cost < status.bound and not swaps_to_home(graph, states, state):
        status.bound, status.goal = cost, state


@inline
def _expand(
    graph: Graph,
    search: BestFirst,
    moves: Moves,
    estimator: Estimator,
    states: States,
    downsets: Downsets,
    state: int,
) -> int:
    status, placed = search.queue.status[0], placed_tokens(states, state)
    mark_tokens(moves, states, state, placed, True)
    if state < search.starts:  # An idle move runs the gates that are adjacent.
        count = add_move(moves, 0, -1, 0, 0, False, 0)
    else:
        count = list_moves(graph, moves, states, downsets, state)
    if max(states.table.sizes[0], status.unused) + count >= len(search.history):
        return FULL
    for number in range(count):
        move, new = moves.listed[number], states.table.sizes[0]
        move.state, move.price = state, move.price + search.history[state].price
        tokens = draft_successor(moves, states, downsets, state, move, placed)
        tokens = settle(graph, states, downsets, new, tokens, move.ready)
        if tokens < 0:
            return FULL
        successor = store(states, downsets, tokens)
        if successor != new and move.price >= search.history[successor].price:
            continue
        search.history[successor], search.expanded[successor] = move, False
        swaps = max(floor(downsets, downset_of(states, new)), swaps_to_home(graph, states, new))
        level = move.price + max(
            estimate(graph, estimator, states, downsets, new, tokens, status.bound - move.price),
            estimator.cheapest_swap * swaps,
        )
        if level < status.bound:
            search.queued[push(search.queue, max(level, status.level))] = successor
        status.work += 200 + 3 * LOOKAHEAD * downsets.counters.rows.shape[1]
    mark_tokens(moves, states, state, placed, False)
    status.work += (count + 3) * (110 + states.cells.shape[1])
    return RUNNING


@kernel
def advance(
    graph: Graph,
    search: BestFirst,
    moves: Moves,
    estimator: Estimator,
    states: States,
    downsets: Downsets,
    work: int,
) -> int:
    """Search on for about `work` units, and say why it stopped."""
    status, outcome = search.queue.status[0], RUNNING
    stop = status.work + downsets.usage[1] + work
    while outcome == RUNNING and status.work + downsets.usage[1] < stop:
        slot = pop(search.queue)
        if slot < 0:
            return EXHAUSTED if status.goal < 0 else FOUND
        state = search.queued[slot]
        if search.expanded[state]:
            continue
        search.expanded[state] = True
        if state >= search.starts and is_final(downsets, downset_of(states, state)):
            _note_goal(graph, search, states, state)
            if status.level >= status.bound:
                return FOUND
        outcome = _expand(graph, search, moves, estimator, states, downsets, state)
    return outcome
