"""The kernel of the suffix search: depth first, along the moves that may still be optimal.

Each state has a lower bound. A visit either finds a route that meets it, which solves the state, or
raises it. The suffixes of the circuit are solved from the shortest on, each from any placement.
Each is a floor for the longer ones, whose visits soon run into states that are known.

A few suffixes take far longer than their floors save. So each gets only an allowance of work, and
then counts for the bound that it has reached. If the whole circuit is then too hard, another pass
follows with a larger allowance.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....model.errors import InternalError
from ...core.graph import Graph
from ...jit import Array, Record, copy_row, inline, kernel, record, widen
from ..downsets import NEVER, Downsets, downset_at, is_final
from ..tables import EXHAUSTED, FOUND, FULL, RUNNING
from .estimates import Estimator, estimate, estimate_by_swap
from .hosts import Host
from .moves import Moves, draft_successor, list_moves, mark_tokens
from .states import (
    NOWHERE,
    States,
    downset_of,
    is_relaxed,
    may_forget,
    placed_tokens,
    settle,
    store,
    turn,
)

UNSOLVED, NO_MOVE = -2, -1
_SHALLOW = 4  # With so many gates before it, a suffix gets twice the allowance.
_GROWTH = 4  # Of the allowance, and of all work so far, from one pass to the next.

VALUE = record(
    lower=np.int32,
    win=np.int32,  # Of an exact state, the number of the winning move that meets that bound.
    relaxation=np.int32,  # Of an exact state; -1 until it is needed.
)
VISIT = record(
    state=np.int32,
    lower=np.int32,  # The bound that is being tested.
    first=np.int32,  # The moves that may meet it are stack[first:last].
    last=np.int32,
    least=np.int32,  # What the other moves cost at least; -1 until the moves are listed.
)
STATUS = record(
    level=np.int64,  # No route costs less.
    bound=np.int64,
    work=np.int64,
    depth=np.int64,  # The number of open visits.
    gate=np.int64,  # Whose suffix is being solved; -1 for the whole circuit.
    subject=np.int64,  # The state for that, or -1.
    wins=np.int64,
    passes=np.int64,  # Those that are over.
    allowance=np.int64,
    expiry=np.int64,  # The work at which the subject is set aside.
    unsolved=np.int64,  # The suffixes that this pass has set aside.
)


class Deepening(NamedTuple):
    status: Array
    values: Array
    visits: Array
    stack: Array
    wins: Array
    suffixes: Array
    rebates: Array  # [gate]: what merges with the gates beside its suffix could save.
    device: Graph
    host: Host


@inline
def _raise(search: Deepening, states: States, state: int, lower: int) -> None:
    value = search.values[state]
    if lower > value.lower:
        if value.win != UNSOLVED and not may_forget(states, state):
            raise InternalError("the bound of a state rose above a route from it")
        value.lower = min(lower, NEVER)


@inline
def _keep(search: Deepening, states: States, downsets: Downsets, placed: int, lower: int) -> int:
    new = states.table.sizes[0]
    if is_relaxed(states, new) and placed:
        turn(search.host, states, downsets, new, placed)
    state = store(states, downsets, placed)
    if state == new:
        value = search.values[state]
        value.lower, value.win, value.relaxation = 0, UNSOLVED, -1
    _raise(search, states, state, lower)
    search.status[0].work += 240
    return state


@inline
def _is_copy(host: Host, move: Record) -> bool:
    """For the first gate to be placed: whether a symmetry takes its move to another."""
    return host.automorphisms[host.choices[host.starts[move.u]], move.u] != move.u


@inline
def _open_moves(
    search: Deepening,
    moves: Moves,
    estimator: Estimator,
    states: States,
    downsets: Downsets,
    visit: Record,
) -> int:
    """Put the moves that may meet the visit's bound on the stack."""
    state, visit.least = widen(visit.state), NEVER
    graph = search.host.graph if is_relaxed(states, state) else search.device
    placed = placed_tokens(states, state)
    mark_tokens(moves, states, state, placed, True)
    count = list_moves(graph, moves, states, downsets, state)
    if count >= min(len(search.values) - states.table.sizes[0], len(search.stack) - visit.last):
        return FULL
    for number in range(count):
        move, new = moves.listed[number], states.table.sizes[0]
        if not placed and is_relaxed(states, state) and _is_copy(search.host, move):
            continue
        cost, rest = 0, visit.lower - move.price
        if move.ready < 0:
            cost = estimate_by_swap(graph, estimator, states, downsets, state, move.u, move.v)
        if cost <= visit.lower:
            tokens = draft_successor(moves, states, downsets, state, move, placed)
            tokens = settle(graph, states, downsets, new, tokens, move.ready)
            if tokens < 0:
                return FULL
            lower = estimate(graph, estimator, states, downsets, new, tokens, rest)
            cost = move.price + lower
        if cost > visit.lower:
            visit.least = min(visit.least, cost)
            continue
        # The successor costs no less than the rest of the bound, unless it may have forgotten some.
        is_looser = may_forget(states, new) and (
            tokens != placed or downset_of(states, new) != downset_of(states, state)
        )
        move.state = _keep(search, states, downsets, tokens, lower if is_looser else rest)
        search.stack[visit.last] = move
        visit.last += 1
    mark_tokens(moves, states, state, placed, False)
    search.status[0].work += (count + 3) * (22 + states.num_tokens + 3 * search.suffixes.shape[1])
    return RUNNING


@inline
def _begin_visit(search: Deepening, state: int) -> None:
    status = search.status[0]
    visit = search.visits[status.depth]
    visit.first = visit.last = search.visits[status.depth - 1].last if status.depth else 0
    visit.state, visit.lower, visit.least = state, search.values[state].lower, -1
    status.depth += 1


@inline
def _try_best_move(search: Deepening, states: States, downsets: Downsets, visit: Record) -> None:
    """End the visit if the successors' values allow it, or else visit the furthest ahead."""
    status, chosen, furthest = search.status[0], -1, -1
    status.work += 20 + 5 * (visit.last - visit.first)
    for number in range(visit.last - 1, visit.first - 1, -1):
        move = search.stack[number]
        successor = search.values[move.state]
        if move.price + successor.lower > visit.lower:
            visit.least = min(visit.least, move.price + successor.lower)
            visit.last -= 1
            search.stack[number] = search.stack[visit.last]
        elif successor.win != UNSOLVED:
            search.values[visit.state].win, search.wins[status.wins] = status.wins, move
            status.wins += 1 - is_relaxed(states, visit.state)
            return
        else:
            size = downsets.info[downset_of(states, move.state)].size
            if size > furthest:
                chosen, furthest = move.state, size
    if chosen < 0:
        _raise(search, states, visit.state, visit.least)
    else:
        _begin_visit(search, chosen)


@inline
def _draft_origin(search: Deepening, states: States, downsets: Downsets) -> bool:
    """Write a state that no move leads to: the start, a suffix, or the visited one's relaxation."""
    status, rows, cells = search.status[0], states.table.rows, states.cells
    new = states.table.sizes[0]
    source = search.visits[status.depth - 1].state if status.depth else 0
    copy_row(rows, source, rows, new)
    if status.depth:
        rows[new, -1] |= 1
        for token in range(states.num_tokens):
            if cells[new, token] != NOWHERE:
                cells[new, token] = search.host.seats[cells[new, token]]
    elif status.gate >= 0:
        downset = downset_at(downsets, search.suffixes, status.gate)
        if downset < 0:
            return False
        rows[new, -1] = 2 * downset + 1
        for token in range(states.num_tokens):
            cells[new, token] = NOWHERE
    return new + 1 < len(search.values)


@inline
def _add_origin(search: Deepening, estimator: Estimator, states: States, downsets: Downsets) -> int:
    status, new = search.status[0], states.table.sizes[0]
    if not _draft_origin(search, states, downsets):
        return FULL
    graph = search.host.graph if is_relaxed(states, new) else search.device
    placed = settle(graph, states, downsets, new, placed_tokens(states, new), -1)
    if placed < 0:
        return FULL
    lower = estimate(graph, estimator, states, downsets, new, placed, NEVER)
    state = _keep(search, states, downsets, placed, lower)
    if status.depth:
        search.values[search.visits[status.depth - 1].state].relaxation = state
    else:
        status.subject = state
    return RUNNING


@inline
def _continue_visit(
    search: Deepening, moves: Moves, estimator: Estimator, states: States, downsets: Downsets
) -> int:
    """An exact state moves only once its relaxation is solved within the bound.

    Invariant: each lower bound is an estimate, or follows from those of the state's relaxation, of
    a predecessor, or of all its successors. So it holds whatever the order of the visits.
    """
    status = search.status[0]
    visit = search.visits[status.depth - 1]
    value = search.values[visit.state]
    looser = search.values[visit.state if value.relaxation < 0 else value.relaxation]
    if value.lower > visit.lower or value.win != UNSOLVED:
        status.depth -= 1
    elif status.depth == len(search.visits) or status.wins == len(search.wins):
        return FULL
    elif visit.least >= 0:
        _try_best_move(search, states, downsets, visit)
    elif is_final(downsets, downset_of(states, visit.state)):
        value.win = NO_MOVE
    elif looser.lower > visit.lower:
        _raise(search, states, visit.state, looser.lower)
    elif value.relaxation >= 0 and looser.win == UNSOLVED:
        _begin_visit(search, value.relaxation)
    else:
        return _open_moves(search, moves, estimator, states, downsets, visit)
    return RUNNING


@inline
def _continue_subject(search: Deepening, estimator: Estimator) -> int:
    status = search.status[0]
    value, is_whole = search.values[status.subject], status.gate < 0
    floor = value.lower - (0 if is_whole else search.rebates[status.gate])
    status.level = max(status.level, floor)
    if status.level >= status.bound:
        return EXHAUSTED
    if value.win == UNSOLVED and status.work < status.expiry:
        _begin_visit(search, status.subject)
        return RUNNING
    if is_whole and value.win != UNSOLVED:
        return FOUND
    if is_whole:
        status.gate, status.unsolved = len(estimator.floors), 0
        status.passes += 1
        status.allowance *= _GROWTH
    else:
        estimator.floors[status.gate] = max(estimator.floors[status.gate], floor)
        status.unsolved += value.win == UNSOLVED
    status.gate, status.subject = status.gate - 1, -1
    if status.gate >= 0:
        # A weak floor far from the start weakens all those before it.
        status.expiry = status.work + status.allowance * (_SHALLOW + status.gate) // _SHALLOW
    else:
        status.expiry = _GROWTH * status.work + status.allowance if status.unsolved else 2**62
    return RUNNING


@inline
def _needs_origin(search: Deepening, states: States) -> bool:
    status = search.status[0]
    if not status.depth:
        return status.subject < 0
    state = search.visits[status.depth - 1].state
    return search.values[state].relaxation < 0 and not is_relaxed(states, state)


@kernel
def advance(
    search: Deepening,
    moves: Moves,
    estimator: Estimator,
    states: States,
    downsets: Downsets,
    work: int,
) -> int:
    """Search on for about `work` units, and say why it stopped."""
    status, outcome = search.status[0], RUNNING
    stop = status.work + downsets.usage[1] + work
    while outcome == RUNNING and status.work + downsets.usage[1] < stop:
        if status.work >= status.expiry:
            status.depth = 0  # Every bound that the open visits have found still holds.
        if _needs_origin(search, states):
            outcome = _add_origin(search, estimator, states, downsets)
        elif status.depth:
            outcome = _continue_visit(search, moves, estimator, states, downsets)
        else:
            outcome = _continue_subject(search, estimator)
        status.work += 10
    return outcome
